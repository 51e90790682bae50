import type { Codec, Input, Output, Primitive } from "../../../../Codec.ts"
import { ensure, ensureCount, make } from "../../model/core.ts"
import { bitReaderOf, bitWriterOf, readBits } from "../../runtime/bitCursors.ts"
import { adopt, adoptAt, Failure, malformed, mismatch, unencodable } from "../../runtime/failure.ts"
import type { Reader } from "../../runtime/reader.ts"
import type { Writer } from "../../runtime/writer.ts"
import { countExpansion } from "../regions/through.ts"
import { checkInteger, readByte, writeByte } from "./numbers.ts"
import { remainingBytes } from "./strings.ts"

/** Counts and widths are mostly worked out from the input, so a wrong one is its fault. */
const checked = (count: number, most: number, at: number, fail: typeof malformed): number => {
  if (Number.isInteger(count) && count >= 0 && count <= most) return count
  throw fail(at, mismatch(most === Infinity ? "a length" : `at most ${most} bits`, count))
}

const inputOf = (reader: Reader, at: number): Input => ({
  limits: reader.limits,
  byte: () => readByte(reader),
  bytes: (count) => {
    const start = reader.position
    reader.expect(checked(count, Infinity, at, malformed))
    reader.take(count)
    return reader.view(start, start + count)
  },
  bits: (width) => readBits(bitReaderOf(reader), checked(width, 53, at, malformed)),
  peek: (count) => {
    const { position, end } = reader
    const size = position + count <= end ? checked(count, Infinity, at, malformed) : Math.floor(reader.remaining())
    reader.expect(size)
    return reader.view(position, position + size)
  },
  reject: (reason) => {
    throw malformed(at, reason)
  }
})

const outputOf = (writer: Writer, at: number): Output => ({
  byte: (value) => {
    checkInteger(writer, value, 0, 255)
    writeByte(writer, value)
  },
  bytes: (bytes) => remainingBytes.semantics.write(writer, bytes),
  bits: (width, value) => {
    checkInteger(writer, value, 0, 2 ** checked(width, 53, at, unencodable) - 1)
    bitWriterOf(writer).bits(width, value)
  },
  reject: (reason) => {
    throw unencodable(at, reason)
  }
})

export const custom = <A>(primitive: Primitive<A>): Codec<A> => {
  const { name, decode, encode, minBytes = 0, maxBytes = Infinity, examples = [] } = primitive
  ensureCount(minBytes, "minBytes")
  ensure(maxBytes >= minBytes, "maxBytes cannot be less than minBytes")
  const checkSize = (size: number): void => {
    if (size < minBytes || size > maxBytes)
      ensure(false, `${name} took ${size} bytes, outside the bounds that it states`)
  }
  return make<A>(
    { _tag: "Custom", name, examples },
    {
      min: minBytes,
      max: maxBytes,
      read: (reader) => {
        const at = reader.position
        let value: A
        try {
          value = decode(inputOf(reader, at))
        } catch (error) {
          throw error instanceof Failure ? error : adoptAt(error, reader, at)
        }
        checkSize(reader.position - at)
        if (value instanceof Uint8Array) countExpansion(reader, at, value.length)
        return value
      },
      write: (writer, value) => {
        const at = writer.position
        try {
          encode(value, outputOf(writer, at))
        } catch (error) {
          throw adopt(error, at)
        }
        checkSize(writer.position - at)
      }
    }
  )
}
