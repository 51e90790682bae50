import * as Effect from "effect/Effect"
import type { Codec, DecodeError, DecodeOptions, EncodeError, EncodeOptions, Prefix } from "../../../Codec.ts"
import { isDecodeError, Unencodable } from "../../../Errors.ts"
import { decodePrefixSync, decodeSync, encodeSync } from "./run.ts"

/** Faults of the data go to the error channel. Anything else is a defect. */
const attempt = <A, E>(run: () => A): Effect.Effect<A, E> =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(run())
    } catch (error) {
      if (isDecodeError(error) || error instanceof Unencodable) return Effect.fail(error as E)
      throw error
    }
  })

export const decode = <A>(codec: Codec<A>, bytes: Uint8Array, options?: DecodeOptions): Effect.Effect<A, DecodeError> =>
  attempt(() => decodeSync(codec, bytes, options))

export const decodePrefix = <A>(
  codec: Codec<A>,
  bytes: Uint8Array,
  options?: DecodeOptions
): Effect.Effect<Prefix<A>, DecodeError> => attempt(() => decodePrefixSync(codec, bytes, options))

export const encode = <A>(codec: Codec<A>, value: A, options?: EncodeOptions): Effect.Effect<Uint8Array, EncodeError> =>
  attempt(() => encodeSync(codec, value, options))
