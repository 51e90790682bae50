import type { Codec, Options } from "../../../Codec.ts"
import { type DecodeError, isDecodeError, Unencodable } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import * as Limits from "../../../Limits.ts"
import { bind, succeed } from "../../io/instructions.ts"
import { has, roams } from "../model/core.ts"
import { Failure, toError } from "./failure.ts"
import { Reader } from "./reader.ts"
import { Decoder } from "./resume.ts"
import { encodeSync, prepare } from "./run.ts"

type Reading<A> = Io.Io<A, DecodeError, Io.Reads>

/** How much of what is already buffered the first attempt looks at. */
const firstLook = 65_536

/** Holds all of the value's bytes, from the position to the furthest that it reaches. */
const readInOrder = <A>(codec: Codec<A>, limits: Limits.Limits, origin: number): Reading<A> => {
  const { min } = codec.semantics
  if (min > limits.maxBufferBytes) {
    return Io.fail(Limits.exceeded(limits, "maxBufferBytes", "the size", min, { path: [], offset: origin }))
  }
  const max = has(codec, roams) ? Infinity : codec.semantics.max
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

const readAnyhow = <A>(codec: Codec<A>, limits: Limits.Limits): Reading<A> => {
  const readBySeeking = has(codec, roams) ? codec.semantics.readBySeeking : undefined
  return Io.flatMap(Io.position, (start) =>
    readBySeeking === undefined
      ? readInOrder(codec, limits, start)
      : Io.flatMap(Io.seekable, (seekable) =>
          // The need to seek is met: the device has just said so.
          seekable ? (readBySeeking(codec, limits, start) as Reading<A>) : readInOrder(codec, limits, start)
        )
  )
}

/** Headers and records are most of what is read, and need one look. If that fails, the general way says why. */
const readFixed = <A>(codec: Codec<A>, limits: Limits.Limits): Reading<A> => {
  const { min: size, read } = codec.semantics
  const skip = Io.skip(size)
  return bind(Io.peek(size), (bytes) => {
    const reader = new Reader(bytes, 0, limits)
    reader.open = reader.rootOpen = true
    try {
      const value = read(reader)
      return bind(skip, () => succeed(value))
    } catch (failure) {
      if (failure instanceof Failure) return readAnyhow(codec, limits)
      throw failure
    }
  })
}

export const read = <A>(codec: Codec<A>, options?: Options): Reading<A> => {
  const chosen = prepare(codec, options)
  const limits = Limits.resolve(options)
  const { min, max, traits } = chosen.semantics
  const isFixed = min === max && traits === 0 && max <= limits.maxBufferBytes
  return isFixed ? readFixed(chosen, limits) : readAnyhow(chosen, limits)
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
