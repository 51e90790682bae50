import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, ensure, isAbsent, isCodec, make, wrap } from "../model/core.ts"
import type { SizeBounds } from "../model/tree.ts"
import type { Reader } from "../runtime/cursor.ts"
import { Failure, malformed, overLimit } from "../runtime/failure.ts"

/** Nested choices can read the same bytes an exponential number of times. */
const rewind = (reader: Reader, position: number, reach: number): void => {
  reader.rewound += Math.max(reader.position - position, 0) + 1
  reader.position = position
  reader.reach = reach
  const ratio = Math.floor(reader.rewound / (reader.bytes.length + 1))
  if (ratio > reader.limits.maxExpansionRatio) {
    throw overLimit(position, reader.limits, "maxExpansionRatio", "the backtracking for each byte", ratio)
  }
}

/** The value; or, with the reader put back, a failure that leaves room for another try. */
const attempt = <A>(reader: Reader, read: (reader: Reader) => A): A | Failure => {
  const { position, reach, depth } = reader
  try {
    return read(reader)
  } catch (error) {
    if (!(error instanceof Failure) || error.tag === "LimitExceeded") throw error
    if (error.tag === "Truncated" && reader.open) throw error
    reader.depth = depth
    rewind(reader, position, reach)
    return error
  }
}

/** Steps over what `read` reads, if it is there. */
export const matches = (reader: Reader, read: (reader: Reader) => unknown): boolean =>
  !(attempt(reader, read) instanceof Failure)

/** The size of one of several codecs. */
export const oneOf = (codecs: ReadonlyArray<AnyCodec>): SizeBounds & { readonly greedy: boolean } => ({
  min: Math.min(...codecs.map(({ machine }) => machine.min)),
  max: Math.max(...codecs.map(({ machine }) => machine.max)),
  greedy: codecs.some(({ machine }) => machine.greedy)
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

export const choice = (alternatives: ReadonlyArray<AnyCodec>): AnyCodec => {
  ensure(alternatives.length > 0 && alternatives.every(isCodec), "a choice needs one or more codecs")
  const machines = alternatives.map(({ machine }) => machine)
  const readers = machines.map(({ read }) => read)
  return make<unknown>(
    { _tag: "Choice", alternatives },
    {
      ...oneOf(alternatives),
      valueless: machines.every(({ valueless }) => valueless),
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
      write: (writer, value) => {
        const { position, start, depth, pending, scope } = writer
        const pointers = pending?.length
        const supplied = scope && { ...scope }
        let best: Failure | undefined
        for (const { write, valueless } of machines) {
          try {
            if (valueless && value !== undefined) writer.refuse("no value", value)
            return write(writer, value)
          } catch (error) {
            // A full target is no reason to write the value in another way.
            if (!(error instanceof Failure) || error.tag === "LimitExceeded" || error.needed > 0) throw error
            best = likelier(best, error)
            Object.assign(writer, { position, start, depth, pending })
            pending?.splice(pointers ?? 0)
            if (scope) for (const field in scope) scope[field] = supplied?.[field]
          }
        }
        throw best
      }
    },
    ...alternatives
  )
}

export const lookAhead = (codec: AnyCodec, expected: boolean): Codec<void> => {
  const { read } = codec.machine
  return wrap<void>({ _tag: "LookAhead", codec, expected }, codec, {
    min: 0,
    max: 0,
    greedy: false,
    points: false,
    valueless: true,
    rebuild: (change) => lookAhead(change(codec), expected),
    read: (reader) => {
      const { position, reach } = reader
      if (expected) read(reader)
      else if (matches(reader, read)) throw malformed(position, "found what must not come next")
      rewind(reader, position, reach)
    },
    write: () => {}
  })
}
