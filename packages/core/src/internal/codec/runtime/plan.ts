import type { Codec } from "../../../Codec.ts"
import { Failure, unencodable } from "./failure.ts"
import { type Guess, Passes } from "./passes.ts"
import type { Space } from "./space.ts"
import { Restart, type Write, Writer } from "./writer.ts"

/** A region or a root that is being written. */
export interface Area {
  readonly address: number
  /** Made by the first offset that counts from here. */
  space?: Space
  /** Made by the first formula that asks for its size. */
  size?: Guess<number>
  isFinished?: boolean
}

/** Where a writer is, in a value that is written in passes. An address counts from the start of the whole value. */
export interface Plan {
  readonly passes: Passes
  /** The address of the writer's position 0. */
  readonly origin: number
  readonly region: Area
  readonly root: Area
  /** How many offsets lead here. */
  readonly level: number
  /** Whether the first of them is in data that is found from the end. */
  readonly isUnderTail: boolean
  /** Writes a region, and then the targets of the offsets that count from it. */
  writeRegion<A>(writer: Writer, content: Codec<A>, value: A, isRoot?: boolean): void
}

function writeRegion<A>(this: Plan, writer: Writer, content: Codec<A>, value: A, isRoot = false): void {
  const start = writer.position
  const region: Area = { address: this.origin + start }
  writer.plan = { ...this, region, root: isRoot ? region : this.root }
  content.semantics.write(writer, value)
  region.space?.finish(writer, start, content)
  region.size?.settle(Math.ceil(writer.position - start))
  region.isFinished = true
  writer.plan = this
}

const writeInPasses: Restart["write"] = (codec, value, writer) => {
  const { limits, position: start } = writer
  const passes = new Passes()
  const outside = { address: start }
  const plan: Plan = { passes, origin: 0, region: outside, root: outside, level: 0, isUnderTail: false, writeRegion }
  const { scope, undo } = writer
  // Each level of nesting can take a pass to learn its address.
  for (let left = Math.min(limits.maxDepth, 1024) + 16; left > 0; left--) {
    Object.assign(writer, { position: start, depth: 0, choices: 0, rewound: 0, guards: undefined, scope, undo })
    plan.writeRegion(writer, codec, value, true)
    writer.guards?.check(writer)
    if (passes.finish()) return
  }
  throw unencodable(start, "its offsets and sizes depend on each other, and no layout meets them all")
}

/** A draft may be longer than the result, so a target that the caller gave gets only the result. */
const writeAgain: Restart["write"] = (codec, value, writer) => {
  if (writer.growable) return writeInPasses(codec, value, writer)
  const draft = new Writer(new Uint8Array(256), 0, writer.limits, true).within(writer)
  try {
    writeInPasses(codec, value, draft)
  } catch (error) {
    if (error instanceof Failure) error.offset += writer.position
    throw error
  }
  writer.put(draft.view(0, draft.position))
}

/** Most values never ask, and are written once. */
export const planOf = (writer: Writer): Plan => {
  if (writer.plan === undefined) throw new Restart(writeAgain)
  return writer.plan
}

/** The position of a writer, counted from the root. */
export const addressOf = (writer: Writer): number => {
  const { passes, origin, root } = planOf(writer)
  passes.usesAddresses = true
  return origin + writer.position - root.address
}

/** Writes what the last pass found. Until there is something, the field only keeps its place. */
export const writeGuess = <A>(writer: Writer, stored: { min: number; write: Write<A> }, guess: A | undefined): void => {
  const at = writer.position
  try {
    if (guess !== undefined) {
      stored.write(writer, guess)
      return
    }
  } catch (error) {
    writer.excuse(error)
    writer.position = at
  }
  // Not zeros, which a list of offsets is likely to have as its sentinel.
  writer.fill(stored.min, 0xff)
}
