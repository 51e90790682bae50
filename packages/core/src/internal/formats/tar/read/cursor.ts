/** Drives the state machine over a device, and keeps the boundaries of entries. */
import * as Effect from "effect/Effect"
import type { Fragment } from "../../../../Entry.ts"
import { type DecodeError, type LimitExceeded, Malformed, Truncated } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Limits } from "../../../../Limits.ts"
import type { Member, ReadOptions } from "../../../../Tar.ts"
import type { Step } from "../../../../TarMachine.ts"
import { checkExpansion, limitExceeded, resolveLimits } from "../../../limits.ts"
import { blockSize } from "../layout/block.ts"
import { start } from "./headers.ts"

export type Reading<A> = Io.Io<A, DecodeError, Io.Reads>

export const chunkSize = 524_288

/** The cursor's own record of an entry: a caller may do what it likes to the member that it was given. */
export interface Extent {
  readonly path: string
  readonly size: number
  readonly dataEnd: number
  readonly fragments: ReadonlyArray<Fragment> | undefined
}

/** All that changes as a cursor moves. */
export interface Place {
  step: Step
  extent: Extent | undefined
  archivePosition: number
  entryPosition: number
  /** The first fragment that does not lie wholly behind the position. */
  fragmentIndex: number
  entryCount: number
  totalBytes: number
}

const readBlock = /* @__PURE__ */ Io.catchAll(Io.readExactly(blockSize), () => Io.peek(blockSize))

/** As much as there is. The machine knows whether it is enough. */
export const readUpTo = (length: number): Io.Io<Uint8Array, never, Io.Reads> =>
  length === blockSize ? readBlock : Io.catchAll(Io.readExactly(length), () => Io.peek(length))

export class TarCursor {
  readonly limits: Limits
  readonly #options: ReadOptions
  protected place: Place
  #holeBytes = 0

  constructor(position: number, options: ReadOptions = {}) {
    this.#options = options
    this.limits = resolveLimits(options)
    this.place = {
      step: start({ ...options, offset: position }),
      extent: undefined,
      archivePosition: position,
      entryPosition: 0,
      fragmentIndex: 0,
      entryCount: 0,
      totalBytes: 0
    }
  }

  get extent(): Extent | undefined {
    return this.place.extent
  }

  get step(): Step {
    return this.place.step
  }

  get archivePosition(): number {
    return this.place.archivePosition
  }

  get entryPosition(): number {
    return this.place.entryPosition
  }

  get remaining(): number {
    return (this.place.extent?.size ?? 0) - this.place.entryPosition
  }

  readonly next: Reading<Member | undefined> = Io.suspend(() => {
    const { place } = this
    const { extent, step } = place
    const unread = extent === undefined ? 0 : extent.dataEnd - place.archivePosition
    const length = unread + (step._tag === "Skip" ? step.length : 0)
    if (step._tag === "Skip") place.step = step.next
    this.leaveEntry()
    return length === 0 ? this.#proceed() : Io.flatMap(this.pass(length, extent), this.#proceed)
  })

  leaveEntry(): void {
    this.place.extent = undefined
    this.place.entryPosition = 0
    this.place.fragmentIndex = 0
  }

  readonly #feed = (bytes: Uint8Array): Reading<Member | undefined> => {
    const step = this.place.step as Extract<Step, { _tag: "Read" }>
    if (bytes.length === step.length) this.place.archivePosition += bytes.length
    this.place.step = step.feed(bytes)
    return this.#proceed()
  }

  readonly #proceed = (): Reading<Member | undefined> => {
    const { step } = this.place
    switch (step._tag) {
      case "Read":
        return Io.flatMap(readUpTo(step.length), this.#feed)
      case "Skip":
        return this.next
      case "Header":
        return this.#enter(step)
      case "End":
        return Io.succeed(undefined)
      case "Failed":
        return Io.fail(step.error)
    }
  }

  /** After an error in the structure there is no telling where the next entry starts, so the error stays. */
  #stop(error: DecodeError): Io.Io<never, DecodeError> {
    this.leaveEntry()
    this.place.step = { _tag: "Failed", error }
    return Io.fail(error)
  }

  #enter({ member, next, warnings }: Extract<Step, { _tag: "Header" }>): Reading<Member> {
    const { limits, place } = this
    const options = this.#options
    const { dataOffset, fragments, path, size, storedSize } = member
    place.step = next
    place.extent = { path, size, dataEnd: dataOffset + storedSize, fragments: fragments?.map((run) => ({ ...run })) }
    place.entryCount++
    place.totalBytes += size
    if (place.entryCount > limits.maxEntries) {
      return this.#stop(
        limitExceeded(limits, "maxEntries", "the number of entries", place.entryCount, { member: path })
      )
    }
    if (place.totalBytes > limits.maxTotalBytes) {
      return this.#stop(limitExceeded(limits, "maxTotalBytes", "the total size", place.totalBytes, { member: path }))
    }
    for (const warning of warnings) {
      if (options.strict) return this.#stop(new Malformed(warning))
      options.onWarning?.(warning)
    }
    if (!options.trace) return Io.succeed(member)
    const log = Effect.annotateLogs(Effect.logDebug("tar entry"), {
      path,
      type: member.type,
      size,
      offset: member.offset
    })
    return Io.map(Io.lift(log), () => member)
  }

  #cutOff(
    extent: Extent | undefined,
    { available, needed }: Pick<Truncated, "available" | "needed">
  ): Io.Io<never, DecodeError> {
    const offset = this.place.archivePosition + (available ?? 0)
    const missing = (extent?.dataEnd ?? 0) - offset
    const reason =
      missing > 0 ? `the archive is cut off ${missing} bytes before the end of this entry` : "the archive is cut off"
    return this.#stop(new Truncated({ member: extent?.path, offset, reason, needed, available }))
  }

  protected pass(length: number, extent: Extent | undefined): Reading<void> {
    this.place.archivePosition += length
    return Io.catchAll(Io.skip(length), (error) => {
      this.place.archivePosition -= length
      return this.#cutOff(extent, error)
    })
  }

  /** The stretch of data or of hole that starts at the position. */
  protected run(): { readonly length: number; readonly isHole: boolean } {
    const { place } = this
    const fragments = place.extent?.fragments
    if (fragments === undefined) return { length: this.remaining, isHole: false }
    for (; place.fragmentIndex < fragments.length; place.fragmentIndex++) {
      const { length, offset } = fragments[place.fragmentIndex]
      if (place.entryPosition < offset) return { length: offset - place.entryPosition, isHole: true }
      if (place.entryPosition < offset + length) return { length: offset + length - place.entryPosition, isHole: false }
    }
    return { length: this.remaining, isHole: true }
  }

  readonly #count = (bytes: Uint8Array): Reading<Uint8Array> => {
    if (bytes.length === 0) return this.#cutOff(this.extent, { needed: this.remaining, available: 0 })
    this.place.archivePosition += bytes.length
    this.place.entryPosition += bytes.length
    return Io.succeed(bytes)
  }

  /** Holes cost the archive nothing, so turning them into zeros is expansion. */
  checkHoles(length: number): LimitExceeded | undefined {
    const { archivePosition, extent } = this.place
    return checkExpansion(this.limits, archivePosition, this.#holeBytes + length, { member: extent?.path })
  }

  read(max: number): Reading<Uint8Array> {
    return Io.suspend(() => {
      const run = this.run()
      const length = Math.min(max, run.length)
      if (length <= 0) return Io.succeed(new Uint8Array(0))
      if (!run.isHole) return Io.flatMap(Io.read(length), this.#count)
      const zeros = Math.min(length, chunkSize)
      const excess = this.checkHoles(run.length)
      if (excess !== undefined) return Io.fail(excess)
      this.#holeBytes += zeros
      this.place.entryPosition += zeros
      return Io.succeed(new Uint8Array(zeros))
    })
  }

  /** Like `read`, but passes over holes. */
  readData(max: number): Reading<Uint8Array> {
    return Io.suspend(() => {
      const run = this.run()
      if (run.isHole) this.place.entryPosition += run.length
      return this.read(max)
    })
  }

  /** The rest of the entry, which the caller has checked to be small enough. */
  readRest(): Reading<Uint8Array> {
    const { extent, remaining } = this
    if (remaining === 0) return Io.succeed(new Uint8Array(0))
    if (extent?.fragments === undefined) {
      return Io.flatMap(
        Io.catchAll(Io.readExactly(remaining), (error) => this.#cutOff(extent, error)),
        this.#count
      )
    }
    // Nothing is allocated for holes that are over the limit, or for data that is not there.
    const needed = Math.min(extent.dataEnd - this.place.archivePosition, remaining)
    const excess = this.checkHoles(remaining - needed)
    if (excess !== undefined) return Io.fail(excess)
    return Io.flatMap(Io.peek(needed), ({ length: available }) => {
      if (available < needed) return this.#cutOff(extent, { needed, available })
      const whole = new Uint8Array(remaining)
      return Io.map(this.readInto(whole), () => whole)
    })
  }

  readInto(buffer: Uint8Array): Reading<number> {
    const fill = (filled: number): Reading<number> =>
      Io.flatMap(this.read(buffer.length - filled), (bytes) => {
        buffer.set(bytes, filled)
        return bytes.length === 0 ? Io.succeed(filled) : fill(filled + bytes.length)
      })
    return fill(0)
  }
}

export const openCursor = (options: ReadOptions | undefined): Io.Io<TarCursor> =>
  Io.map(Io.position, (position) => new TarCursor(position, options))
