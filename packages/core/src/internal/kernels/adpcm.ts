/** MPQ's lossy coding of 16-bit little-endian PCM: about one byte a sample, with the channels taking turns. */
import { Unencodable } from "../../Errors.ts"
import { viewOf } from "../bytes.ts"
import { grown, trimmed } from "./output.ts"
import { cutShort } from "./unit.ts"

const stepSizes = [
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97, 107, 118,
  130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724, 796, 876, 963, 1060,
  1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484,
  7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767
]

/** How a code, by its low five bits, moves the index into `stepSizes`. */
const indexChanges = [
  -1, 0, -1, 4, -1, 2, -1, 6, -1, 1, -1, 5, -1, 3, -1, 7, -1, 1, -1, 5, -1, 3, -1, 7, -1, 2, -1, 4, -1, 6, -1, 8
]

const headerSize = 2
const lastIndex = 88
const signBit = 0x40
/** Repeats the last sample and takes a smaller step. */
const repeat = 0x80
/** Takes a much larger step. It gives no sample, so the next code is for the same channel. */
const widen = 0x81

/** The state that encoder and decoder keep alike. */
class Channel {
  sample = 0
  index = 44

  apply(code: number, shift: number): void {
    if (code === repeat) {
      this.index = Math.max(this.index - 1, 0)
    } else if (code === widen) {
      this.index = Math.min(this.index + 8, lastIndex)
    } else {
      const step = stepSizes[this.index]
      let delta = step >> shift
      for (let bit = 0; bit < 6; bit++) delta += (step >> bit) * ((code >> bit) & 1)
      this.sample = Math.max(-0x8000, Math.min(this.sample + (code & signBit ? -delta : delta), 0x7fff))
      this.index = Math.max(0, Math.min(this.index + indexChanges[code & 31], lastIndex))
    }
  }

  codeTowards(target: number, shift: number): number {
    const step = stepSizes[this.index]
    let gap = Math.abs(target - this.sample)
    if (gap < step >> (shift + 1)) return repeat
    if (gap > 2 * step && this.index < lastIndex) return widen
    let code = target < this.sample ? signBit : 0
    for (let bit = 0; bit < Math.min(shift, 6); bit++) {
      if (step >> bit > gap) continue
      gap -= step >> bit
      code |= 1 << bit
    }
    return code
  }
}

/** The format has no end mark: decoding stops when the input ends or `maxSize` is reached. */
export const decompressAdpcm = (input: Uint8Array, maxSize: number, channels: number): Uint8Array => {
  if (input.length < headerSize) throw cutShort("ADPCM")
  const shift = input[1]
  const states = Array.from({ length: channels }, () => new Channel())
  const output = new Uint8Array(Math.min(maxSize, 2 * input.length))
  let size = 0
  for (let offset = headerSize, turn = 0; offset < input.length && size + 2 <= output.length; ) {
    const channel = states[turn]
    if (size < 2 * channels) {
      if (offset + 2 > input.length) throw cutShort("ADPCM")
      channel.sample = ((input[offset++] | (input[offset++] << 8)) << 16) >> 16
    } else {
      const code = input[offset++]
      channel.apply(code, shift)
      if (code === widen) continue
    }
    output[size++] = channel.sample
    output[size++] = channel.sample >> 8
    if (++turn === channels) turn = 0
  }
  return trimmed(output, size)
}

/** `shift` is the number of bits kept of each change between samples. StormLib uses 4, and also 3 and 5. */
export const compressAdpcm = (input: Uint8Array, channels: number, shift: number): Uint8Array => {
  if (input.length % 2 !== 0) throw new Unencodable({ reason: "ADPCM needs whole 16-bit samples" })
  const samples = viewOf(input)
  const states = Array.from({ length: channels }, () => new Channel())
  let output: Uint8Array = new Uint8Array(headerSize + input.length)
  output[1] = shift
  let size = headerSize
  for (let offset = 0, turn = 0; offset < input.length; ) {
    const channel = states[turn]
    const target = samples.getInt16(offset, true)
    if (offset < 2 * channels) {
      channel.sample = target
      output[size++] = target
      output[size++] = target >> 8
    } else {
      const code = channel.codeTowards(target, shift)
      channel.apply(code, shift)
      if (size === output.length) output = grown(output, size + 1)
      output[size++] = code
      if (code === widen) continue
    }
    offset += 2
    if (++turn === channels) turn = 0
  }
  return trimmed(output, size)
}
