import type { Codec } from "../../../../Codec.ts"
import { ensureCount, make } from "../../model/core.ts"
import { malformed, mismatch } from "../../runtime/failure.ts"
import type { Writer } from "../../runtime/writer.ts"
import { checkInteger } from "./numbers.ts"

const safe = Number.MAX_SAFE_INTEGER
const tooLarge = "the number has more than 53 bits"

/** A NUL, or what C's `isspace` takes. */
const isBlank = (byte: number): boolean => (byte | 0x20) === 0x20 || (byte >= 0x09 && byte <= 0x0d)

const minus = 0x2d

const parseOctal = (bytes: Uint8Array, start: number, end: number, position: number, signed = false): number => {
  let index = start
  while (index < end && isBlank(bytes[index])) index++
  // Some writers print a time before 1970, or the id -1, with a sign.
  const isNegative = signed && index < end && bytes[index] === minus
  if (isNegative) index++
  let value = 0
  for (; index < end; index++) {
    const byte = bytes[index]
    if ((byte & 0xf8) === 0x30) value = value * 8 + (byte & 7)
    else if (isBlank(byte)) break
    else {
      const found = String.fromCharCode(...bytes.subarray(start, end)).replace(/[\0 ]+$/, "")
      throw malformed(position, mismatch("octal digits", found))
    }
  }
  if (value > safe) throw malformed(position, tooLarge)
  return isNegative ? 0 - value : value
}

const parseBase256 = (bytes: Uint8Array, start: number, end: number, position: number): number => {
  const first = bytes[start]
  if (first !== 0x80 && first !== 0xff) {
    throw malformed(position, mismatch("a base-256 number, starting with 80 or ff", bytes.subarray(start, end)))
  }
  let value = first === 0xff ? -1 : 0
  for (let index = start + 1; index < end; index++) value = value * 256 + bytes[index]
  if (!Number.isSafeInteger(value)) throw malformed(position, tooLarge)
  return value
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
  name: string,
  width: number,
  radix: 8 | 256,
  parse: typeof parseOctal,
  write: typeof writeOctal
): Codec<number> => {
  ensureCount(width, `the width of ${name}`, 2)
  const span = radix ** (width - 1)
  const min = radix === 8 ? 0 : Math.max(-span, -safe)
  const max = Math.min(span - 1, safe)
  return make(
    { _tag: "Numeral", name, min, max },
    {
      min: width,
      max: width,
      read: (reader) => {
        const { position } = reader
        const start = reader.take(width)
        return parse(reader.bytes, start, start + width, position)
      },
      write: (writer, value) => {
        checkInteger(writer, value, min, max)
        write(writer, width, value)
      }
    }
  )
}

export const octal = (width: number): Codec<number> => numeral("octal", width, 8, parseOctal, writeOctal)

export const base256 = (width: number): Codec<number> => numeral("base-256", width, 256, parseBase256, writeBase256)

export const octalOrBase256 = (width: number): Codec<number> => {
  const octalSpan = 8 ** (width - 1)
  return numeral(
    "octal or base-256",
    width,
    256,
    (bytes, start, end, position) =>
      bytes[start] < 0x80 ? parseOctal(bytes, start, end, position, true) : parseBase256(bytes, start, end, position),
    (writer, _, value) =>
      value >= 0 && value < octalSpan ? writeOctal(writer, width, value) : writeBase256(writer, width, value)
  )
}
