export const capacity = 0x8000

/** Reads fields highest bit first, through a small buffer that hides how the input was cut into chunks. */
export class BitReader {
  private readonly bytes = new Uint8Array(capacity + 4)
  readonly view = new DataView(this.bytes.buffer)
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

  /** Replaces the buffer with up to `capacity` bytes of input, the first of which holds the next bit. */
  load(input: Uint8Array): void {
    this.bytes.set(input)
    this.position &= 7
    this.limit = input.length * 8
  }
}
