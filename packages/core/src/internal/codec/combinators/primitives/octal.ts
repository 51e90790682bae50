import type { Codec } from "../../../../Codec.ts"
import { ensureCount, make } from "../../model/core.ts"
import { malformed, mismatch } from "../../runtime/failure.ts"
import type { Writer } from "../../runtime/writer.ts"
import { checkInteger } from "./numbers.ts"

const safe = Number.MAX_SAFE_INTEGER

/** A NUL, or what C's `isspace` takes. */
const isBlank = (byte: number): boolean => (byte | 0x20) === 0x20 || (byte >= 0x09 && byte <= 0x0d)

const minus = 0x2d

/** `NaN` if the field holds no number. */
const parseOctal = (bytes: Uint8Array, start: number, end: number, signed: boolean): number => {
  let index = start
  while (index < end && isBlank(bytes[index])) index++
  // Some writers print a time before 1970, or the id -1, with a sign.
  const isNegative = signed && index < end && bytes[index] === minus
  if (isNegative) index++
  let value = 0
  for (; index < end; index++) {
    const digit = bytes[index] ^ 0x30
    if (digit > 7) break
    value = value * 8 + digit
  }
  if (index < end && !isBlank(bytes[index])) return Number.NaN
  return isNegative ? 0 - value : value
}

const parseBase256 = (bytes: Uint8Array, start: number, end: number): number => {
  let value = bytes[start] === 0xff ? -1 : bytes[start] === 0x80 ? 0 : Number.NaN
  for (let index = start + 1; index < end; index++) value = value * 256 + bytes[index]
  return value
}

const whatIsWrong = (field: Uint8Array, isBinary: boolean, value: number): string => {
  if (!Number.isNaN(value)) return "the number has more than 53 bits"
  if (isBinary) return mismatch("a base-256 number, starting with 80 or ff", field)
  return mismatch("octal digits", String.fromCharCode(...field).replace(/[\0 ]+$/, ""))
}

const writeOctal = (writer: Writer, width: number, value: number): void => {
  const start = writer.take(width)
  const bytes = writer.bytes
  let index = start + width - 1
  bytes[index] = 0
  let rest = value
  for (; rest > 0x7fff_ffff; rest = Math.floor(rest / 8)) bytes[--index] = 0x30 | (rest & 7)
  for (let small = rest | 0; index > start; small >>= 3) bytes[--index] = 0x30 | (small & 7)
}

const writeBase256 = (writer: Writer, width: number, value: number): void => {
  const start = writer.take(width)
  writer.bytes[start] = value < 0 ? 0xff : 0x80
  for (let index = start + width - 1, rest = value; index > start; index--, rest = Math.floor(rest / 256)) {
    writer.bytes[index] = rest
  }
}

const numeral = (
  form: "octal" | "base-256" | "octal or base-256",
  width: number,
  otherwise?: number
): Codec<number> => {
  ensureCount(width, `the width of ${form}`, 2)
  const takesOctal = form !== "base-256"
  const takesBinary = form !== "octal"
  const octalSpan = takesOctal ? 8 ** (width - 1) : 0
  const span = takesBinary ? 256 ** (width - 1) : octalSpan
  const min = takesBinary ? Math.max(-span, -safe) : 0
  const max = Math.min(span - 1, safe)
  return make(
    { _tag: "Numeral", name: otherwise === undefined ? form : `${form}, or else ${otherwise}`, min, max },
    {
      min: width,
      max: width,
      read: (reader) => {
        const { position } = reader
        const start = reader.take(width)
        const end = start + width
        const { bytes } = reader
        const isBinary = takesBinary && (bytes[start] >= 0x80 || !takesOctal)
        const value = isBinary ? parseBase256(bytes, start, end) : parseOctal(bytes, start, end, takesBinary)
        if (Math.abs(value) <= safe) return value
        if (otherwise !== undefined) return otherwise
        throw malformed(position, whatIsWrong(bytes.subarray(start, end), isBinary, value))
      },
      write: (writer, value) => {
        checkInteger(writer, value, min, max)
        if (value >= 0 && value < octalSpan) writeOctal(writer, width, value)
        else writeBase256(writer, width, value)
      }
    }
  )
}

export const octal = (width: number): Codec<number> => numeral("octal", width)

export const base256 = (width: number): Codec<number> => numeral("base-256", width)

export const octalOrBase256 = (width: number, options?: { readonly otherwise?: number | undefined }): Codec<number> =>
  numeral("octal or base-256", width, options?.otherwise)
