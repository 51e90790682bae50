/** Pax records, and the numbers and times that they spell out. */
import * as Codec from "../../../Codec.ts"
import type { Time } from "../../../Entry.ts"
import { Malformed } from "../../../Errors.ts"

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

const excerpt = (text: string): string => JSON.stringify(text.slice(0, 24))

/** The length of a record counts its own digits and the space after them. As a value, it counts only what follows. */
const recordLength = Codec.map(Codec.terminated(Codec.utf8, " "), {
  label: "decimal",
  decode: (digits, reject) => {
    const rest = (parseWhole(digits) ?? -1) - digits.length - 1
    return rest > 0 ? rest : reject(`expected the length of a pax record, found ${excerpt(digits)}`)
  },
  encode: (rest: number) => {
    // Adding the digits can add a digit, as from 98 to 101.
    const estimate = rest + 1 + String(rest + 1).length
    return String(rest + 1 + String(estimate).length)
  }
})

const line = Codec.map(Codec.utf8, {
  label: "line",
  decode: (text, reject) => (text.endsWith("\n") ? text.slice(0, -1) : reject("a pax record must end with a newline")),
  encode: (text: string) => `${text}\n`
})

export const recordFields = { key: Codec.terminated(Codec.utf8, "="), value: line }

export const recordOf = (fields: typeof recordFields) => Codec.lengthPrefixed(Codec.struct(fields), recordLength)

const PaxRecord = recordOf(recordFields)

export type PaxRecord = Codec.Type<typeof PaxRecord>

export const PaxRecords = Codec.arrayToEnd(PaxRecord)

const newline = 0x0a
const space = 0x20

/** Some writers count blank lines, or the NULs that pad the block, into the size of the records. */
export const trimPadding = (bytes: Uint8Array): Uint8Array => {
  // A value can end in the same bytes, so only the lengths show where the records stop.
  let end = 0
  while (end < bytes.length) {
    let length = 0
    for (let at = end; bytes[at] >= 0x30 && bytes[at] <= 0x39; at++) length = length * 10 + bytes[at] - 0x30
    if (length === 0) break
    end += length
  }
  if (end >= bytes.length) return bytes
  const isPadding =
    bytes[end] === 0 || bytes.subarray(end).every((byte) => byte === 0 || byte === newline || byte === space)
  return isPadding ? bytes.subarray(0, end) : bytes
}

export const decodeRecords = (data: Uint8Array, origin: number): ReadonlyArray<PaxRecord> => {
  try {
    return Codec.decodeSync(PaxRecords, trimPadding(data), { origin })
  } catch (thrown) {
    // The header is all there, so a record that wants more bytes is wrong rather than cut off.
    const { _tag, offset, path, reason } = thrown as Codec.DecodeError
    if (_tag !== "Truncated" && _tag !== "Malformed") throw thrown
    const cause = _tag === "Truncated" ? "it runs past the end of its header" : reason
    throw new Malformed({ path: ["pax record", ...path], offset, reason: cause })
  }
}

const decimalLine = Codec.map(Codec.terminated(Codec.utf8, "\n"), {
  label: "decimal",
  decode: (digits, reject) => parseWhole(digits) ?? reject(`expected a number, found ${excerpt(digits)}`),
  encode: (value: number) => String(value)
})

export const SparseMap = Codec.counted(Codec.struct({ offset: decimalLine, length: decimalLine }), decimalLine)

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
