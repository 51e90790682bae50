/** Gathers a description and all that it imports. */
import { quote, refuse } from "../mistake.ts"
import { readFile } from "./file.ts"
import type { UserType } from "./model.ts"
import { Allowance, parseYaml, type Scalar } from "./yaml.ts"

const maxFiles = 1000

/** The path that an import leads to. It has no `.` or `..`, and starts with `/` if it is among the absolute imports. */
const resolve = (from: string, { text, place }: Scalar): string => {
  if (!/^[\w./-]+$/.test(text)) refuse(place, `${quote(text)} is no path: it may have letters, digits and _ . - /`)
  const whole = text.startsWith("/") ? text : from.replace(/[^/]*$/, "") + text
  const steps: Array<string> = []
  for (const step of whole.split("/")) {
    if (step !== "..") steps.push(...(step === "." || step === "" ? [] : [step]))
    else if (steps.pop() === undefined) refuse(place, `${quote(text)} leads out of the folder of the descriptions`)
  }
  if (steps.length === 0 || /(^|\/)\.*$/.test(text)) refuse(place, `${quote(text)} names no file`)
  return `${whole.startsWith("/") ? "/" : ""}${steps.join("/")}.ksy`
}

/** Yields the path of each import, and is given its text. The result has the top type of each file, the main one first. */
export function* gather(source: string, path: string): Generator<string, ReadonlyArray<UserType>, string | undefined> {
  const allowance = new Allowance()
  const queue = [{ source, path }]
  const asked = new Set([path])
  const files = new Map<string, { readonly top: UserType; readonly source: string }>()
  for (const file of queue) {
    const { top, imports } = readFile(parseYaml(file.source, file.path, allowance))
    // One file may be reached by a relative path and by an absolute one.
    const earlier = files.get(top.name)
    if (earlier?.source === file.source) continue
    if (earlier) refuse(top.place, `${earlier.top.place.file} has the id ${top.name} too`)
    files.set(top.name, { top, source: file.source })
    for (const each of imports) {
      const wanted = resolve(file.path, each)
      if (asked.has(wanted)) continue
      if (asked.add(wanted).size > maxFiles) refuse(each.place, `the description imports over ${maxFiles} files`)
      queue.push({ path: wanted, source: (yield wanted) ?? refuse(each.place, `the import ${wanted} was not found`) })
    }
  }
  return Array.from(files.values(), ({ top }) => top)
}
