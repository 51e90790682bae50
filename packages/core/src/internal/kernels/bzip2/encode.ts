import { BitWriter } from "./bitWriter.ts"
import { Block } from "./block.ts"
import { writeBlock } from "./blockEncoder.ts"
import { addToStreamCrc, blockBytesPerLevel, blockMark, endMark, signature } from "./format.ts"

/** One stream, for the sector of an MPQ. It declares the lowest level that holds the input in one block. */
export const compressBzip2 = (input: Uint8Array): Uint8Array => {
  // At worst, every four bytes gain a count.
  const room = new Uint8Array(Math.min(Math.ceil(input.length * 1.25) + 2, 9 * blockBytesPerLevel))
  const writer = new BitWriter()
  for (const byte of [...signature, 0x30 + Math.ceil(room.length / blockBytesPerLevel)]) writer.write(byte, 8)
  let streamCrc = 0
  for (let taken = 0; taken < input.length; ) {
    const block = new Block(room)
    while (taken < input.length && !block.isFull()) taken += block.fill(input.subarray(taken))
    writer.writeMark(blockMark, ~block.crc)
    for (const _ of writeBlock(writer, room.subarray(0, block.size)));
    streamCrc = addToStreamCrc(streamCrc, ~block.crc)
  }
  writer.writeMark(endMark, streamCrc)
  writer.padToByte()
  return writer.take()
}
