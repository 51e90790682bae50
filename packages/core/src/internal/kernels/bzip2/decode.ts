/** bzip2 that is in memory whole, as in the sectors of an MPQ. It needs no codec, and so adds little to a bundle. */
import { ChecksumMismatch, Malformed } from "../../../Errors.ts"
import { concatBytes } from "../../bytes.ts"
import { cutShort, tooLong } from "../unit.ts"
import { BitReader, capacity } from "./bitReader.ts"
import { BlockDecoder, corrupt } from "./blockDecoder.ts"
import { addToStreamCrc, blockBytesPerLevel, blockMark, endMark, signature } from "./format.ts"

/** Kept between calls: setting up a decoder costs more than decoding a sector. */
let shared: readonly [BitReader, BlockDecoder] | undefined

/** Joins streams, and ignores what follows the last. */
export const decompressBzip2 = (input: Uint8Array, maxSize: number): Uint8Array => {
  shared ??= [new BitReader(), new BlockDecoder()]
  const [bits, block] = shared
  /** Where in the input the bit reader's buffer starts. */
  let start = 0
  const refill = (): void => {
    if (start + (bits.limit >> 3) === input.length) throw cutShort("bzip2")
    start += bits.position >> 3
    bits.load(input.subarray(start, start + capacity))
  }
  const read = (width: number): number => {
    while (bits.lacks(width)) refill()
    return bits.read(width)
  }
  const chunks: Array<Uint8Array> = []
  let size = 0
  bits.position = bits.limit = 0
  for (let isFirst = true; isFirst || start + (bits.position >> 3) < input.length; isFirst = false) {
    const level = signature.every((byte) => read(8) === byte) ? read(8) - 0x30 : 0
    if (level < 1 || level > 9) {
      if (isFirst) throw new Malformed({ reason: "the data does not start with a bzip2 header" })
      break
    }
    for (let streamCrc = 0; ; ) {
      const [high, low, crc] = [read(24), read(24), (read(16) << 16) | read(16)]
      if (high === endMark[0] && low === endMark[1]) {
        if (crc !== streamCrc) throw new ChecksumMismatch({ reason: "a bzip2 stream fails its CRC" })
        break
      }
      if (high !== blockMark[0] || low !== blockMark[1]) throw corrupt("no mark where a block should start")
      for (const chunk of block.decode(bits, level * blockBytesPerLevel, crc)) {
        if (chunk === undefined) refill()
        else chunks.push(chunk)
        size += chunk?.length ?? 0
        if (size > maxSize) throw tooLong("bzip2", maxSize)
      }
      streamCrc = addToStreamCrc(streamCrc, crc)
    }
    bits.position = (bits.position + 7) & ~7
  }
  return concatBytes(chunks)
}
