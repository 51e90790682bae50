/** The values of pax records: the maps that hold them, and the numbers and times that they spell out. */
import type { Time } from "../../../Entry.ts"

export type Records = ReadonlyMap<string, string>

const refuseChange = (): never => {
  throw new TypeError("These records are shared; change a copy")
}

/** Makes records safe to share. `Object.freeze` alone does not reach the entries of a Map. */
export const sealed = (records: Records): Records => {
  for (const name of ["set", "delete", "clear"]) Object.defineProperty(records, name, { value: refuseChange })
  return Object.freeze(records)
}

export const noRecords: Records = /* @__PURE__ */ sealed(/* @__PURE__ */ new Map())

/** The number that `text` starts with, or 0. */
export const leadingNumber = (text: string): string => /^-?\d+(\.\d*)?/.exec(text.trimStart())?.[0] ?? "0"

export const parseInteger = (text: string): number | undefined => {
  const value = Math.trunc(Number(text))
  return Number.isSafeInteger(value) ? value + 0 : undefined
}

export const parseWhole = (text: string): number | undefined =>
  /^ *\d+ *$/.test(text) ? parseInteger(text) : undefined

const second = 1_000_000_000

/** `text` is a result of `leadingNumber`. */
export const parseTime = (text: string): Time | undefined => {
  const [whole, fraction = ""] = text.split(".")
  const seconds = parseInteger(whole)
  if (seconds === undefined) return undefined
  const nanoseconds = Number(fraction.slice(0, 9).padEnd(9, "0"))
  return text[0] === "-" && nanoseconds > 0
    ? { seconds: seconds - 1, nanoseconds: second - nanoseconds }
    : { seconds, nanoseconds }
}

export const formatTime = ({ nanoseconds, seconds }: Time): string => {
  if (nanoseconds === 0) return String(seconds)
  const [whole, fraction] = seconds < 0 ? [`-${-seconds - 1}`, second - nanoseconds] : [seconds, nanoseconds]
  return `${whole}.${String(fraction).padStart(9, "0").replace(/0+$/, "")}`
}

const fieldKeys = /^(path|linkpath|size|[ug]id|[ug]name|[mac]time|hdrcharset|SCHILY\.dev(major|minor)|GNU\.sparse\..*)$/

/** Whether a key stands for a field of the header, rather than being carried along in its `records`. */
export const isFieldKey = (key: string): boolean => fieldKeys.test(key)
