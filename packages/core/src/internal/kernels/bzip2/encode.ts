import { Unencodable } from "../../../Errors.ts"
import { concatBytes, noBytes } from "../../bytes.ts"
import type { Coder } from "../../formats/wrapper/coder.ts"
import { BitWriter } from "./bitWriter.ts"
import { writeBlock } from "./blockEncoder.ts"
import { addToStreamCrc, blockBytesPerLevel, crcTable, endMark, runThreshold, signature } from "./format.ts"

const maxRun = 255
/** How much input one call takes in. Long runs never fill a block, so its size is no bound on the work. */
const sliceSize = 1 << 20

/** Gathers a block: shortens runs of equal bytes, and takes the CRC of what went in. */
class Block {
  readonly bytes: Uint8Array
  size = 0
  crc = -1
  private previous = 0
  private run = 0

  constructor(bytes: Uint8Array) {
    this.bytes = bytes
  }

  /** A byte can need room for itself and a count. */
  isFull(): boolean {
    return this.size + 2 > this.bytes.length
  }

  /** Returns how much of `input` was taken. */
  fill(input: Uint8Array): number {
    const { bytes } = this
    const table = crcTable()
    let { size, crc, previous, run } = this
    let taken = 0
    for (const end = Math.min(input.length, sliceSize); taken < end && size + 2 <= bytes.length; taken++) {
      const byte = input[taken]
      crc = (crc << 8) ^ table[(crc >>> 24) ^ byte]
      run = byte === previous && run < maxRun ? run + 1 : 1
      previous = byte
      if (run > runThreshold) bytes[size - 1]++
      else bytes[size++] = byte
      if (run === runThreshold) bytes[size++] = 0
    }
    this.size = size
    this.crc = crc
    this.previous = previous
    this.run = run
    return taken
  }
}

class Encoder implements Coder {
  private waiting = noBytes
  private ended = false
  private readonly steps: Generator<Uint8Array | undefined, undefined>

  constructor(level: number, blockSize: number) {
    this.steps = this.stream(level, blockSize)
  }

  push(input: Uint8Array): void {
    this.waiting = this.waiting.length === 0 ? input : concatBytes([this.waiting, input])
  }

  end(): void {
    this.ended = true
  }

  pull(): Uint8Array | undefined {
    return this.steps.next().value
  }

  /** Yields just what `pull` returns. */
  private *stream(level: number, blockSize: number): Generator<Uint8Array | undefined, undefined> {
    const writer = new BitWriter()
    for (const byte of [...signature, 0x30 + level]) writer.write(byte, 8)
    const room = new Uint8Array(blockSize)
    let streamCrc = 0
    while (true) {
      const block = new Block(room)
      while (true) {
        this.waiting = this.waiting.subarray(block.fill(this.waiting))
        if (block.isFull() || this.isDrained()) break
        yield this.waiting.length > 0 ? noBytes : undefined
      }
      if (block.size > 0) {
        for (const _ of writeBlock(writer, room.subarray(0, block.size), ~block.crc)) yield noBytes
        streamCrc = addToStreamCrc(streamCrc, ~block.crc)
      }
      if (this.isDrained()) break
      yield writer.take()
    }
    writer.writeMark(endMark, streamCrc)
    writer.padToByte()
    yield writer.take()
  }

  private isDrained(): boolean {
    return this.ended && this.waiting.length === 0
  }
}

/** `level` is the size of a block in units of 100 kB, from 1 to 9. */
export const bzip2Encoder = (level = 9): Coder => {
  if (!Number.isInteger(level) || level < 1 || level > 9) {
    throw new Unencodable({ reason: `bzip2 levels go from 1 to 9, not ${level}` })
  }
  return new Encoder(level, level * blockBytesPerLevel)
}

/** Declares the lowest level that holds the input in one block, which spares decoders memory. */
export const compressBzip2 = (input: Uint8Array): Uint8Array => {
  // At worst, every four bytes gain a count.
  const blockSize = Math.min(Math.ceil(input.length * 1.25) + 2, 9 * blockBytesPerLevel)
  const encoder = new Encoder(Math.ceil(blockSize / blockBytesPerLevel), blockSize)
  encoder.push(input)
  encoder.end()
  const chunks: Array<Uint8Array> = []
  for (let chunk = encoder.pull(); chunk; chunk = encoder.pull()) if (chunk.length > 0) chunks.push(chunk)
  return concatBytes(chunks)
}
