import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, ensure, has, make, roams, times } from "../model/core.ts"
import type { Length } from "../model/tree.ts"
import { malformed, overLimit, unencodable, within } from "../runtime/failure.ts"
import { copyMark, type Reader } from "../runtime/reader.ts"
import type { Writer } from "../runtime/writer.ts"
import { matches } from "./alternatives/backtracking.ts"
import { counter, type Source, sourceOf } from "./references/length.ts"

export const checkElements = (reader: Reader, count: number): void => {
  if (count > reader.limits.maxElements) {
    throw overLimit(reader.position, reader.limits, "maxElements", "the number of elements", count)
  }
}

/** Reads elements while `more` says so, taking up where an attempt on less input stopped. */
export const readElements = <A>(
  reader: Reader,
  progress: Reader["progress"],
  read: (reader: Reader) => A,
  more: (count: number) => boolean
): Array<A> => {
  const elements = (progress?.elements ?? []) as Array<A>
  if (progress && elements.length > 0) copyMark(progress, reader)
  while (more(elements.length)) {
    const at = reader.position
    try {
      elements.push(read(reader))
    } catch (error) {
      throw within(error, elements.length)
    }
    // Nested arrays of empty elements would multiply without end, each within the limit.
    checkElements(reader, reader.position === at ? ++reader.tally.unpaid : elements.length)
    if (progress) copyMark(reader, progress)
  }
  return elements
}

export const writeElements = <A>(
  writer: Writer,
  write: (writer: Writer, value: A) => void,
  values: ReadonlyArray<A>
) => {
  let index = 0
  try {
    for (; index < values.length; index++) write(writer, values[index])
  } catch (error) {
    throw within(error, index)
  }
}

/** Reads a count, and holds it to the limits and to what the input has room for. */
export const countReader = (element: Codec<unknown>, count: Source): ((reader: Reader) => number) => {
  const { read } = counter(count, "element")
  const { min } = element.semantics
  const mayPassOver = has(element, roams)
  return (reader) => {
    const total = read(reader)
    if (reader.open) checkElements(reader, total)
    // A count that is part of the description is trusted, so that the error names the element that is cut off.
    if (typeof count !== "number" && mayPassOver) reader.expectRoom(total * min)
    else if (typeof count !== "number") reader.expect(total * min)
    checkElements(reader, total)
    return total
  }
}

/** `name` is that of the field, if the count was given so. Without names, a bundle needs no references. */
export const counted = <A>(element: Codec<A>, count: Source, name?: string): Codec<ReadonlyArray<A>> => {
  const readCount = countReader(element, count)
  const length = counter(count, "element")
  const { read, write, min, max, greedy } = element.semantics
  ensure(!greedy, "an element of an array cannot take all that is left; give it a size")
  return make<ReadonlyArray<A>>(
    { _tag: "Array", codec: element, end: { _tag: "Count", count: name ?? count } },
    {
      min: length.prefix.min + times(length.min, min),
      max: length.prefix.max + times(length.max, max),
      rebuild: (change) => counted(change(element, 0), length.source ? change(length.source, "count") : count, name),
      read: (reader) => {
        const progress = reader.progress
        const total = readCount(reader)
        if (progress || min === 0) return readElements(reader, progress, read, (done) => done < total)
        const elements = new Array<A>(Math.min(total, Math.floor(reader.end - reader.position)))
        let index = 0
        try {
          for (; index < total; index++) elements[index] = read(reader)
        } catch (error) {
          throw within(error, index)
        }
        return elements
      },
      write: (writer, values) => {
        if (!Array.isArray(values)) writer.refuse("an array", values)
        length.write(writer, values.length)
        writeElements(writer, write, values)
      }
    },
    element,
    length.source
  )
}

export const array = <A>(element: Codec<A>, count: Length): Codec<ReadonlyArray<A>> =>
  counted(element, sourceOf(count), typeof count === "string" ? count : undefined)

/** With no count, an element that takes no bytes would repeat for ever. */
export const advancing = <A>(element: Codec<A>): Pick<Codec<A>["semantics"], "read" | "write"> => {
  const { read, write, min, max, greedy } = element.semantics
  ensure(max > 0 && !greedy, "an element of an array with no count needs a size of its own")
  if (min > 0) return { read, write }
  const reason = "an element of an array with no count takes no bytes"
  return {
    read: (reader) => {
      const at = reader.position
      const value = read(reader)
      if (reader.position === at) throw malformed(at, reason)
      return value
    },
    write: (writer, value) => {
      const at = writer.position
      write(writer, value)
      if (writer.position === at) throw unencodable(at, reason)
    }
  }
}

/** Whether all bytes of its size are a value. Nothing is learnt from decoding such elements before all have come. */
const acceptsAnyBytes = ({ node }: AnyCodec): boolean => {
  if (node._tag === "Struct") return node.fields.every(([, field]) => acceptsAnyBytes(field))
  if (node._tag === "Tuple") return node.elements.every(acceptsAnyBytes)
  return /^(Integer|Float|Bits|Padding|Padded)$/.test(node._tag)
}

export const arrayToEnd = <A>(element: Codec<A>): Codec<ReadonlyArray<A>> => {
  const { read, write } = advancing(element)
  const waitsForAll = acceptsAnyBytes(element)
  return make<ReadonlyArray<A>>(
    { _tag: "Array", codec: element, end: { _tag: "Region" } },
    {
      min: 0,
      max: Infinity,
      greedy: true,
      rebuild: (change) => arrayToEnd(change(element, 0)),
      read: (reader) => {
        checkElements(reader, Math.floor((reader.end - reader.position) / element.semantics.max))
        if (waitsForAll) reader.remaining()
        return readElements(reader, reader.progress, read, () => !reader.atEnd())
      },
      write: (writer, values) => {
        if (!Array.isArray(values)) writer.refuse("an array", values)
        writeElements(writer, write, values)
      }
    },
    element
  )
}

export const arrayUntil = <A>(element: Codec<A>, sentinel: Codec<void>): Codec<ReadonlyArray<A>> => {
  const { read, write } = advancing(element)
  const ending = sentinel.semantics
  ensure(ending.valueless && ending.needs.length === 0, "a sentinel must be a constant, such as magic bytes")
  return make<ReadonlyArray<A>>(
    { _tag: "Array", codec: element, end: { _tag: "Sentinel", sentinel } },
    {
      min: ending.min,
      max: Infinity,
      resolve: element.semantics.resolve ?? ending.resolve,
      traits: ending.traits,
      readBySeeking: ending.readBySeeking,
      rebuild: (change) => arrayUntil(change(element, 0), change(sentinel, "sentinel")),
      read: (reader) => {
        const progress = reader.progress
        return readElements(reader, progress, read, () => {
          // The progress is this array's, and not for a loop in the sentinel to take.
          reader.progress = undefined
          const isEnd = matches(reader, ending.read)
          reader.progress = progress
          return !isEnd
        })
      },
      write: (writer, values) => {
        if (!Array.isArray(values)) writer.refuse("an array", values)
        const starts: Array<number> = []
        const writeNoting = (_: Writer, value: A): void => {
          starts.push(writer.position)
          write(writer, value)
        }
        writeElements(writer, writeNoting, values)
        ending.write(writer)
        const written = writer.reader()
        starts.forEach((start, index) => {
          written.position = start
          if (matches(written, ending.read)) {
            writer.excuse(within(unencodable(start, "would be read as the end of the array"), index))
          }
        })
      }
    },
    element
  )
}
