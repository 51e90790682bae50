import * as Codec from "../../../../Codec.ts"
import { isDecodeError } from "../../../../Errors.ts"

/**
 * The value in bytes that were read at `origin`, or the error. Headers do not use `Codec.read`: their checksum and dialect
 * need the block first, and a second look at it makes listing 40% slower.
 */
export const decodeAt = <A>(codec: Codec.Codec<A>, bytes: Uint8Array, origin: number): A | Codec.DecodeError => {
  try {
    return Codec.decodeSync(codec, bytes, { origin })
  } catch (thrown) {
    if (isDecodeError(thrown)) return thrown as Codec.DecodeError
    throw thrown
  }
}
