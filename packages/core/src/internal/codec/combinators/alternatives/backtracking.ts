import type { Codec } from "../../../../Codec.ts"
import { type AnyCodec, ensure, isAbsent, isCodec, make, wrap } from "../../model/core.ts"
import type { SizeBounds } from "../../model/tree.ts"
import { Failure, malformed, overLimit, unencodable } from "../../runtime/failure.ts"
import { addGuard } from "../../runtime/guards.ts"
import { Reader } from "../../runtime/reader.ts"
import type { Write, Writer } from "../../runtime/writer.ts"
import { orderByKeeping } from "./keeping.ts"

/** Nested choices can read the same bytes an exponential number of times. */
const rewind = (reader: Reader, position: number, reach: number, rootReach: number, deferred: number): void => {
  const { tally, limits } = reader
  tally.rewound += Math.max(reader.position - position - (tally.deferred - deferred), 0) + 1
  tally.deferred = deferred
  reader.position = position
  reader.reach = reach
  reader.rootReach = rootReach
  const ratio = Math.floor(tally.rewound / (tally.inputSize + tally.expanded + 1))
  if (ratio > limits.maxExpansionRatio) {
    throw overLimit(position, limits, "maxExpansionRatio", "the backtracking for each byte", ratio)
  }
}

const awaitsInput = ({ tag, ended }: Failure, { open, rootOpen }: Reader): boolean =>
  tag === "Truncated" && (ended === "region" ? open : ended === "root" && rootOpen)

/** The value; or, with the reader put back, a failure that leaves room for another try. */
export const attempt = <A>(reader: Reader, read: (reader: Reader) => A): A | Failure => {
  const { position, reach, rootReach, depth, choices } = reader
  const { deferred } = reader.tally
  try {
    return read(reader)
  } catch (error) {
    if (!(error instanceof Failure) || error.tag === "LimitExceeded" || awaitsInput(error, reader)) throw error
    reader.depth = depth
    reader.choices = choices
    rewind(reader, position, reach, rootReach, deferred)
    return error
  }
}

/** A fault deep in a value is met again under every alternative of every level above it. Sound values stay far below this. */
const rewritingGrace = 2 ** 22

/** The functions in one alternative are typed for its values, but are tried on those of the others too. */
const isMisfit = (thrown: unknown): thrown is TypeError =>
  thrown instanceof TypeError && !/^(Invalid|This) codec/.test(thrown.message)

/** Nothing, if the value was written; or, with the writer put back, a failure that leaves room for another try. */
export const tryWriting = <A>(writer: Writer, write: Write<A>, value: A): Failure | undefined => {
  const { position, depth, choices, scope, guards, plan, undo } = writer
  const log = undo ?? []
  const logged = log.length
  writer.undo = log
  try {
    return void write(writer, value)
  } catch (thrown) {
    const error = isMisfit(thrown) ? unencodable(writer.position, thrown.message) : thrown
    // A full target is no reason to write the value in another way.
    if (!(error instanceof Failure) || error.tag === "LimitExceeded" || error.isFatal) throw error
    writer.rewound += Math.max(writer.position - position, 0) + 1
    error.isFatal = writer.rewound > rewritingGrace + writer.position * writer.limits.maxExpansionRatio
    if (error.isFatal) throw error
    Object.assign(writer, { position, depth, choices, scope, guards, plan })
    while (log.length > logged) log.pop()?.()
    return error
  } finally {
    writer.undo = undo
  }
}

/** Steps over what `read` reads, if it is there. */
export const matches = (reader: Reader, read: (reader: Reader) => unknown): boolean =>
  !(attempt(reader, read) instanceof Failure)

/** The size of one of several codecs. */
export const oneOf = (codecs: ReadonlyArray<AnyCodec>): SizeBounds & { readonly greedy: boolean } => ({
  min: codecs.reduce((least, { semantics }) => Math.min(least, semantics.min), Infinity),
  max: codecs.reduce((most, { semantics }) => Math.max(most, semantics.max), 0),
  greedy: codecs.some(({ semantics }) => semantics.greedy)
})

/** The alternative that came furthest is most likely the one that was meant. A cut-off one had nothing wrong yet. */
const likelier = (best: Failure | undefined, next: Failure): Failure => {
  if (best === undefined) return next
  if ((best.tag === "Truncated") !== (next.tag === "Truncated")) return best.tag === "Truncated" ? best : next
  if (next.offset !== best.offset) return next.offset > best.offset ? next : best
  const isSamePlace = best.tag !== "Truncated" && String(best.path) === String(next.path)
  if (isSamePlace && best.reason.length < 200 && !best.reason.includes(next.reason))
    best.reason += `; or ${next.reason}`
  return best
}

/** Writes with the first of `writers`, in `order`, that accepts the value. */
export const writeFirst = (
  writer: Writer,
  writers: ReadonlyArray<Write<unknown>>,
  order: ReadonlyArray<number>,
  value: unknown
): void => {
  let best: Failure | undefined
  for (const index of order) {
    const failure = tryWriting(writer, writers[index], value)
    if (failure === undefined) return
    best = likelier(best, failure)
  }
  throw best
}

export const choice = (alternatives: ReadonlyArray<AnyCodec>): AnyCodec => {
  ensure(alternatives.length > 0 && alternatives.every(isCodec), "a choice needs one or more codecs")
  const allSemantics = alternatives.map(({ semantics }) => semantics)
  const readers = allSemantics.map(({ read }) => read)
  const writers = allSemantics.map(
    ({ write, valueless }): Write<unknown> =>
      (writer, value) =>
        valueless && value !== undefined ? writer.refuse("no value", value) : write(writer, value)
  )
  const order = orderByKeeping(alternatives)
  return make<unknown>(
    { _tag: "Choice", alternatives },
    {
      ...oneOf(alternatives),
      valueless: allSemantics.every(({ valueless }) => valueless),
      rebuild: (change) => choice(alternatives.map((each) => change(each)).filter((each) => !isAbsent(each))),
      read: (reader) => {
        let best: Failure | undefined
        for (let index = 0; index < readers.length; index++) {
          const result = attempt(reader, readers[index])
          if (!(result instanceof Failure)) return result
          best = likelier(best, result)
        }
        throw best
      },
      write: (writer, value) => writeFirst(writer, writers, order(value), value)
    },
    ...alternatives
  )
}

export const lookAhead = (codec: AnyCodec, expected: boolean): Codec<void> => {
  const { read, needs, traits } = codec.semantics
  const reason = expected ? "what must come next does not" : "what must not come next does"
  return wrap<void>({ _tag: "LookAhead", codec, expected }, codec, {
    min: 0,
    max: 0,
    greedy: false,
    points: false,
    valueless: true,
    rebuild: (change) => lookAhead(change(codec), expected),
    read: (reader) => {
      const { position, reach, rootReach } = reader
      const { deferred } = reader.tally
      if (expected) read(reader)
      else if (matches(reader, read)) throw malformed(position, "found what must not come next")
      rewind(reader, position, reach, rootReach, deferred)
    },
    write: (writer) => {
      // In an alternative, a later one may read the bytes as the same value.
      if (needs.length > 0 || traits !== 0 || !writer.isFlat || writer.undo) return
      const misreads = (following: Uint8Array): boolean => {
        try {
          return matches(Object.assign(new Reader(following, 0, writer.limits), { open: true }), read) !== expected
        } catch (error) {
          // There is too little to tell.
          if (error instanceof Failure) return false
          throw error
        }
      }
      addGuard(writer, { at: writer.position, reason, takes: undefined, misreads })
    }
  })
}
