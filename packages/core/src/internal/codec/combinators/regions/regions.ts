import type { Codec } from "../../../../Codec.ts"
import { startsWith } from "../../../bytes.ts"
import { boundsOf, ensure, has, roams, wrap } from "../../model/core.ts"
import { isCutOff, malformed, show, showSize, truncated, unencodable } from "../../runtime/failure.ts"
import type { Guards } from "../../runtime/guards.ts"
import type { Reader } from "../../runtime/reader.ts"
import type { Write } from "../../runtime/writer.ts"
import { sliceOf, toBytes, unitOf } from "../primitives/strings.ts"

/** Reads a value from the next `size` bytes, which are known to be there. Unless `skipsRest`, it must use them up. */
export const regionReader = <A>(content: Codec<A>, skipsRest = false): ((reader: Reader, size: number) => A) => {
  const slice = sliceOf(content)
  if (slice) {
    return (reader, size) => {
      const at = reader.take(size)
      return slice(reader.bytes, at, at + size)
    }
  }
  const { read } = content.semantics
  const mayBeResumed = has(content, roams) || skipsRest
  return (reader, size) => {
    const { start, end, open, reach, mustFill, position, progress } = reader
    if (!mayBeResumed) reader.progress = undefined
    reader.start = position
    reader.end = position + size
    reader.open = false
    reader.reach = 0
    reader.mustFill = !skipsRest
    try {
      const value = read(reader)
      const used = Math.max(reader.position, reader.reach)
      if (used < reader.end && !skipsRest) {
        throw malformed(used, `${showSize(reader.end - used)} left over in a region of ${size}`)
      }
      // What is passed over costs nothing, however many offsets lead to it.
      if (skipsRest) reader.tally.deferred += reader.end - reader.position
      reader.position = reader.end
      return value
    } catch (error) {
      // The region is all there, so it is its stated size that is wrong.
      if (isCutOff(error)) {
        error.tag = "Malformed"
        error.reason += ` in a region of ${size}`
      }
      throw error
    } finally {
      reader.start = start
      reader.end = end
      reader.open = open
      reader.reach = reach
      reader.mustFill = mustFill
      reader.progress = progress
    }
  }
}

/** `pad` adds what the region has after its content, given the size of that. */
export const regionWriter = <A>(content: Codec<A>, pad?: Write<number>): Write<A> => {
  const { write } = content.semantics
  if (sliceOf(content) && !pad) return write
  return (writer, value) => {
    const { guards, position } = writer
    writer.guards = undefined
    if (writer.plan) writer.plan.writeRegion(writer, content, value)
    else write(writer, value)
    pad?.(writer, writer.position - position)
    const own = writer.guards as Guards | undefined
    own?.check(writer)
    writer.guards = guards
  }
}

/** The first index from `from`, in steps of `unit`, at which `needle` lies whole before `end`; or -1. */
const find = (bytes: Uint8Array, needle: Uint8Array, from: number, end: number, unit: number): number => {
  const first = needle[0]
  for (let index = from; index + needle.length <= end; index += unit) {
    if (bytes[index] === first && startsWith(bytes, needle, index)) return index
  }
  return -1
}

/** The position of `needle` in the rest of the region, or -1. A search that is resumed goes on where it stopped. */
const search = (reader: Reader, needle: Uint8Array, unit: number): number => {
  const { progress, end } = reader
  for (let from = Math.max(reader.position, (progress?.state ?? 0) as number); from + needle.length <= end; ) {
    if (from - reader.position > reader.limits.maxBufferBytes) reader.expect(from - reader.position)
    const count = reader.atHand(from, needle.length)
    const index = reader.locate(from, count)
    const found = find(reader.bytes, needle, index, index + count, unit)
    if (found >= 0) return from + found - index
    from += (Math.floor((count - needle.length) / unit) + 1) * unit
    if (progress) progress.state = from
  }
  return -1
}

/** `unit` is kept when the content is wrapped, as for inspection, which hides that it is UTF-16. */
export const terminated = <A>(
  content: Codec<A>,
  ending?: ArrayLike<number> | string,
  unit = unitOf(content)
): Codec<A> => {
  const terminator = ending === undefined ? new Uint8Array(unit) : toBytes(ending)
  const size = terminator.length
  ensure(size > 0 && size % unit === 0, "a terminator cannot be empty, or half of a UTF-16 unit")
  const readRegion = regionReader(content)
  const writeRegion = regionWriter(content)
  return wrap<A>({ _tag: "Terminated", codec: content, terminator }, content, {
    min: content.semantics.min + size,
    max: boundsOf(content).max + size,
    greedy: false,
    points: false,
    valueless: content.semantics.valueless,
    rebuild: (change) => terminated(change(content), terminator, unit),
    read: (reader) => {
      const { position } = reader
      const found = search(reader, terminator, unit)
      if (found < 0) {
        const seen = reader.end - position
        if (reader.open) reader.expect(seen)
        // Offsets may lead to the same search many times.
        else reader.tally.followed += seen
        throw truncated(position, seen + 1, seen, `found no ${show(terminator)} to end it`)
      }
      reader.expect(found - position)
      const { deferred } = reader.tally
      const value = readRegion(reader, found - position)
      // What the content passes over has been searched all the same.
      reader.tally.deferred = deferred
      reader.position += size
      return value
    },
    write: (writer, value) => {
      const start = writer.position
      writeRegion(writer, value)
      writer.put(terminator)
      const count = writer.position - start
      const index = writer.locate(start, count)
      if (find(writer.bytes, terminator, index, index + count, unit) !== index + count - size) {
        writer.excuse(unencodable(start, `holds ${show(terminator)}, which would end it early`))
      }
    }
  })
}
