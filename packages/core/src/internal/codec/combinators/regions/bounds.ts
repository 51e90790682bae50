/** Bounds that stop a decode before it has read, or waited for, more than they allow. */
import type { Codec } from "../../../../Codec.ts"
import {
  type AnyCodec,
  ensure,
  ensureCount,
  has,
  mapChildren,
  roams,
  type Semantics,
  times,
  withSemantics,
  wrap
} from "../../model/core.ts"
import { Failure, isCutOff, malformed, mismatch, plural, unencodable } from "../../runtime/failure.ts"
import { isBeyondBounds, keepingEnd } from "../../runtime/sight.ts"
import { constrained } from "../values.ts"

/** Reads with at most one byte more than `max` in sight, which is enough to tell that the value is too long. */
const readWithin =
  <A>(read: Semantics<A>["read"], max: number, expected: string): Semantics<A>["read"] =>
  (reader) => {
    const { position, end, open } = reader
    if (position + max + 1 <= end) {
      reader.end = position + max + 1
      reader.open = false
    }
    try {
      const value = read(reader)
      if (reader.position <= position + max) return value
    } catch (error) {
      if (!isCutOff(error) || isBeyondBounds(error)) throw error
      if (Math.floor(error.offset) + error.needed <= Math.ceil(position + max)) throw error
    } finally {
      reader.end = end
      reader.open = open
    }
    throw malformed(position, `expected ${expected}, found more`)
  }

export const maxBytes = <A>(codec: Codec<A>, max: number): Codec<A> => {
  ensureCount(max, "a maximum size")
  const { read, write, min, valueless } = codec.semantics
  ensure(min <= max, `content of at least ${min} bytes cannot have at most ${max}`)
  const expected = `at most ${plural(max, "byte")}`
  const bounded = readWithin(read, max, expected)
  return wrap<A>({ _tag: "MaxBytes", codec, max }, codec, {
    max: Math.min(max, codec.semantics.max),
    valueless,
    rebuild: (change) => maxBytes(change(codec), max),
    read: has(codec, roams) ? (reader) => keepingEnd(reader, reader.position + max + 1, bounded) : bounded,
    write: (writer, value) => {
      const at = writer.position
      write(writer, value)
      if (writer.position - at > max) writer.excuse(unencodable(at, mismatch(expected, writer.position - at)))
    }
  })
}

/** The most bytes that a value of this `length` can take. */
const bytesFor = (codec: AnyCodec, length: number): number => {
  const { node } = codec
  switch (node._tag) {
    case "Bytes":
    case "BytesWhile":
      return length + 1
    case "Text":
      // No encoding has more than four bytes for a UTF-16 unit, but ISO 2022 adds escapes around each.
      return (length + 1) * (/2022/.test(node.encoding) ? 8 : 4)
    case "Terminated":
      return bytesFor(node.codec, length) + node.terminator.length
    case "Sized":
      return node.rest
        ? Infinity
        : bytesFor(node.codec, length) + (typeof node.size === "object" ? node.size.semantics.max : 0)
    case "Array": {
      const { end } = node
      const ending = end._tag === "Sentinel" ? end.sentinel : end._tag === "Count" ? end.count : 0
      return times(length + 1, node.codec.semantics.max) + (typeof ending === "object" ? ending.semantics.max : 0)
    }
    case "Constrained":
    case "MaxBytes":
      return bytesFor(node.codec, length)
    default:
      return Infinity
  }
}

/** The same array, which stops at a count over `max`, or at the first element beyond that. */
const atMost = <A>(array: Codec<A>, max: number): Codec<A> => {
  // Those of the innermost call that is under way.
  let start = 0
  let seen = 0
  const refuse = (found: number | string): never => {
    throw malformed(start, `expected a length of at most ${max}, found ${found}`)
  }
  const { read } = mapChildren(array, (child, name) => {
    const readChild = child.semantics.read
    if (name === 0)
      return withSemantics(child, { read: (reader) => (++seen > max ? refuse("more") : readChild(reader)) })
    if (name !== "count") return child
    return withSemantics(child, {
      read: (reader) => {
        const count = readChild(reader)
        return Number(count) > max ? refuse(String(count)) : count
      }
    })
  }).semantics
  return withSemantics(array, {
    read: (reader) => {
      const outer = [start, seen]
      start = reader.position
      seen = reader.progress?.elements.length ?? 0
      try {
        return read(reader)
      } catch (error) {
        // The fault is the array's, and not that of the element that was not read.
        if (seen > max && error instanceof Failure) error.path.length = 0
        throw error
      } finally {
        ;[start, seen] = outer
      }
    }
  })
}

export const maxLength = <A>(codec: Codec<A>, max: number): Codec<A> => {
  ensureCount(max, "a maximum length")
  return constrained(codec, { _tag: "MaxLength", max }, (same) => {
    const counted = same.node._tag === "Array" ? atMost(same, max) : same
    const size = has(same, roams) ? Infinity : bytesFor(same, max)
    if (size >= same.semantics.max) return counted
    return withSemantics(counted, { read: readWithin(counted.semantics.read, size, `a length of at most ${max}`) })
  })
}
