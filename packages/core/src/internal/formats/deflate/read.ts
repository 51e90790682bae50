import type { Engines } from "../../../Engines.ts"
import { Malformed } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import { rawInflater } from "../../kernels/deflate/streaming.ts"
import { chunkSize, cutOff, type Decoder, type Decoding, decoder } from "../wrapper/decoder.ts"
import { pullFrom } from "../wrapper/kernel.ts"

export type RawInflater = ReturnType<NonNullable<Engines["rawInflater"]>>

const atHand = Io.peek(1, chunkSize)

/**
 * Gives what unpacks one raw deflate stream after another, and leaves the position just after each. `method` names the
 * data in errors.
 */
export const inflating = (method: string, inflater: RawInflater, onOutput?: (output: Uint8Array) => void) => {
  const pull = Io.mapError(pullFrom(inflater), (error) =>
    error._tag === "Malformed" ? new Malformed({ reason: `the ${method} data is damaged: ${error.reason}` }) : error
  )
  return function* (): Decoding {
    // Only the inflater finds the end, so input is looked at first, and passed over once it has been used.
    for (;;) {
      const input = yield* atHand
      if (input.length > 0) inflater.push(input)
      else inflater.end()
      do {
        const output = yield* pull
        if (output === undefined) break
        onOutput?.(output)
        yield output
      } while (inflater.leftOver === undefined)
      yield* Io.skip(input.length - (inflater.leftOver ?? 0))
      if (inflater.leftOver !== undefined) return
      if (input.length === 0) return yield* Io.fail(cutOff(method))
    }
  }
}

export const deflateDecoder = (): Decoder => decoder("deflate", inflating("deflate", rawInflater())())
