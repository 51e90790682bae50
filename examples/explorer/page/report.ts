/** The Report tab: how the last verification or conversion went. */
import type { Findings } from "../protocol.ts"
import { byId, element, save } from "./dom.ts"
import * as format from "./format.ts"
import { say, start } from "./jobs.ts"
import { showTab } from "./tabs.ts"

const maxListed = 500

const listOf = (noun: string, lines: ReadonlyArray<string>): Array<HTMLElement> => {
  if (lines.length === 0) return []
  const items = lines.slice(0, maxListed).map((line) => element("li", "", format.visible(line)))
  if (lines.length > maxListed) items.push(element("li", "muted", "and more"))
  return [element("h3", "", format.count(lines.length, noun)), element("ul", "", ...items)]
}

const show = (verdict: string, summary: string, { errors, warnings }: Findings): void => {
  byId("report").replaceChildren(
    element("h2", errors.length > 0 ? "notice bad" : "notice good", verdict),
    element("p", "muted", summary),
    ...listOf("error", errors),
    ...listOf("warning", warnings)
  )
  showTab("report")
  say(verdict)
}

/** `warnings` are those that came up while the members were listed. */
export const resetReport = (warnings: ReadonlyArray<string> = []): void => {
  const hint = element("p", "muted", "Verify reads every member and checks every checksum. The result appears here.")
  byId("report").replaceChildren(hint, ...listOf("warning", warnings))
}

export const verify = async (): Promise<void> => {
  const outcome = await start("verify", undefined, "Verifying")
  if (outcome._tag === "Failed") show("The file could not be read", "", { errors: [outcome.message], warnings: [] })
  if (outcome._tag !== "Done") return
  const { bytes, entries, errors, signature } = outcome.output
  const summary = format.joined(
    format.count(entries, "entry", "entries"),
    `${format.size(bytes)} read`,
    signature && `signature: ${signature}`
  )
  show(errors.length > 0 ? "The archive is damaged" : "No damage found", summary, outcome.output)
}

export const convert = async (archiveName: string, extension: string): Promise<void> => {
  const name = `${archiveName.replace(/(?<=.)(?:\.tar)?\.\w+$/i, "")}.${extension}`
  const outcome = await start("convert", name, `Converting to ${extension}`)
  if (outcome._tag === "Failed") show("Nothing was saved", "", { errors: [outcome.message], warnings: [] })
  if (outcome._tag !== "Done") return
  const { blob, warnings } = outcome.output
  save(blob, name)
  show(`Saved ${format.visible(name)}`, format.size(blob.size), { errors: [], warnings })
}
