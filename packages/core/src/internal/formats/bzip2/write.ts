import * as Codec from "../../../Codec.ts"
import * as Io from "../../../Io.ts"
import { BitWriter } from "../../kernels/bzip2/bitWriter.ts"
import { Block } from "../../kernels/bzip2/block.ts"
import { writeBlock } from "../../kernels/bzip2/blockEncoder.ts"
import { addToStreamCrc, blockBytesPerLevel } from "../../kernels/bzip2/format.ts"
import type { Encoder } from "../wrapper/encoder.ts"
import { kernelStep } from "../wrapper/kernel.ts"
import { BlockHeader, StreamHeader } from "./layout.ts"

/** Writes one stream. `level` is the size of a block in units of 100 kB. */
export const bzip2Encoder = (level: number): Encoder => {
  const bits = new BitWriter()
  const room = new Uint8Array(level * blockBytesPerLevel)
  let block = new Block(room)
  let streamCrc = 0
  const addHeader = (mark: "block" | "end", crc: number): void => {
    for (const byte of Codec.encodeSync(BlockHeader, { mark, crc })) bits.write(byte, 8)
  }
  const closeBlock = Io.gen(function* () {
    addHeader("block", ~block.crc)
    streamCrc = addToStreamCrc(streamCrc, ~block.crc)
    const steps = writeBlock(bits, room.subarray(0, block.size))
    while (!(yield* kernelStep(() => steps.next())).done);
    block = new Block(room)
    yield* Io.write(bits.take())
  })
  return {
    start: Codec.write(StreamHeader, { level }),
    write: (input) =>
      Io.gen(function* () {
        for (let taken = 0; taken < input.length; ) {
          taken += yield* kernelStep(() => block.fill(input.subarray(taken)))
          if (block.isFull()) yield* closeBlock
        }
      }),
    finish: Io.gen(function* () {
      if (block.size > 0) yield* closeBlock
      addHeader("end", streamCrc)
      bits.padToByte()
      yield* Io.write(bits.take())
    })
  }
}
