import type { Codec } from "../../../../Codec.ts"
import { make } from "../../model/core.ts"
import type { ByteOrder } from "../../model/tree.ts"
import { malformed, mismatch } from "../../runtime/failure.ts"
import type { Reader } from "../../runtime/reader.ts"
import type { Writer } from "../../runtime/writer.ts"

// The index comes first, because `take` may change the `bytes` of a reader.
const getLittle = (at: number, bytes: Uint8Array): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)

const getBig = (at: number, bytes: Uint8Array): number =>
  (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]

const setLittle = (bytes: Uint8Array, at: number, value: number): void => {
  bytes[at] = value
  bytes[at + 1] = value >> 8
  bytes[at + 2] = value >> 16
  bytes[at + 3] = value >> 24
}

const setBig = (bytes: Uint8Array, at: number, value: number): void => {
  bytes[at] = value >> 24
  bytes[at + 1] = value >> 16
  bytes[at + 2] = value >> 8
  bytes[at + 3] = value
}

export const readByte = (reader: Reader): number => {
  const at = reader.take(1)
  return reader.bytes[at]
}

export const writeByte = (writer: Writer, byte: number): void => {
  const at = writer.take(1)
  writer.bytes[at] = byte
}

export const checkInteger = (writer: Writer, value: number, min: number, max: number): void => {
  if (!(Number.isInteger(value) && value >= min && value <= max)) {
    writer.refuse(`an integer from ${min} to ${max}`, value)
  }
}

// Each width and order is a function of its own, so that the engine sees straight-line code with constants.
const integerReader = (size: number, signed: boolean, little: boolean): ((reader: Reader) => number) => {
  const spare = 32 - size * 8
  if (size === 4 && little) {
    return signed ? (r) => getLittle(r.take(4), r.bytes) : (r) => getLittle(r.take(4), r.bytes) >>> 0
  }
  if (size === 4) return signed ? (r) => getBig(r.take(4), r.bytes) : (r) => getBig(r.take(4), r.bytes) >>> 0
  return (reader) => {
    const at = reader.take(size)
    const bytes = reader.bytes
    let value = little ? bytes[at] | (bytes[at + 1] << 8) : (bytes[at] << 8) | bytes[at + 1]
    if (size === 3) value = little ? value | (bytes[at + 2] << 16) : (value << 8) | bytes[at + 2]
    return signed ? (value << spare) >> spare : value
  }
}

const integerNode = (size: number, signed: boolean, order: ByteOrder, min: number | bigint, max: number | bigint) => {
  const name = `${signed ? "i" : "u"}${size * 8}${size > 1 ? order : ""}`
  return { _tag: "Integer", name, bytes: size, signed, littleEndian: order === "le", min, max } as const
}

export const byte = (signed: boolean): Codec<number> => {
  const min = signed ? -128 : 0
  const max = min + 255
  return make(integerNode(1, signed, "le", min, max), {
    min: 1,
    max: 1,
    read: signed ? (r) => (readByte(r) << 24) >> 24 : readByte,
    write: (writer, value) => {
      checkInteger(writer, value, min, max)
      writeByte(writer, value)
    }
  })
}

export const integer = (size: 2 | 3 | 4, signed: boolean, order: ByteOrder): Codec<number> => {
  const little = order === "le"
  const min = signed ? -(2 ** (size * 8 - 1)) : 0
  const max = min + 2 ** (size * 8) - 1
  return make(integerNode(size, signed, order, min, max), {
    min: size,
    max: size,
    read: integerReader(size, signed, little),
    write:
      size === 4
        ? (writer, value) => {
            checkInteger(writer, value, min, max)
            const at = writer.take(4)
            if (little) setLittle(writer.bytes, at, value)
            else setBig(writer.bytes, at, value)
          }
        : (writer, value) => {
            checkInteger(writer, value, min, max)
            const at = writer.take(size)
            const bytes = writer.bytes
            for (let index = 0; index < size; index++) {
              bytes[little ? at + index : at + size - 1 - index] = value >> (index * 8)
            }
          }
  })
}

/** Floats and bigints pass through here, because a DataView over each input would cost more than a short decode. */
export const scratch: DataView = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8))

const load = (reader: Reader, size: number): void => {
  const at = reader.take(size)
  scratch.setInt32(0, getLittle(at, reader.bytes), true)
  if (size === 8) scratch.setInt32(4, getLittle(at + 4, reader.bytes), true)
}

const store = (writer: Writer, size: number): void => {
  const at = writer.take(size)
  setLittle(writer.bytes, at, scratch.getInt32(0, true))
  if (size === 8) setLittle(writer.bytes, at + 4, scratch.getInt32(4, true))
}

export const checkBigint = (writer: Writer, value: bigint, min: bigint, max: bigint): void => {
  if (typeof value !== "bigint" || value < min || value > max) writer.refuse(`a bigint from ${min} to ${max}`, value)
}

export const bigint64 = (signed: boolean, order: ByteOrder): Codec<bigint> => {
  const little = order === "le"
  const min = signed ? -(2n ** 63n) : 0n
  const max = min + 2n ** 64n - 1n
  return make(integerNode(8, signed, order, min, max), {
    min: 8,
    max: 8,
    read: (reader) => {
      load(reader, 8)
      return signed ? scratch.getBigInt64(0, little) : scratch.getBigUint64(0, little)
    },
    write: (writer, value) => {
      checkBigint(writer, value, min, max)
      scratch.setBigInt64(0, value, little)
      store(writer, 8)
    }
  })
}

export const number64 = (signed: boolean, order: ByteOrder): Codec<number> => {
  const little = order === "le"
  const [lowAt, highAt] = little ? [0, 4] : [4, 0]
  const max = Number.MAX_SAFE_INTEGER
  const min = signed ? -max : 0
  return make(integerNode(8, signed, order, min, max), {
    min: 8,
    max: 8,
    read: (reader) => {
      load(reader, 8)
      const high = signed ? scratch.getInt32(highAt, little) : scratch.getUint32(highAt, little)
      const value = high * 2 ** 32 + scratch.getUint32(lowAt, little)
      if (Number.isSafeInteger(value)) return value
      const exact = signed ? scratch.getBigInt64(0, little) : scratch.getBigUint64(0, little)
      throw malformed(reader.position - 8, mismatch("a number of at most 53 bits", exact))
    },
    write: (writer, value) => {
      checkInteger(writer, value, min, max)
      scratch.setInt32(lowAt, value, little)
      scratch.setInt32(highAt, Math.floor(value / 2 ** 32), little)
      store(writer, 8)
    }
  })
}

export const float = (size: 4 | 8, order: ByteOrder): Codec<number> => {
  const little = order === "le"
  return make(
    { _tag: "Float", name: `f${size * 8}${order}`, bytes: size, littleEndian: little },
    {
      min: size,
      max: size,
      read: (reader) => {
        load(reader, size)
        return size === 4 ? scratch.getFloat32(0, little) : scratch.getFloat64(0, little)
      },
      write: (writer, value) => {
        if (typeof value !== "number") writer.refuse("a number", value)
        if (size === 8) scratch.setFloat64(0, value, little)
        else if (Number.isFinite(Math.fround(value)) || !Number.isFinite(value)) scratch.setFloat32(0, value, little)
        else writer.refuse("a number in the range of a 32-bit float", value)
        store(writer, size)
      }
    }
  )
}
