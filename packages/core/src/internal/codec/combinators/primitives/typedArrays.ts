import type { Codec } from "../../../../Codec.ts"
import { ensure, make, times } from "../../model/core.ts"
import type { ByteOrder, Length, TypedArrayType } from "../../model/tree.ts"
import { truncated } from "../../runtime/failure.ts"
import { changeLength, counter, sourceOf } from "../references/length.ts"

const hostOrder = (): ByteOrder => (new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? "le" : "be")

const swapBytes = (bytes: Uint8Array, width: number): Uint8Array => {
  for (let start = 0; start < bytes.length; start += width) {
    for (let low = start, high = start + width - 1; low < high; low++, high--) {
      const byte = bytes[low]
      bytes[low] = bytes[high]
      bytes[high] = byte
    }
  }
  return bytes
}

export const typedArray = <A extends ArrayBufferView>(
  type: TypedArrayType<A>,
  order: ByteOrder,
  count?: Length
): Codec<A> => {
  const width = type?.BYTES_PER_ELEMENT
  ensure(width > 0, "typedArray needs a constructor such as Int16Array")
  ensure(order === "le" || order === "be", 'a byte order is "le" or "be"')
  const length = count === undefined ? undefined : counter(sourceOf(count), "element")
  const mustSwap = order !== hostOrder()
  return make<A>(
    { _tag: "TypedArray", type, littleEndian: order === "le", count },
    {
      min: length ? length.prefix.min + times(length.min, width) : 0,
      max: length ? length.prefix.max + times(length.max, width) : Infinity,
      greedy: length === undefined,
      rebuild: (change) => typedArray(type, order, count === undefined ? count : changeLength(count, change, "count")),
      read: (reader) => {
        const size = length ? length.read(reader) * width : reader.remaining()
        const rest = size % width
        if (rest > 0) throw truncated(reader.position + size - rest, width, rest)
        reader.expect(size)
        const at = reader.take(size)
        // A copy, since a view would have to be aligned.
        const bytes = new Uint8Array(reader.bytes.subarray(at, at + size))
        return new type((mustSwap ? swapBytes(bytes, width) : bytes).buffer as ArrayBuffer) as A
      },
      write: (writer, value) => {
        if (!Object.prototype.isPrototypeOf.call(type.prototype, value))
          writer.refuse(`an instance of ${type.name}`, value)
        length?.write(writer, value.byteLength / width)
        const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
        writer.put(mustSwap ? swapBytes(bytes.slice(), width) : bytes)
      }
    },
    length?.source
  )
}
