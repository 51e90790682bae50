import { ChecksumMismatch, Malformed, Unsupported } from "../../../Errors.ts"
import { viewOf } from "../../bytes.ts"
import { adler32 } from "../checksums.ts"
import { Inflater, type TooLarge } from "./inflater.ts"

const deflateMethod = 8
const presetDictionaryFlag = 32

/** Decodes the zlib stream at the start of `input`, and leaves `inflater` at its checksum. */
export const inflateZlibWith = (
  inflater: Inflater,
  input: Uint8Array,
  maxSize: number,
  tooLarge?: TooLarge
): Uint8Array => {
  if (input.length < 2) throw inflater.cutOff()
  if ((input[0] & 0x8f) !== deflateMethod || (input[0] * 256 + input[1]) % 31 !== 0) {
    throw new Malformed({ reason: "the input is not zlib data" })
  }
  if (input[1] & presetDictionaryFlag) throw new Unsupported({ reason: "the zlib data needs a preset dictionary" })
  const output = inflater.inflate(input, 2, maxSize, tooLarge)
  if (viewOf(input).getUint32(inflater.position) !== adler32(output)) {
    throw new ChecksumMismatch({ reason: "the zlib data fails its Adler-32" })
  }
  return output
}

/** Kept between calls, so that a small sector does not pay for new tables. */
let shared: Inflater | undefined

/** Decodes a zlib stream of at most `maxSize` bytes. Bytes after its end are ignored. */
export const inflateZlib = (input: Uint8Array, maxSize: number): Uint8Array => {
  shared ??= new Inflater("zlib", 4)
  return inflateZlibWith(shared, input, maxSize)
}
