import { grown } from "../output.ts"

/** Writes bits whose odds are learnt as it goes. `low` and `range` are unsigned but kept as int32. */
export class RangeEncoder {
  readonly probabilities: Uint16Array
  /** Bytes written so far. The first is always zero. */
  length = 1
  private output = new Uint8Array(4096)
  private low = 0
  private range = -1

  constructor(probabilityCount: number) {
    this.probabilities = new Uint16Array(probabilityCount)
  }

  /** How likely `bit` is thought to be, from 0 to 1. */
  chance(index: number, bit: number): number {
    return Math.abs(bit - this.probabilities[index] / 2048)
  }

  bit(index: number, bit: number): void {
    const probability = this.probabilities[index]
    const bound = Math.imul(this.range >>> 11, probability)
    // Masks stand in for branches that would be hard to predict.
    const ifZero = bit - 1
    this.probabilities[index] = probability - ((probability - (ifZero & 2017)) >> 5)
    this.narrow(bound & ~ifZero, (bound + ((this.range - bound - bound) & ~ifZero)) | 0)
  }

  /** `count` bits, highest first. */
  tree(base: number, count: number, value: number): void {
    const path = value | (1 << count)
    for (let left = count; left > 0; left--) this.bit(base + (path >> left), (path >> (left - 1)) & 1)
  }

  /** `count` bits, lowest first. */
  reverseTree(base: number, count: number, value: number): void {
    for (let index = 0, node = 1; index < count; index++) {
      const bit = (value >> index) & 1
      this.bit(base + node, bit)
      node = node * 2 + bit
    }
  }

  /** A byte that has its own probabilities for as long as its bits agree with those of `expected`. */
  matchedByte(base: number, expected: number, value: number): void {
    for (let shift = 7, agreeing = 0x100; shift >= 0; shift--) {
      const bit = (value >> shift) & 1
      const expectedBit = (expected << (8 - shift)) & agreeing
      this.bit(base + agreeing + expectedBit + ((value | 0x100) >> (shift + 1)), bit)
      agreeing &= expectedBit ^ (bit - 1)
    }
  }

  /** `count` bits at even odds. */
  direct(count: number, value: number): void {
    for (let shift = count - 1; shift >= 0; shift--) {
      const half = this.range >>> 1
      this.narrow(half & -((value >> shift) & 1), half)
    }
  }

  /** Ends the stream and starts another, keeping the probabilities. The result is valid until the next bit. */
  finish(): Uint8Array {
    for (let count = 0; count < 4; count++) this.shift()
    const stream = this.output.subarray(0, this.length)
    this.length = 1
    this.range = -1
    return stream
  }

  private narrow(step: number, range: number): void {
    this.low = (this.low + step) | 0
    this.range = range
    if (this.low >>> 0 < step >>> 0) this.carry()
    if (range >>> 24 === 0) this.shift()
  }

  private carry(): void {
    let at = this.length - 1
    while (this.output[at]++ === 255) at--
  }

  private shift(): void {
    if (this.length === this.output.length) this.output = grown(this.output, 0)
    this.output[this.length++] = this.low >>> 24
    this.low <<= 8
    this.range <<= 8
  }
}
