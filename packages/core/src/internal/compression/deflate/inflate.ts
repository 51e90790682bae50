import { ChecksumMismatch, Malformed, Unsupported } from "../../../Errors.ts"
import { viewOf } from "../../bytes.ts"
import { adler32 } from "../checksums.ts"
import { cutOff, Inflater } from "./inflater.ts"

// In a file of its own, so that a bundle that only reads zlib leaves pako out.
export { gzipDecoder } from "./gunzip.ts"

const deflateMethod = 8
const presetDictionaryFlag = 32

/** Kept between calls, so that a small sector does not pay for new tables. */
let shared: Inflater | undefined

/** Decodes a zlib stream of at most `maxSize` bytes. Bytes after its end are ignored. */
export const inflateZlib = (input: Uint8Array, maxSize: number): Uint8Array => {
  if (input.length < 2) throw cutOff()
  if ((input[0] & 0x8f) !== deflateMethod || (input[0] * 256 + input[1]) % 31 !== 0) {
    throw new Malformed({ reason: "the input is not zlib data" })
  }
  if (input[1] & presetDictionaryFlag) throw new Unsupported({ reason: "the zlib data needs a preset dictionary" })
  shared ??= new Inflater()
  const output = shared.inflate(input, 2, maxSize)
  if (shared.position + 4 > input.length) throw cutOff()
  if (viewOf(input).getUint32(shared.position) !== adler32(output)) {
    throw new ChecksumMismatch({ reason: "the zlib data fails its Adler-32" })
  }
  return output
}
