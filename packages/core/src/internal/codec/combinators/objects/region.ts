/** A region as a value, which formulas can measure and on-demand fields can read from later. */
import type { Region } from "../../../../Codec.ts"
import { Unsupported } from "../../../../Errors.ts"
import { BitReader } from "../../runtime/bitCursors.ts"
import { truncated, unencodable } from "../../runtime/failure.ts"
import { type Plan, planOf } from "../../runtime/plan.ts"
import { Reader } from "../../runtime/reader.ts"
import { SeekingReader } from "../../runtime/seeking.ts"
import { spaceOf } from "../../runtime/space.ts"
import type { Writer } from "../../runtime/writer.ts"

export class ReadRegion implements Region {
  #source!: Reader
  #rootStart = 0
  #rootEnd = 0
  #isOpen = false
  start = 0
  end = 0
  /** The reader that is at work in it, or in a region inside it. */
  cursor: Reader | undefined = undefined
  /** Where reading last left it. */
  last = 0
  /** For transformed bytes, which lie nowhere in the input: the position of what holds them. */
  readonly holder: number | undefined

  constructor(reader: Reader, holder: number | undefined) {
    this.holder = holder
    this.measure(reader)
  }

  /** A decode that is resumed has another reader, and more of a pipe. */
  measure(reader: Reader): void {
    this.#source = reader instanceof BitReader ? reader.source : reader
    this.start = reader.start
    this.end = reader.end
    this.#isOpen = reader.open
    this.#rootStart = reader.rootStart
    this.#rootEnd = reader.rootEnd
  }

  isAround({ start, end }: Reader): boolean {
    return start === this.start && end === this.end
  }

  /** As a position of the reader. A region inside this one counts as read from the moment that it is entered. */
  get #place(): number {
    const { cursor } = this
    if (cursor === undefined) return this.last
    return this.isAround(cursor) ? cursor.position : cursor.region === this ? cursor.end : this.last
  }

  get position(): number {
    return Math.ceil(this.#place) - this.start
  }

  get size(): number {
    if (this.#isOpen) this.#awaitMore()
    return this.end - this.start
  }

  get isAtEnd(): boolean {
    return this.#place >= this.end && (!this.#isOpen || this.#awaitMore())
  }

  #awaitMore(): never {
    if (this.cursor === undefined) {
      throw new Unsupported({ reason: "the input was not read to its end; ask for its size in one of the fields" })
    }
    throw Object.assign(truncated(this.end, 1, 0), { ended: "root" })
  }

  /** Reads on from where the region is, with a reader of its own, and leaves the region as it was. */
  aside<A>(like: Pick<Reader, "scope" | "tally">, read: (reader: Reader) => A): A {
    const { cursor, last } = this
    const source = this.#source
    const reader =
      source instanceof SeekingReader ? source.another(like.tally) : new Reader(source.bytes, 0, source.limits)
    reader.position = Math.ceil(this.#place)
    reader.start = this.start
    reader.end = this.end
    reader.rootStart = this.#rootStart
    reader.rootEnd = this.#rootEnd
    reader.origin = source.origin
    reader.scope = like.scope
    reader.tally = like.tally
    reader.region = this
    this.cursor = reader
    try {
      return read(reader)
    } finally {
      this.cursor = cursor
      this.last = last
    }
  }
}

export class WrittenRegion implements Region {
  readonly #writer: Writer
  /** None until something has asked for one, which starts the value again. */
  readonly plan: Plan | undefined
  /** Whether on-demand fields are being written. The position that they are read at depends on who asks, and when. */
  isAside = false

  constructor(writer: Writer) {
    this.#writer = writer
    this.plan = writer.plan
  }

  get position(): number {
    return Math.ceil(this.#place)
  }

  get #place(): number {
    if (this.isAside) this.#unknown("the position at which it is asked for")
    const { origin, passes, region } = planOf(this.#writer)
    if (region !== this.plan?.region) this.#unknown("the position in another region")
    passes.usesAddresses = true
    return origin + this.#writer.position - region.address
  }

  get size(): number {
    const { passes } = planOf(this.#writer)
    const area = this.plan?.region
    if (area === undefined || area.isFinished) return this.#unknown("the size of a region that does not enclose it")
    if (area.size === undefined) {
      area.size = passes.guess("size")
      spaceOf(area).claimEnd(this.#writer)
    }
    // Until a pass has found the size, there is room for anything.
    return area.size.value ?? Infinity
  }

  get isAtEnd(): boolean {
    return this.#place >= this.size
  }

  #unknown(what: string): never {
    throw Object.assign(unencodable(this.#writer.position, `depends on ${what}, which encoding does not know`), {
      isFatal: true
    })
  }
}
