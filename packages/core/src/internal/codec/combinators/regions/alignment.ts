import type { Codec } from "../../../../Codec.ts"
import { ensure, ensureCount, make, wrap } from "../../model/core.ts"
import { addressOf } from "../../runtime/plan.ts"

const gapAfter = (size: number, multiple: number): number => Math.ceil(size / multiple) * multiple - size

export const aligned = <A>(codec: Codec<A>, multiple: number, optionalAtEnd = false): Codec<A> => {
  ensureCount(multiple, "an alignment", 1)
  const { read, write, min, max, greedy, valueless } = codec.semantics
  ensure(!greedy, "a codec that takes all that is left cannot be aligned")
  const roundUp = (size: number): number => Math.ceil(size / multiple) * multiple
  return wrap<A>({ _tag: "Aligned", codec, multiple, ...(optionalAtEnd && { optionalAtEnd }) }, codec, {
    min: optionalAtEnd ? min : roundUp(min),
    max: roundUp(max),
    valueless,
    rebuild: (change) => aligned(change(codec), multiple, optionalAtEnd),
    read: (reader) => {
      const start = reader.position
      const value = read(reader)
      const gap = gapAfter(reader.position - start, multiple)
      reader.skip(optionalAtEnd && !reader.open ? Math.min(gap, reader.end - reader.position) : gap)
      return value
    },
    write: (writer, value) => {
      const start = writer.position
      write(writer, value)
      writer.fill(gapAfter(writer.position - start, multiple))
    }
  })
}

export const alignTo = (multiple: number): Codec<void> => {
  ensureCount(multiple, "an alignment", 1)
  return make<void>(
    { _tag: "AlignTo", multiple },
    {
      min: 0,
      // In a bit stream even a multiple of 1 has a gap.
      max: multiple,
      valueless: true,
      read: (reader) => reader.skip(gapAfter(reader.position - (multiple === 1 ? 0 : reader.rootStart), multiple)),
      write: (writer) => writer.fill(gapAfter(multiple === 1 ? writer.position : addressOf(writer), multiple))
    }
  )
}
