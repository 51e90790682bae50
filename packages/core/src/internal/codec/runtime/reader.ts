import type { Limits } from "../../../Limits.ts"
import type { ReadRegion } from "../combinators/objects/region.ts"
import type { BitOrder } from "../model/tree.ts"
import { overLimit, truncated } from "./failure.ts"
import type { FieldScope } from "./scope.ts"
import type { Writer } from "./writer.ts"

/** Where a reader was, and how far its offsets had led. */
export interface Mark {
  position: number
  reach: number
  rootReach: number
}

/** How far a loop had come when the input ran out. */
export interface Progress extends Mark {
  elements: Array<unknown>
  state: unknown
}

export const copyMark = (from: Mark, to: Mark): void => {
  to.position = from.position
  to.reach = from.reach
  to.rootReach = from.rootReach
}

/** Work that the size of the input does not bound, since the input can ask for it many times over. */
export class Tally {
  /** Elements that took no input. */
  unpaid = 0
  /** Bytes that were read at offsets. */
  followed = 0
  /** Bytes that backtracking gave back. */
  rewound = 0
  /** Bytes that transformations added to the input. */
  expanded = 0
  /** Bytes that were passed over, to be read later if at all. */
  deferred = 0
  inputSize: number
  /** Set by inspection, which shows lazy parts too, and so must hold them to the same account. */
  loadsAtOnce = false

  constructor(inputSize: number) {
    this.inputSize = inputSize
  }
}

/**
 * A position in bytes that are in memory. Its subclasses read bits, and a device in pieces: for them a position is no
 * index into `bytes`, and `bytes` may be another array after each `take` or `locate`.
 */
export class Reader implements Mark {
  bytes: Uint8Array
  readonly limits: Limits
  position: number
  /** The current region, and whether more input may follow it. */
  start: number
  end: number
  open = false
  /** The end of the furthest data that an offset has led to in this region. */
  reach = 0
  /** The same of the root. */
  rootStart: number
  rootEnd: number
  rootOpen = false
  rootReach = 0
  /** Whether what is being read must use up the region. */
  mustFill = false
  /** What makes an offset in an error of a position. */
  origin = 0
  /** How many recursive codecs, and how many dependent ones, are under way. */
  depth = 0
  choices = 0
  tally: Tally
  scope: FieldScope | undefined = undefined
  /** The scope of the struct that ended last, where the enclosing one finds its computed fields. */
  inner: FieldScope | undefined = undefined
  /** Set only for a decode that may be resumed. It belongs to the codec that is being entered. */
  progress: Progress | undefined = undefined
  /** The region of the innermost object. */
  region: ReadRegion | undefined = undefined
  /** Set where there may be bit fields. */
  order: BitOrder | undefined = undefined
  /** Set when a reference is evaluated for a writer. */
  writer: Writer | undefined = undefined

  constructor(bytes: Uint8Array, position: number, limits: Limits) {
    this.bytes = bytes
    this.limits = limits
    this.position = this.start = this.rootStart = position
    this.end = this.rootEnd = bytes.length
    this.tally = new Tally(bytes.length)
  }

  /** Whether a position is an index into `bytes`. */
  get isFlat(): boolean {
    return true
  }

  /** Steps over `count` bytes, and gives the index of the first. */
  take(count: number): number {
    const at = this.position
    if (at + count > this.end) throw truncated(at, count, this.end - at)
    this.position = at + count
    return at
  }

  /** Steps over bytes that will not be looked at. */
  skip(count: number): void {
    this.take(count)
  }

  /** The index of `count` bytes that are known to lie at `position`. */
  locate(position: number, _count: number): number {
    return position
  }

  /** How many bytes from `position` on can be located at no cost. The region has `least` there, and so does this. */
  atHand(position: number, _least: number): number {
    return this.end - position
  }

  view(start: number, end: number): Uint8Array {
    const index = this.locate(start, end - start)
    // `subarray` looks up the species constructor, which is slow, and on a Buffer gives a Buffer.
    return new Uint8Array(this.bytes.buffer, this.bytes.byteOffset + index, end - start)
  }

  /** Checks a size that came from the input, before anything is allocated or awaited for it. */
  expect(size: number): void {
    const at = this.position
    // Where the input is whole, its being too short is the plainer fault.
    if (size > this.limits.maxBufferBytes && (this.open || at + size <= this.end)) {
      throw overLimit(at, this.limits, "maxBufferBytes", "the size", size)
    }
    if (at + size > this.end) throw truncated(at, size, this.end - at)
  }

  /** The same for bytes that may never be read. Only input that is still to come must be held for them. */
  expectRoom(size: number): void {
    if (this.position + size > this.end) this.expect(size)
  }

  /** Whether the region is used up. Where more may follow, that is not known yet. */
  atEnd(): boolean {
    if (this.position < this.end) return false
    if (this.open) throw truncated(this.position, 1, 0)
    return true
  }

  /** How much is left of the region. Where more may follow, that is not known yet. */
  remaining(): number {
    const size = this.end - this.position
    if (this.open) this.expect(size + 1)
    return size
  }
}
