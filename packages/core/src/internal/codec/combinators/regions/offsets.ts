/** Data that lies elsewhere than its field. */

import type { AtOptions, Codec } from "../../../../Codec.ts"
import {
  type AnyCodec,
  boundsOf,
  type Change,
  ensure,
  ensureCount,
  has,
  inBits,
  make,
  reaches,
  roams,
  type Semantics,
  withSemantics
} from "../../model/core.ts"
import { takesRest } from "../../model/traversal.ts"
import type { Length, Node, OffsetBase } from "../../model/tree.ts"
import { evaluate } from "../../runtime/evaluate.ts"
import { Failure, isCutOff, malformed, mismatch, overLimit, truncated, unencodable } from "../../runtime/failure.ts"
import { planOf, writeGuess } from "../../runtime/plan.ts"
import type { Reader } from "../../runtime/reader.ts"
import { isFinal } from "../../runtime/resume.ts"
import { endOfValue } from "../../runtime/run.ts"
import { readBySeeking } from "../../runtime/seeking.ts"
import { inWholeRegion } from "../../runtime/sight.ts"
import { type Target, writeTarget } from "../../runtime/space.ts"
import { Writer } from "../../runtime/writer.ts"
import { changeLength, counter, knownLength, sourceOf } from "../references/length.ts"
import { lookingAt } from "../references/reference.ts"

/** Shared and overlapping targets let a small input be decoded many times over. */
const countFollowed = ({ tally, limits }: Reader, at: number, size: number): void => {
  tally.followed += size + 1
  const again = tally.followed - 2 * (tally.inputSize + tally.expanded)
  if (again > limits.maxElements) {
    throw overLimit(at, limits, "maxElements", "the number of bytes that pointers share", again)
  }
}

/**
 * Reads at an offset in the region or the root, and comes back. `offsetOf` runs with the reader at the start of that.
 * `at` is the position of the field.
 */
export const readElsewhere = <A>(
  reader: Reader,
  read: Semantics<A>["read"],
  isInRoot: boolean,
  at: number,
  offsetOf: () => number
): A => {
  const { position, start, end, open, reach, mustFill, tally } = reader
  if (isInRoot) {
    reader.start = reader.rootStart
    reader.end = reader.rootEnd
    reader.open = reader.rootOpen
    reader.reach = reader.rootReach
  }
  reader.mustFill = false
  reader.position = reader.start
  const { deferred } = tally
  let first = Infinity
  const count = (): void =>
    countFollowed(reader, at, Math.max(reader.position - first - (tally.deferred - deferred), 0))
  try {
    const offset = offsetOf()
    if (offset < 0) throw malformed(at, `the offset leads ${-offset} bytes before the start`)
    if (reader.open) reader.expectRoom(offset)
    else if (reader.position + offset > reader.end) {
      const reason = `the offset ${offset} is past the end, which is at ${reader.end - reader.position}`
      throw truncated(at, reader.position + offset - at, reader.end - at, reason)
    }
    first = reader.position += offset
    const value = read(reader)
    count()
    reader.reach = Math.max(reader.reach, reader.position)
    if (isInRoot) reader.rootReach = Math.max(reader.rootReach, reader.reach)
    return value
  } catch (error) {
    // Another try may follow, and backtracking does not see what was read here.
    if (isFinal(error, reader) && error.tag !== "LimitExceeded") count()
    if (isInRoot && isCutOff(error)) error.ended = "root"
    throw error
  } finally {
    tally.deferred = deferred
    reader.position = position
    reader.start = start
    reader.end = end
    reader.open = open
    reader.mustFill = mustFill
    if (isInRoot) reader.reach = reach
  }
}

export const ensureIsTarget = (target: AnyCodec): void =>
  ensure(!has(target, inBits), "bit fields at an offset need a Bit.stream of their own")

type Placing = Pick<Target, "place" | "placed" | "move">

const locating = <A>(
  target: Codec<A>,
  offset: Length,
  options: AtOptions,
  rebuild: (change: Change) => AnyCodec,
  node: Node,
  parts?: Partial<Semantics<A | undefined>>
): Codec<A | undefined> => {
  const { from = "root", nullOffset, shared = false, align = 1 } = options
  ensureCount(align, "an alignment", 1)
  ensureIsTarget(target)
  const { read, write, valueless } = target.semantics
  const isGreedy = takesRest(target)
  ensure(
    nullOffset === undefined || !valueless,
    "a target that may be absent needs a value, to tell whether to write it"
  )
  const base = typeof from === "object" ? from : undefined
  const isInRoot = from !== "region" && from !== "end"
  const distance = counter(
    sourceOf(offset),
    "byte",
    "an offset",
    (value) => (value !== undefined && value === nullOffset) || (base !== undefined && Number.isSafeInteger(value))
  )
  const stored = { min: distance.prefix.min, write: distance.write }
  const uses = lookingAt(base ? [base] : [])

  /** Writes the offset that the layout chooses. */
  const chosenPlace = (writer: Writer, origin: number): Placing => {
    const guess = planOf(writer).passes.guess<number>("offset")
    if (guess.value !== undefined && guess.value === nullOffset) {
      writer.excuse(unencodable(writer.position, `its data would lie at ${nullOffset}, which means that there is none`))
    }
    writeGuess(writer, stored, guess.value)
    return { place: "free", placed: (at, size) => guess.settle(from === "end" ? size - at : at - origin) }
  }

  const givenPlace = (writer: Writer, origin: number, known: number): Placing => {
    if (!Number.isSafeInteger(known) || origin + known < 0 || known === nullOffset)
      writer.refuse("the offset of some data", known)
    const { scope } = writer
    const move = (at: number): Failure["remedy"] => {
      try {
        const trial = new Writer(new Uint8Array(0), 0, writer.limits, true)
        return void distance.write(Object.assign(trial, { scope }), at - origin)
      } catch (error) {
        return (error as Failure).remedy
      }
    }
    return { place: { offset: origin + known, fromEnd: from === "end" }, placed: () => {}, move }
  }

  return make<A | undefined>(
    node,
    {
      min: distance.prefix.min,
      max: distance.prefix.max,
      ...uses,
      traits: uses.traits | roams | reaches,
      readBySeeking,
      valueless,
      rebuild,
      read: (reader) => {
        const at = reader.position
        const origin = base ? Number(base.semantics.read(reader)) : 0
        if (!Number.isSafeInteger(origin)) throw malformed(at, mismatch("a position to count from", origin))
        const count = distance.read(reader)
        if (count === nullOffset) return undefined
        if (isInRoot) return readElsewhere(reader, read, true, at, () => origin + count)
        return inWholeRegion(reader, () => {
          const value = readElsewhere(reader, read, false, at, () =>
            from === "end" ? reader.remaining() - count : count
          )
          if (from === "end") reader.reach = reader.end
          return value
        })
      },
      write: (writer, value) => {
        if (nullOffset !== undefined && value === undefined) return distance.write(writer, nullOffset)
        const plan = planOf(writer)
        const origin = base ? Number(evaluate(writer, base.semantics)) : 0
        const known = knownLength(writer, distance.source ?? (offset as number))
        const { place, placed, move } =
          known === undefined ? chosenPlace(writer, origin) : givenPlace(writer, origin, known)
        writeTarget(writer, isInRoot ? plan.root : plan.region, write, value as A, {
          place,
          placed,
          move,
          align,
          needsEnd: from === "end",
          isShared: shared,
          isGreedy
        })
      },
      ...parts
    },
    target,
    distance.source
  )
}

export const at = <A>(target: Codec<A>, offset: Length, options: AtOptions = {}): Codec<A | undefined> => {
  const from: OffsetBase = options.from ?? "root"
  const rebuild = (change: Change): AnyCodec => {
    const stored = changeLength(offset, change, "offset")
    return at(change(target, "target"), stored, options)
  }
  return locating(target, offset, options, rebuild, {
    _tag: "At",
    codec: target,
    offset,
    from,
    nullOffset: options.nullOffset
  })
}

/** An offset of a fixed size from the region, whose target's bytes are part of its size. */
export const pointer = <A>(target: Codec<A>, offset: Codec<number>): Codec<A> => {
  const { needs, greedy } = target.semantics
  const stored = offset.semantics
  ensure(stored.min === stored.max && !stored.valueless, "the offset of a pointer must be a number of a fixed size")
  ensure(needs.length === 0 && !greedy, "the target of a pointer needs a size of its own, and no earlier field")
  const rebuild = (change: Change): AnyCodec => pointer(change(target, "target"), change(offset, "offset"))
  const hasBytes = boundsOf(target).max > 0
  const codec = locating(
    target,
    offset,
    { from: "region" },
    rebuild,
    { _tag: "Pointer", codec: target, offset },
    {
      points: true,
      valueless: false,
      max: hasBytes ? Infinity : stored.max
    }
  )
  // Its `max` has the target, and a region that encloses it holds all of that.
  return withSemantics(codec, { traits: roams | target.semantics.traits, readBySeeking }) as Codec<A>
}

export const asRoot = <A>(codec: Codec<A>): Codec<A> => {
  const { read, min, greedy, valueless } = codec.semantics
  return make<A>(
    { _tag: "Root", codec },
    {
      min,
      max: boundsOf(codec).max,
      greedy,
      valueless,
      points: false,
      rebuild: (change) => asRoot(change(codec)),
      read: (reader) => {
        const { start, reach, rootStart, rootEnd, rootOpen, rootReach } = reader
        reader.start = reader.rootStart = reader.position
        reader.rootEnd = reader.end
        reader.rootOpen = reader.open
        reader.reach = reader.rootReach = 0
        try {
          const value = read(reader)
          reader.position = endOfValue(reader)
          return value
        } catch (error) {
          // The end of this root is that of the region around it.
          if (error instanceof Failure && error.ended === "root") error.ended = "region"
          throw error
        } finally {
          Object.assign(reader, { start, reach, rootStart, rootEnd, rootOpen, rootReach })
        }
      },
      write: (writer, value) => planOf(writer).writeRegion(writer, codec, value, true)
    },
    codec
  )
}
