import * as Codec from "../../../Codec.ts"
import { Truncated } from "../../../Errors.ts"
import * as Limits from "../../../Limits.ts"
import { deflateWhole, type Framing } from "../../kernels/deflate/deflate.ts"
import { inflateZlibWith } from "../../kernels/deflate/inflate.ts"
import { Inflater, type TooLarge } from "../../kernels/deflate/inflater.ts"

/** The output of the stream at the start of `input`, and how many bytes that stream takes. */
type InflatePrefix = (input: Uint8Array, maxSize: number, tooLarge: TooLarge) => Codec.Prefix<Uint8Array>

const firstLookBytes = 4096

/** Looks ever further ahead, so that a short stream costs little however much input follows it. */
const decodeWith = (inflate: InflatePrefix, input: Codec.Input): Uint8Array => {
  const { limits } = input
  const { maxBufferBytes } = limits
  const tooLarge: TooLarge = (size) => Limits.exceeded(limits, "maxBufferBytes", "the size unpacked so far", size)
  for (let look = firstLookBytes; ; look *= 8) {
    const ahead = input.peek(Math.min(look, Math.floor(maxBufferBytes)))
    try {
      const { value, bytesUsed } = inflate(ahead, maxBufferBytes, tooLarge)
      input.bytes(bytesUsed)
      return value
    } catch (error) {
      if (!(error instanceof Truncated)) throw error
      if (ahead.length + 1 > maxBufferBytes) {
        throw Limits.exceeded(limits, "maxBufferBytes", "the least size of the packed data", ahead.length + 1)
      }
      if (ahead.length < look) throw error
    }
  }
}

const deflateCodec = (framing: Framing, level: number, inflate: InflatePrefix): Codec.Codec<Uint8Array> => {
  if (!Number.isInteger(level) || level < 0 || level > 9) throw new TypeError(`a deflate level is 0 to 9, not ${level}`)
  return Codec.custom({
    name: framing === "zlib" ? "zlib" : "deflate",
    minBytes: framing === "zlib" ? 8 : 2,
    // Random bytes are hardly ever a stream.
    examples: [0, 1, 40, 700].map((length) => Uint8Array.from({ length }, (_, index) => index * index)),
    decode: (input) => decodeWith(inflate, input),
    encode: (bytes, output) => {
      if (!(bytes instanceof Uint8Array)) output.reject("expected a Uint8Array")
      output.bytes(deflateWhole(bytes, level, framing))
    }
  })
}

let zlibInflater: Inflater | undefined
let rawInflater: Inflater | undefined

export const zlibCodec = (level: number): Codec.Codec<Uint8Array> =>
  deflateCodec("zlib", level, (input, maxSize, tooLarge) => {
    zlibInflater ??= new Inflater("zlib", 4)
    const value = inflateZlibWith(zlibInflater, input, maxSize, tooLarge)
    return { value, bytesUsed: zlibInflater.position + 4 }
  })

export const rawCodec = (level: number): Codec.Codec<Uint8Array> =>
  deflateCodec("raw", level, (input, maxSize, tooLarge) => {
    rawInflater ??= new Inflater("deflate", 0)
    const value = rawInflater.inflate(input, 0, maxSize, tooLarge)
    return { value, bytesUsed: rawInflater.position }
  })
