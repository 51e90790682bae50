/** Runs of bytes that end by a test, and numbers in decimal digits. */

import type { Codec } from "../../../../Codec.ts"
import { ensure, ensureCount, make } from "../../model/core.ts"
import { malformed, mismatch, show, truncated, unencodable } from "../../runtime/failure.ts"
import { guard } from "../../runtime/guards.ts"
import type { Reader } from "../../runtime/reader.ts"
import { checkInteger, readByte, writeByte } from "./numbers.ts"
import { remainingBytes } from "./strings.ts"

const safe = Number.MAX_SAFE_INTEGER

const runsOn = "the value that ends here would take the next byte too"

/** Steps over the bytes that pass `test`, of which more than `most` are not looked at. */
const takeWhile = (reader: Reader, test: (byte: number) => boolean, most: number): Uint8Array => {
  const { position: start, progress } = reader
  reader.position = Math.max(start, (progress?.state ?? 0) as number)
  for (; reader.position - start <= most && !reader.atEnd(); reader.position++) {
    // In a bit stream, less than a byte may be left.
    if (reader.position + 1 > reader.end) {
      reader.remaining()
      break
    }
    const index = reader.locate(reader.position, 1)
    if (!test(reader.bytes[index])) break
    if (progress) progress.state = reader.position
  }
  const size = reader.position - start
  reader.position = start
  reader.expect(size)
  reader.take(size)
  return reader.view(start, start + size)
}

export const bytesWhile = (test: (byte: number) => boolean): Codec<Uint8Array> =>
  make<Uint8Array>(
    { _tag: "BytesWhile", test },
    {
      min: 0,
      max: Infinity,
      read: (reader) => takeWhile(reader, test, reader.limits.maxBufferBytes),
      write: (writer, value) => {
        const at = writer.position
        remainingBytes.semantics.write(writer, value)
        const stray = value.findIndex((byte) => !test(byte))
        if (stray >= 0)
          throw unencodable(at + stray, `holds ${show(value.subarray(stray, stray + 1))}, which would end it early`)
        guard(writer, runsOn, test)
      }
    }
  )

const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39

/** With leading zeros, a safe number may have more digits than its own 16. */
const mostDigits = 64

const parseDecimal = (bytes: Uint8Array, at: number): number => {
  const text = String.fromCharCode(...bytes)
  const digits = /^[ \0]*(\d+)[ \0]*$/.exec(text)?.[1]
  if (digits === undefined) throw malformed(at, mismatch("decimal digits", text))
  if (Number(digits) > safe) throw malformed(at, "the number has more than 53 bits")
  return Number(digits)
}

export const decimal = (width?: number): Codec<number> => {
  if (width !== undefined) ensureCount(width, "a width", 1)
  ensure((width ?? 0) <= mostDigits, `a decimal number has at most ${mostDigits} digits`)
  const max = Math.min(10 ** (width ?? mostDigits) - 1, safe)
  return make<number>(
    { _tag: "Numeral", name: "decimal", min: 0, max },
    {
      min: width ?? 1,
      max: width ?? mostDigits,
      read: (reader) => {
        const at = reader.position
        if (width !== undefined) {
          reader.skip(width)
          return parseDecimal(reader.view(at, at + width), at)
        }
        if (at + 1 > reader.end) throw truncated(at, 1, reader.end - at)
        const digits = takeWhile(reader, isDigit, mostDigits)
        if (digits.length > mostDigits) throw malformed(at, `the number has more than ${mostDigits} digits`)
        return parseDecimal(digits.length > 0 ? digits : reader.view(at, at + 1), at)
      },
      write: (writer, value) => {
        checkInteger(writer, value, 0, max)
        for (const digit of String(value).padStart(width ?? 0, "0")) writeByte(writer, digit.charCodeAt(0))
        if (width === undefined) guard(writer, runsOn, isDigit)
      }
    }
  )
}

export const bcd = (width: number): Codec<number> => {
  ensure(Number.isInteger(width) && width >= 1 && width <= 7, "a BCD number is 1 to 7 bytes wide")
  const max = 100 ** width - 1
  return make<number>(
    { _tag: "Numeral", name: "BCD", min: 0, max },
    {
      min: width,
      max: width,
      read: (reader) => {
        const at = reader.position
        reader.expect(width)
        let value = 0
        for (let index = 0; index < width; index++) {
          const byte = readByte(reader)
          if (byte > 0x99 || (byte & 15) > 9) throw malformed(at, mismatch("BCD digits", reader.view(at, at + width)))
          value = value * 100 + (byte >> 4) * 10 + (byte & 15)
        }
        return value
      },
      write: (writer, value) => {
        checkInteger(writer, value, 0, max)
        for (let index = width - 1; index >= 0; index--) {
          const pair = Math.floor(value / 100 ** index) % 100
          writeByte(writer, (Math.floor(pair / 10) << 4) | (pair % 10))
        }
      }
    }
  )
}
