import type { Codec } from "../../../Codec.ts"
import { startsWith } from "../../bytes.ts"
import { BadParameter, ensure, ensureCount, make, wrap } from "../model/core.ts"
import type { Length } from "../model/tree.ts"
import type { Reader, Writer } from "../runtime/cursor.ts"
import { Failure, malformed, mismatch, overLimit, plural, show, truncated, unencodable } from "../runtime/failure.ts"
import { changeLength, counter } from "./length.ts"
import { sliceOf, toBytes, unitOf } from "./primitives/strings.ts"

/** Reads a value that must use up the next `size` bytes, which are known to be there. */
export const regionReader = <A>(content: Codec<A>): ((reader: Reader, size: number) => A) => {
  const slice = sliceOf(content)
  if (slice) return (reader, size) => slice(reader.bytes, reader.take(size), reader.position)
  const { read } = content.machine
  return (reader, size) => {
    const { start, end, open, reach, position, progress } = reader
    reader.progress = undefined
    reader.start = position
    reader.end = position + size
    reader.open = false
    reader.reach = 0
    try {
      const value = read(reader)
      const used = Math.max(reader.position, reader.reach)
      if (used < reader.end)
        throw malformed(used, `${plural(reader.end - used, "byte")} left over in a region of ${size}`)
      reader.position = used
      return value
    } catch (error) {
      // The region is all there, so it is its stated size that is wrong.
      if (error instanceof Failure && error.tag === "Truncated") {
        error.tag = "Malformed"
        error.reason += ` in a region of ${size}`
      }
      throw error
    } finally {
      reader.start = start
      reader.end = end
      reader.open = open
      reader.reach = reach
      reader.progress = progress
    }
  }
}

export const regionWriter = <A>(content: Codec<A>): ((writer: Writer, value: A) => void) => {
  const { write } = content.machine
  if (sliceOf(content)) return write
  return (writer, value) => {
    const { start, pending } = writer
    writer.start = writer.position
    writer.pending = undefined
    write(writer, value)
    writer.flush()
    writer.start = start
    writer.pending = pending
  }
}

export const sized = <A>(content: Codec<A>, size: Length): Codec<A> => {
  const length = counter(size, "byte")
  const { min, max, valueless } = content.machine
  if (min > length.max || max < length.min) {
    throw new BadParameter(`content of ${min} to ${max} bytes cannot have the given size`)
  }
  const readRegion = regionReader(content)
  const writeRegion = regionWriter(content)
  const reserved = length.prefix.min
  return make<A>(
    { _tag: "Sized", codec: content, size },
    {
      min: reserved + Math.max(min, length.min),
      max: length.prefix.max + Math.min(max, length.max),
      valueless,
      points: false,
      needs: length.fields,
      supplies: length.fields,
      rebuild: (change) => sized(change(content), changeLength(size, change, "length")),
      read: (reader) => {
        const count = length.read(reader)
        reader.expect(count)
        return readRegion(reader, count)
      },
      write: (writer, value) => {
        const at = writer.take(reserved)
        writeRegion(writer, value)
        const end = writer.position
        const count = end - at - reserved
        if (reserved === length.prefix.max) {
          writer.position = at
          length.write(writer, count)
          writer.position = end
        } else writer.replace(at, reserved, length.write, count)
      }
    },
    content,
    size
  )
}

/** The first index from `from`, in steps of `unit`, at which `needle` lies whole before `end`; or -1. */
const find = (bytes: Uint8Array, needle: Uint8Array, from: number, end: number, unit: number): number => {
  const first = needle[0]
  for (let index = from; index + needle.length <= end; index += unit) {
    if (bytes[index] === first && startsWith(bytes, needle, index)) return index
  }
  return -1
}

export const terminated = <A>(content: Codec<A>, ending?: ArrayLike<number> | string): Codec<A> => {
  const unit = unitOf(content)
  const terminator = ending === undefined ? new Uint8Array(unit) : toBytes(ending)
  const size = terminator.length
  ensure(size > 0 && size % unit === 0, "a terminator cannot be empty, or half of a UTF-16 unit")
  const readRegion = regionReader(content)
  const writeRegion = regionWriter(content)
  return wrap<A>({ _tag: "Terminated", codec: content, terminator }, content, {
    min: content.machine.min + size,
    max: content.machine.max + size,
    greedy: false,
    points: false,
    valueless: content.machine.valueless,
    rebuild: (change) => terminated(change(content), terminator),
    read: (reader) => {
      const { position, end, progress } = reader
      const found = find(reader.bytes, terminator, Math.max(position, progress?.position ?? 0), end, unit)
      if (found < 0) {
        const seen = end - position
        if (progress) progress.position = position + Math.floor((seen - size) / unit) * unit
        if (reader.open) reader.expect(seen)
        throw truncated(position, seen + 1, seen, `found no ${show(terminator)} to end it`)
      }
      reader.expect(found - position)
      const value = readRegion(reader, found - position)
      reader.position += size
      return value
    },
    write: (writer, value) => {
      const start = writer.position
      writeRegion(writer, value)
      writer.put(terminator)
      if (find(writer.bytes, terminator, start, writer.position, unit) !== writer.position - size) {
        throw unencodable(start, `holds ${show(terminator)}, which would end it early`)
      }
    }
  })
}

export const aligned = <A>(codec: Codec<A>, multiple: number): Codec<A> => {
  ensureCount(multiple, "an alignment", 1)
  const { read, write, min, max, greedy, valueless } = codec.machine
  ensure(!greedy, "a codec that takes all that is left cannot be aligned")
  const roundUp = (size: number): number => Math.ceil(size / multiple) * multiple
  return wrap<A>({ _tag: "Aligned", codec, multiple }, codec, {
    min: roundUp(min),
    max: roundUp(max),
    valueless,
    rebuild: (change) => aligned(change(codec), multiple),
    read: (reader) => {
      const start = reader.position
      const value = read(reader)
      reader.take(start + roundUp(reader.position - start) - reader.position)
      return value
    },
    write: (writer, value) => {
      const start = writer.position
      write(writer, value)
      writer.fill(start + roundUp(writer.position - start) - writer.position)
    }
  })
}

export const pointer = <A>(target: Codec<A>, offset: Codec<number>): Codec<A> => {
  const { read, write, needs, greedy, max } = target.machine
  const stored = offset.machine
  ensure(stored.min === stored.max && !stored.valueless, "the offset of a pointer must be a number of a fixed size")
  ensure(needs.length === 0 && !greedy, "the target of a pointer needs a size of its own, and no earlier field")
  return make<A>(
    { _tag: "Pointer", codec: target, offset },
    {
      min: stored.min,
      points: true,
      resolve: target.machine.resolve ?? stored.resolve,
      max: max === 0 ? stored.max : Infinity,
      rebuild: (change) => pointer(change(target, "target"), change(offset, "offset")),
      read: (reader) => {
        const at = reader.position
        const distance = stored.read(reader)
        if (!Number.isSafeInteger(distance) || distance < 0) throw malformed(at, mismatch("an offset", distance))
        const back = reader.position
        reader.position = reader.start
        reader.expect(distance)
        reader.position += distance
        const value = read(reader)
        reader.followed += reader.position - reader.start - distance + 1
        const again = reader.followed - 2 * reader.bytes.length
        if (again > reader.limits.maxElements) {
          throw overLimit(at, reader.limits, "maxElements", "the number of bytes that pointers share", again)
        }
        reader.reach = Math.max(reader.reach, reader.position)
        reader.position = back
        return value
      },
      write: (writer, value) => {
        const { depth, position } = writer
        // Not zeros, which a list of pointers is likely to have as its sentinel.
        writer.fill(stored.min, 0xff)
        if (writer.isProbing) return write(writer, value)
        const entry = {
          at: position,
          finish: (): void => {
            const outer = writer.depth
            writer.depth = depth
            try {
              writer.replace(entry.at, stored.min, stored.write, writer.position - writer.start)
              write(writer, value)
            } catch (error) {
              if (error instanceof Failure) error.isDeferred = true
              throw error
            }
            writer.depth = outer
          }
        }
        writer.pending ??= []
        writer.pending.push(entry)
      }
    }
  )
}
