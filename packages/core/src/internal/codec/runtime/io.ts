import type { Codec, Options } from "../../../Codec.ts"
import { type DecodeError, Unencodable } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import { isDecodeError } from "../../errors.ts"
import { resolveLimits } from "../../limits.ts"
import { toError } from "./failure.ts"
import { Decoder } from "./resume.ts"
import { encodeSync, prepare } from "./run.ts"

/** How much of what is already buffered the first attempt looks at. */
const firstLook = 65_536

export const read = <A>(codec: Codec<A>, options?: Options): Io.Io<A, DecodeError, Io.Reads> => {
  const chosen = prepare(codec, options)
  const limits = resolveLimits(options)
  const { min, max } = chosen.machine
  const attempt = (decoder: Decoder<A>, needed: number): Io.Io<A, DecodeError, Io.Reads> =>
    Io.flatMap(Io.peek(needed, Math.max(needed, Math.min(max, Math.max(firstLook, needed * 2)))), (bytes) => {
      try {
        if (!decoder.attempt(bytes, 0, bytes.length < needed)) return attempt(decoder, decoder.size)
      } catch (failure) {
        return Io.flatMap(Io.position, (origin) => {
          const error = toError(failure, origin)
          if (isDecodeError(error)) return Io.fail(error)
          throw error
        })
      }
      return Io.map(Io.skip(decoder.size), () => decoder.value as A)
    })
  // Peeking, even at a fixed size, lets the error for a short input name the field that is cut off.
  return Io.suspend(() => attempt(new Decoder(chosen, limits), Math.min(min, limits.maxBufferBytes)))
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
