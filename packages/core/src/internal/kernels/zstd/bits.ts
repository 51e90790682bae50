import { Malformed } from "../../../Errors.ts"

export const maxBlockBytes = 131_072

/** Spare bytes at the ends of each buffer, which let the inner loops read and write whole words without checking. */
export const slack = 32

export const damaged = (detail: string): Malformed => new Malformed({ reason: `the zstd data is damaged: ${detail}` })

export const highestBit = (value: number): number => 31 - Math.clz32(value)

/** The `count` bits, 25 at most, from bit `position` upwards. */
export const bitsAt = (view: DataView, position: number, count: number): number =>
  (view.getInt32(position >> 3, true) >> (position & 7)) & ((1 << count) - 1)

/** Entropy-coded streams are read backwards, from below the highest set bit of their last byte. */
export const streamTop = (view: DataView, start: number, end: number): number => {
  const last = end > start ? view.getUint8(end - 1) : 0
  if (last === 0) throw damaged("a bit stream has no end mark")
  return (end - 1) * 8 + highestBit(last)
}

/** One compressed block, read from front to back. */
export class BlockReader {
  readonly bytes = new Uint8Array(slack + maxBlockBytes + slack)
  readonly view = new DataView(this.bytes.buffer)
  position = 0
  end = 0

  load(block: Uint8Array): void {
    this.bytes.set(block, slack)
    this.position = slack
    this.end = slack + block.length
  }

  /** Passes over `count` bytes, and says where they start. */
  skip(count: number): number {
    if (count > this.end - this.position) throw damaged("a block is too short for its contents")
    this.position += count
    return this.position - count
  }

  byte(): number {
    return this.bytes[this.skip(1)]
  }
}
