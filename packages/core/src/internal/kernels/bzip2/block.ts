import { crcTable, runThreshold } from "./format.ts"

const maxRun = 255
/** How much input one call takes in. Long runs never fill a block, so its size is no bound on the work. */
const sliceSize = 1 << 20

/** Gathers a block: shortens runs of equal bytes, and takes the CRC of what went in. */
export class Block {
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
