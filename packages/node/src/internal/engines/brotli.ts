import { constants, createBrotliCompress, createBrotliDecompress } from "node:zlib"
import type { Coder } from "@unspool/core/Engines"
import { Malformed, Truncated, Unsupported } from "@unspool/core/Errors"
import { coderFromSteps } from "./inlet.ts"
import { chunkSize, isCutOff, transform } from "./transform.ts"

const cutOff = (): Truncated => new Truncated({ reason: "the brotli data is cut off" })

export const brotliDecoder = (): Coder =>
  coderFromSteps(function* (inlet) {
    if ((yield* inlet.peek(1)).length === 0) throw cutOff()
    try {
      yield* transform(inlet, createBrotliDecompress({ chunkSize }), "decoder")
    } catch (error) {
      throw isCutOff(error) ? cutOff() : new Malformed({ reason: "the input is not brotli data, or is damaged" })
    }
    // Brotli has no magic number or checksum, and many a foreign file starts like a very short stream.
    if ((yield* inlet.peek(1)).length > 0) {
      throw new Malformed({ reason: "the input is not brotli data, or goes on after its end" })
    }
  })

export const brotliEncoder = (level: number): Coder => {
  if (!Number.isInteger(level) || level < 0 || level > 11) {
    throw new Unsupported({ reason: `brotli has levels 0 to 11, not ${level}` })
  }
  const params = { [constants.BROTLI_PARAM_QUALITY]: level }
  return coderFromSteps((inlet) => transform(inlet, createBrotliCompress({ chunkSize, params }), "encoder"))
}
