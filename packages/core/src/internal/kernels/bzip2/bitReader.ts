import { noBytes } from "../../bytes.ts"

const capacity = 0x8000

/** Reads fields highest bit first, through a small buffer that hides how the input was cut into chunks. */
export class BitReader {
  private readonly bytes = new Uint8Array(capacity + 4)
  readonly view = new DataView(this.bytes.buffer)
  /** Input that has not reached the buffer yet. */
  waiting = noBytes
  /** The next bit in the buffer. */
  position = 0
  /** The number of bits in the buffer. */
  limit = 0

  lacks(width: number): boolean {
    return this.position + width > this.limit
  }

  /** Takes 1 to 25 bits, which must be there. */
  read(width: number): number {
    const bits = this.view.getInt32(this.position >> 3) << (this.position & 7)
    this.position += width
    return bits >>> (32 - width)
  }

  /** Moves waiting input into the buffer, and says whether there was any. */
  refill(): boolean {
    if (this.waiting.length === 0) return false
    const kept = (this.limit >> 3) - (this.position >> 3)
    const taken = this.waiting.subarray(0, capacity - kept)
    this.bytes.copyWithin(0, this.position >> 3, this.limit >> 3).set(taken, kept)
    this.waiting = taken.length < this.waiting.length ? this.waiting.subarray(taken.length) : noBytes
    this.position &= 7
    this.limit = (kept + taken.length) * 8
    return true
  }
}
