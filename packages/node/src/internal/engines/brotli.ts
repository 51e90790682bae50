import { constants, createBrotliCompress, createBrotliDecompress } from "node:zlib"
import type { Coder } from "@unspool/core/Engines"
import { Malformed, Truncated, Unsupported } from "@unspool/core/Errors"
import { chunkSize, isCutOff, TransformCoder } from "./transform.ts"

const explain = (error: Error): unknown =>
  isCutOff(error)
    ? new Truncated({ reason: "the brotli data is cut off" })
    : new Malformed({ reason: "the input is not brotli data, or is damaged" })

export const brotliDecoder = (): Coder => {
  const coder = new TransformCoder(createBrotliDecompress({ chunkSize }), "decoder", explain)
  let goesOn = false
  return {
    push(input) {
      goesOn = coder.leftOver !== undefined
      if (!goesOn) coder.push(input)
    },
    end: () => coder.end(),
    pull() {
      const output = coder.pull()
      // Brotli has no magic number or checksum, and many a foreign file starts like a very short stream.
      if (goesOn || coder.leftOver)
        throw new Malformed({ reason: "the input is not brotli data, or goes on after its end" })
      return output
    },
    close: () => coder.close()
  }
}

export const brotliEncoder = (level: number): Coder => {
  if (!Number.isInteger(level) || level < 0 || level > 11) {
    throw new Unsupported({ reason: `brotli has levels 0 to 11, not ${level}` })
  }
  const params = { [constants.BROTLI_PARAM_QUALITY]: level }
  return new TransformCoder(createBrotliCompress({ chunkSize, params }), "encoder")
}
