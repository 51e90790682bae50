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

export const parseWhole = (text: string): number | undefined => {
  const value = /^ *\d+ *$/.test(text) ? Number(text) : Number.NaN
  return Number.isSafeInteger(value) ? value : undefined
}

/** The number that `text` starts with, or 0. */
export const leadingNumber = (text: string): string => /^-?\d+(\.\d*)?/.exec(text.trimStart())?.[0] ?? "0"

export const parseId = (text: string): number | undefined => {
  const value = Math.trunc(Number(text))
  return Number.isSafeInteger(value) ? value + 0 : undefined
}

const second = 1_000_000_000

export const parseTime = (text: string): Time | undefined => {
  const match = /^(-?)(\d+)(?:\.(\d*))?$/.exec(text)
  const whole = match === null ? undefined : parseWhole(match[2])
  if (match === null || whole === undefined) return undefined
  const nanoseconds = Number((match[3] ?? "").slice(0, 9).padEnd(9, "0"))
  if (match[1] === "") return { seconds: whole, nanoseconds }
  return nanoseconds === 0
    ? { seconds: 0 - whole, nanoseconds }
    : { seconds: -whole - 1, nanoseconds: second - nanoseconds }
}

export const formatTime = ({ nanoseconds, seconds }: Time): string => {
  if (nanoseconds === 0) return String(seconds)
  const [whole, fraction] = seconds < 0 ? [`-${-seconds - 1}`, second - nanoseconds] : [seconds, nanoseconds]
  return `${whole}.${String(fraction).padStart(9, "0").replace(/0+$/, "")}`
}

const fieldKeys = /^(path|linkpath|size|[ug]id|[ug]name|[mac]time|hdrcharset|SCHILY\.dev(major|minor)|GNU\.sparse\..*)$/

/** Whether a key stands for a field of the header, rather than being carried along in its `records`. */
export const isFieldKey = (key: string): boolean => fieldKeys.test(key)
