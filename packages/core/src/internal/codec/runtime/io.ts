import type { Codec, Options } from "../../../Codec.ts"
import { type DecodeError, Unencodable } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import type { Limits } from "../../../Limits.ts"
import { isDecodeError } from "../../errors.ts"
import { limitExceeded, resolveLimits } from "../../limits.ts"
import { has, roams } from "../model/core.ts"
import { toError } from "./failure.ts"
import { Decoder } from "./resume.ts"
import { encodeSync, prepare } from "./run.ts"
import { readInPieces } from "./seeking.ts"

type Reading<A> = Io.Io<A, DecodeError, Io.Reads>

/** How much of what is already buffered the first attempt looks at. */
const firstLook = 65_536

/** Holds all of the value's bytes, from the position to the furthest that it reaches. */
const readInOrder = <A>(codec: Codec<A>, limits: Limits, origin: number): Reading<A> => {
  const { min } = codec.machine
  if (min > limits.maxBufferBytes) {
    return Io.fail(limitExceeded(limits, "maxBufferBytes", "the size", min, { path: [], offset: origin }))
  }
  const max = has(codec, roams) ? Infinity : codec.machine.max
  const decoder = new Decoder(codec, limits)
  const attempt = (needed: number): Reading<A> =>
    Io.flatMap(Io.peek(needed, Math.max(needed, Math.min(max, Math.max(firstLook, needed * 2)))), (bytes) => {
      try {
        if (!decoder.attempt(bytes, 0, bytes.length < needed, origin)) return attempt(decoder.size)
      } catch (failure) {
        const error = toError(failure, origin)
        if (isDecodeError(error)) return Io.fail(error)
        throw error
      }
      return Io.map(Io.skip(decoder.size), () => decoder.value as A)
    })
  // Peeking, even at a fixed size, lets the error for a short input name the field that is cut off.
  return attempt(min)
}

/** After a failure the position is where it was, as it is when reading in order. */
const readBySeeking = <A>(codec: Codec<A>, limits: Limits, start: number): Io.Io<A, DecodeError, Io.Reads | Io.Seeks> =>
  Io.flatMap(Io.size, (size) =>
    readInPieces(codec, limits, (reader) => {
      reader.position = reader.start = reader.rootStart = start
      reader.end = reader.rootEnd = Math.max(size, start)
    }).pipe(
      Io.catchAll((error) => Io.andThen(Io.seek(start), Io.fail(error))),
      Io.flatMap(({ value, end }) => Io.map(Io.seek(end), () => value))
    )
  )

export const read = <A>(codec: Codec<A>, options?: Options): Reading<A> => {
  const chosen = prepare(codec, options)
  const limits = resolveLimits(options)
  return Io.flatMap(Io.position, (start) =>
    has(chosen, roams)
      ? Io.flatMap(Io.seekable, (seekable) =>
          // The need to seek is met: the device has just said so.
          seekable ? (readBySeeking(chosen, limits, start) as Reading<A>) : readInOrder(chosen, limits, start)
        )
      : readInOrder(chosen, limits, start)
  )
}

export const write = <A>(codec: Codec<A>, value: A, options?: Options): Io.Io<void, Unencodable, Io.Writes> =>
  Io.suspend((): Io.Io<void, Unencodable, Io.Writes> => {
    try {
      return Io.write(encodeSync(codec, value, options))
    } catch (error) {
      if (!(error instanceof Unencodable)) throw error
      return Io.flatMap(Io.position, (origin) =>
        Io.fail(Object.assign(error, { offset: origin + (error.offset ?? 0) }))
      )
    }
  })
