import { byId } from "./dom.ts"
import { addFiles, clearFiles, settleFiles, totals } from "./files.ts"
import * as format from "./format.ts"
import { abandon, cancelAll, say, start } from "./jobs.ts"
import { convert, resetReport, verify } from "./report.ts"
import { clearStructure, showStructure } from "./structure.ts"
import { showTab } from "./tabs.ts"

const picker = byId<HTMLInputElement>("picker")
let archiveName = ""

const allowWork = (allowed: boolean): void => {
  for (const id of ["verify", "convert", "target", "structure-tab"]) byId<HTMLButtonElement>(id).disabled = !allowed
  byId("show-damage").hidden = !allowed
}

const reset = (name: string): void => {
  abandon()
  archiveName = name
  byId("welcome").hidden = byId("damage").hidden = true
  byId("archive").hidden = false
  byId("name").textContent = format.visible(name)
  byId("facts").textContent = ""
  document.title = `${format.visible(name)} · unspool explorer`
  allowWork(false)
  showTab("files")
  clearFiles()
  clearStructure()
  resetReport()
  byId("members").focus()
}

const open = async (file: File): Promise<void> => {
  reset(file.name)
  let kind: string | undefined
  const showFacts = (remark?: string): void => {
    const { files, size } = totals()
    const contents = kind && `${format.count(files, "file")}, ${format.size(size)} unpacked`
    byId("facts").textContent = format.joined(kind, format.size(file.size), contents, remark)
  }
  const outcome = await start("open", file, "Reading the members", ({ kind: found, rows }) => {
    kind = (found.format === "mpq" ? "MPQ" : "tar") + (found.wrapper ? ` in ${found.wrapper}` : "")
    allowWork(true)
    addFiles(rows)
    showFacts()
  })
  settleFiles()
  showFacts(outcome._tag !== "Done" && kind !== undefined ? "incomplete" : undefined)
  if (outcome._tag === "Failed") {
    byId("damage-text").textContent = format.visible(outcome.message)
    byId("damage").hidden = false
  } else if (outcome._tag === "Done") {
    resetReport(outcome.output)
    say(
      outcome.output.length > 0
        ? `Opened with ${format.count(outcome.output.length, "warning")}: see the report`
        : "Ready"
    )
  }
}

const openSample = async (name: string): Promise<void> => {
  const blob = await fetch(name)
    .then((response) => (response.ok ? response.blob() : undefined))
    .catch(() => undefined)
  if (blob === undefined) say(`${name} could not be loaded`)
  else await open(new File([blob], name))
}

for (const button of document.querySelectorAll("[data-pick]")) button.addEventListener("click", () => picker.click())
for (const button of document.querySelectorAll<HTMLElement>("[data-sample]")) {
  button.addEventListener("click", () => openSample(button.dataset.sample ?? ""))
}
picker.addEventListener("change", () => {
  const file = picker.files?.[0]
  // So that the same file can be picked again.
  picker.value = ""
  if (file !== undefined) void open(file)
})

addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return
  event.preventDefault()
  document.body.classList.add("dragging")
})
addEventListener("dragleave", () => document.body.classList.remove("dragging"))
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging")
  const file = event.dataTransfer?.files[0]
  if (file === undefined) return
  event.preventDefault()
  void open(file)
})

addEventListener("keydown", (event) => {
  if (event.target === byId("search") && (event.key !== "Escape" || byId<HTMLInputElement>("search").value !== ""))
    return
  if (event.key === "Escape") cancelAll()
  if (event.key !== "/" || event.ctrlKey || event.metaKey || byId("archive").hidden) return
  event.preventDefault()
  showTab("files")
  byId<HTMLInputElement>("search").focus()
})

byId("verify").addEventListener("click", verify)
byId("convert").addEventListener("click", () => convert(archiveName, byId<HTMLSelectElement>("target").value))
byId("show-damage").addEventListener("click", () => showStructure())
byId("cancel").addEventListener("click", cancelAll)
