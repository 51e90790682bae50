import { concatBytes, viewOf } from "../../bytes.ts"
import { LzmaEncoder, propertiesByte } from "./encoder.ts"
import { MatchFinder } from "./matchFinder.ts"
import { headerBytes } from "./model.ts"

/** Encodes `input` as a `.lzma` file that gives its size and has no end marker. */
export const compressLzma = (input: Uint8Array): Uint8Array => {
  const windowBits = Math.min(Math.max(32 - Math.clz32(Math.max(input.length - 1, 0)), 12), 22)
  const finder = new MatchFinder(input, windowBits)
  finder.end = input.length
  const encoder = new LzmaEncoder(finder)
  encoder.encode(input.length, Infinity)

  const header = new Uint8Array(headerBytes)
  header[0] = propertiesByte
  viewOf(header).setUint32(1, 1 << windowBits, true)
  viewOf(header).setBigUint64(5, BigInt(input.length), true)
  return concatBytes([header, encoder.bits.finish()])
}
