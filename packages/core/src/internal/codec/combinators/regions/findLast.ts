import type { Codec } from "../../../../Codec.ts"
import { startsWith } from "../../../bytes.ts"
import { ensure, ensureCount, make, reaches, roams } from "../../model/core.ts"
import { Failure, malformed, plural, show, unencodable } from "../../runtime/failure.ts"
import { planOf } from "../../runtime/plan.ts"
import { Reader } from "../../runtime/reader.ts"
import { forgetCalls } from "../../runtime/resume.ts"
import { readBySeeking } from "../../runtime/seeking.ts"
import { inWholeRegion } from "../../runtime/sight.ts"
import { writeTarget } from "../../runtime/space.ts"
import { attempt } from "../alternatives/backtracking.ts"
import { toBytes } from "../primitives/strings.ts"
import { ensureIsTarget, readElsewhere } from "./offsets.ts"

/** The indexes of `marker` in `bytes`, last first. */
function* occurrences(bytes: Uint8Array, marker: Uint8Array): Generator<number> {
  for (let index = bytes.length - marker.length; index >= 0; index--) {
    if (bytes[index] === marker[0] && startsWith(bytes, marker, index)) yield index
  }
}

/** Where a search had come when it lacked input: the bytes still to be looked at, and the first failure. */
interface Search {
  bytes: Uint8Array
  nearest?: Failure
}

export const findLast = <A>(codec: Codec<A>, source: ArrayLike<number> | string, within: number): Codec<A> => {
  const marker = toBytes(source)
  ensure(marker.length > 0, "a marker cannot be empty")
  ensureCount(within, "the reach of a search", marker.length)
  ensureIsTarget(codec)
  const { read, write, greedy, valueless } = codec.semantics

  const tryAt = (reader: Reader, position: number): A | Failure =>
    attempt(reader, () => readElsewhere(reader, read, false, position, () => position - reader.start))

  const find = (reader: Reader): A => {
    const { progress } = reader
    const size = Math.min(Math.floor(reader.remaining()), within)
    const from = reader.end - size
    const search = (progress?.state as Search | undefined) ?? { bytes: reader.view(from, reader.end) }
    if (progress) progress.state = search
    for (const index of occurrences(search.bytes, marker)) {
      const result = tryAt(reader, from + index)
      if (!(result instanceof Failure)) {
        reader.reach = reader.end
        return result
      }
      search.nearest ??= result
      if (progress === undefined) continue
      search.bytes = search.bytes.subarray(0, index + marker.length - 1)
      forgetCalls(progress)
    }
    throw search.nearest ?? malformed(from, `found no ${show(marker)} in the last ${plural(size, "byte")}`)
  }

  /** Whether a later marker, such as one in a comment, would be taken for the true one, or end the search. */
  const isShadowed = (reader: Reader, start: number): boolean => {
    const later = Array.from(occurrences(reader.bytes.subarray(start + 1), marker))
    try {
      return later.some((index) => !(tryAt(reader, start + 1 + index) instanceof Failure))
    } catch (error) {
      if (error instanceof Failure) return true
      throw error
    }
  }

  return make<A>(
    { _tag: "FindLast", codec, marker, within },
    {
      min: 0,
      max: 0,
      traits: roams | reaches,
      readBySeeking,
      valueless,
      rebuild: (change) => findLast(change(codec, "target"), marker, within),
      read: (reader) => inWholeRegion(reader, find),
      write: (writer, value) => {
        const plan = planOf(writer)
        const { position, scope, limits } = writer
        const refuse = (reason: string): void => writer.excuse(unencodable(position, reason))
        writeTarget(writer, plan.region, write, value, {
          place: "tail",
          align: 1,
          needsEnd: true,
          isShared: false,
          isGreedy: greedy,
          placed: () => {},
          check: (bytes, offset) => {
            if (!startsWith(bytes, marker, offset)) refuse(`does not start with ${show(marker)}, so would not be found`)
            if (bytes.length - offset > within) refuse(`would lie further than ${plural(within, "byte")} from the end`)
            if (isShadowed(Object.assign(new Reader(bytes, 0, limits), { scope }), offset)) {
              refuse(`holds another ${show(marker)}, which would be found first`)
            }
          }
        })
      }
    },
    codec
  )
}
