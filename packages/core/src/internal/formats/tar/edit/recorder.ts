/** Copying the stored bytes of a tar while a cursor reads it, so that what an edit does not change stays bit for bit. */
import * as Device from "../../../../Device.ts"
import type { DeviceError, LimitExceeded } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Limits from "../../../../Limits.ts"
import { concatBytes } from "../../../bytes.ts"

/** Where bytes go. */
export type Sink = (bytes: Uint8Array) => Io.Io<unknown, never, Io.Writes>

export const discard: Sink = () => Io.void

/** Holds the bytes that are read from its device until it is told where they go. */
export class Recorder {
  readonly #limits: Limits.Limits
  readonly #held: Array<Uint8Array> = []
  /** Where the held bytes start in the archive. */
  #position = 0
  readonly #routes: Array<{ readonly end: number; readonly sink: Sink }> = []

  constructor(limits: Limits.Limits) {
    this.#limits = limits
  }

  /** The input of `session`, recorded. It does not seek, so that data which the cursor skips comes by as well. */
  device<E, R>(
    session: Device.Session<Io.Reads, E, R>
  ): Device.Device<Io.Reads, E | DeviceError | LimitExceeded, R | Io.Writes> {
    const record = (bytes: Uint8Array): Io.Io<Uint8Array, never, Io.Writes> => {
      if (bytes.length > 0) this.#held.push(bytes)
      return Io.as(this.#deliver(), bytes)
    }
    const read = (
      position: number,
      length: number
    ): Io.Io<Uint8Array, E | DeviceError | LimitExceeded, R | Io.Writes> =>
      position - this.#position > this.#limits.maxBufferBytes
        ? Io.fail(Limits.exceeded(this.#limits, "maxBufferBytes", "the gap between members", position - this.#position))
        : Io.flatMap(session.run(Io.read(length)), record)
    return Device.make(Io.succeed({ read }))
  }

  /** Sends the bytes from the end of the last route up to `end` to `sink`: now if they are held, or else as they come. */
  route(end: number, sink: Sink): Io.Io<void, never, Io.Writes> {
    this.#routes.push({ end, sink })
    return this.#deliver()
  }

  /** Takes the bytes up to `end`, which must be held and have no route. */
  take(end: number): Uint8Array {
    const parts: Array<Uint8Array> = []
    while (this.#position < end) parts.push(this.#takeFirst(end))
    return concatBytes(parts)
  }

  #takeFirst(end: number): Uint8Array {
    const [first] = this.#held
    const length = Math.min(first.length, end - this.#position)
    if (length === first.length) this.#held.shift()
    else this.#held[0] = first.subarray(length)
    this.#position += length
    return first.subarray(0, length)
  }

  #deliver(): Io.Io<void, never, Io.Writes> {
    while (this.#routes.length > 0 && this.#routes[0].end <= this.#position) this.#routes.shift()
    if (this.#routes.length === 0 || this.#held.length === 0) return Io.void
    const [{ end, sink }] = this.#routes
    return Io.flatMap(sink(this.#takeFirst(end)), () => this.#deliver())
  }
}
