import { Malformed, Truncated, Unsupported } from "../../../Errors.ts"
import { noBytes, viewOf } from "../../bytes.ts"
import { grown, initialOutput, trimmed } from "../output.ts"
import { LzmaDecoder, type Stop } from "./decoder.ts"
import { headerBytes, parseProperties, probabilityCount } from "./model.ts"

const emptyStreamBytes = 5

const cutOff = (): Truncated => new Truncated({ reason: "the LZMA data is cut off" })
const damaged = (detail: string): Malformed => new Malformed({ reason: `the LZMA data is damaged: ${detail}` })

/** Decodes up to `size` bytes in all, making room as the data proves to need it. */
const decodeUpTo = (decoder: LzmaDecoder, size: number): Stop => {
  for (;;) {
    const stop = decoder.decode(Math.min(size, decoder.history.length))
    if (stop === "overrun") throw cutOff()
    if (stop === "badDistance") throw damaged("a match reaches back before the start")
    if (stop === "endMarker" || decoder.position === size) return stop
    decoder.history = grown(decoder.history, 1, size)
  }
}

const decodeAll = (decoder: LzmaDecoder, declaredSize: number, maxSize: number): number => {
  if (declaredSize <= maxSize) {
    if (decodeUpTo(decoder, declaredSize) === "endMarker") throw damaged("it ends before its declared size")
    if (decoder.pending === 0 && decoder.bits.mayBeFinished) return declaredSize
  }
  // Next comes an end marker, unless the size is unknown or understated, which StormLib lets pass.
  if (declaredSize !== maxSize) decodeUpTo(decoder, maxSize)
  else {
    // LZMA has no checksum, but damage rarely leaves a stream ending just where it said it would.
    if (decodeUpTo(decoder, maxSize + 1) !== "endMarker") throw damaged("it does not end at its declared size")
  }
  return decoder.position
}

/** Kept between calls, so that a small sector does not pay for new tables. */
let shared: LzmaDecoder | undefined

/** Decodes a `.lzma` file, stopping at `maxSize` bytes. The output is the dictionary, whatever size the header gives. */
export const decompressLzma = (input: Uint8Array, maxSize: number): Uint8Array => {
  if (input.length < headerBytes + emptyStreamBytes) throw cutOff()
  const properties = parseProperties(input[0])
  if (properties === undefined) throw damaged(`its properties byte is ${input[0]}`)
  // The largest model takes 6 MB to set up, which thousands of tiny sectors could each ask for.
  if (probabilityCount(properties) > 262_144 + 256 * maxSize) {
    throw new Unsupported({ reason: `the LZMA data has a model that is far too large for ${maxSize} bytes` })
  }
  if (input[headerBytes] !== 0) throw damaged("its stream does not start with a zero")
  const sizeField = Number(viewOf(input).getBigUint64(5, true))
  const isSizeLeftBlank = sizeField === 0 && input.length > headerBytes + emptyStreamBytes
  const declaredSize = isSizeLeftBlank ? Number.MAX_VALUE : sizeField

  shared ??= new LzmaDecoder()
  const decoder = shared
  decoder.reset(properties)
  decoder.bits.start(input.subarray(headerBytes))
  decoder.history = initialOutput(input, maxSize)
  decoder.position = 0
  try {
    const size = decodeAll(decoder, declaredSize, maxSize)
    return trimmed(decoder.history, size)
  } finally {
    decoder.history = noBytes
    decoder.bits.start(noBytes)
  }
}
