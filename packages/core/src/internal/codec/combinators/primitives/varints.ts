import type { Codec } from "../../../../Codec.ts"
import { make } from "../../model/core.ts"
import { malformed } from "../../runtime/failure.ts"
import { checkBigint, checkInteger, readByte, writeByte } from "./numbers.ts"

const safe = Number.MAX_SAFE_INTEGER

/** Seven bits to a byte, lowest first. The zigzag form keeps the sign in the lowest bit of all. */
export const varint = (zigzag: boolean): Codec<number> => {
  const min = zigzag ? -safe : 0
  return make<number>(
    { _tag: "Numeral", name: zigzag ? "zigzag varint" : "varint", min, max: safe },
    {
      min: 1,
      max: 8,
      read: (reader) => {
        const at = reader.position
        let byte = readByte(reader)
        // The sign is split off first, because twice a safe number need not be one.
        const isNegative = zigzag && (byte & 1) === 1
        let value = zigzag ? (byte & 0x7f) >> 1 : byte & 0x7f
        for (let scale = zigzag ? 64 : 128; byte > 0x7f && value <= safe; scale *= 128) {
          if (reader.position - at === 8) throw malformed(at, "the varint is longer than 8 bytes")
          byte = readByte(reader)
          value += (byte & 0x7f) * scale
        }
        if (isNegative) value = -value - 1
        if (value > safe || value < min) throw malformed(at, "the varint has more than 53 bits")
        return value
      },
      write: (writer, value) => {
        checkInteger(writer, value, min, safe)
        const size = value < 0 ? -value - 1 : value
        let low = zigzag ? ((size & 0x3f) << 1) | (value < 0 ? 1 : 0) : size & 0x7f
        for (let rest = Math.floor(size / (zigzag ? 64 : 128)); ; rest = Math.floor(rest / 128)) {
          writeByte(writer, rest > 0 ? low | 0x80 : low)
          if (rest === 0) return
          low = rest & 0x7f
        }
      }
    }
  )
}

export const varint64 = (zigzag: boolean): Codec<bigint> => {
  const min = zigzag ? -(2n ** 63n) : 0n
  const max = min + 2n ** 64n - 1n
  return make<bigint>(
    { _tag: "Numeral", name: zigzag ? "zigzag varint" : "varint", min, max },
    {
      min: 1,
      max: 10,
      read: (reader) => {
        const at = reader.position
        let value = 0n
        for (let shift = 0n, byte = 0x80; byte > 0x7f; shift += 7n) {
          byte = readByte(reader)
          if (shift === 63n && byte > 1) throw malformed(at, "the varint has more than 64 bits")
          value |= BigInt(byte & 0x7f) << shift
        }
        return zigzag ? (value >> 1n) ^ -(value & 1n) : value
      },
      write: (writer, value) => {
        checkBigint(writer, value, min, max)
        let rest = zigzag ? (value << 1n) ^ (value >> 63n) : value
        do {
          writeByte(writer, Number(rest & 0x7fn) | (rest > 0x7fn ? 0x80 : 0))
          rest >>= 7n
        } while (rest > 0n)
      }
    }
  )
}

/** Seven bits to a byte, highest first. */
export const vlq = (): Codec<number> =>
  make<number>(
    { _tag: "Numeral", name: "big-endian varint", min: 0, max: safe },
    {
      min: 1,
      max: 8,
      read: (reader) => {
        const at = reader.position
        let value = 0
        for (let byte = 0x80; byte > 0x7f; ) {
          if (reader.position - at === 8) throw malformed(at, "the varint is longer than 8 bytes")
          byte = readByte(reader)
          value = value * 128 + (byte & 0x7f)
        }
        if (value > safe) throw malformed(at, "the varint has more than 53 bits")
        return value
      },
      write: (writer, value) => {
        checkInteger(writer, value, 0, safe)
        let scale = 1
        while (value >= scale * 128) scale *= 128
        for (; scale > 1; scale /= 128) writeByte(writer, (value / scale) | 0x80)
        writeByte(writer, value & 0x7f)
      }
    }
  )
