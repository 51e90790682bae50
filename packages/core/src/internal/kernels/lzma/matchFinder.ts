import { viewOf } from "../../bytes.ts"
import { maxMatch, minMatch } from "./model.ts"

/** How many earlier places with the same four bytes are tried. */
const searchDepth = 8

/** A match this long is taken without looking for a better one. */
export const niceLength = 96

// Rough prices in bits, which are enough to choose between matches.
const byteWorth = 4
const repeatCost = 1
const matchCost = 2

const hashOf = (word: number, shift: number): number => Math.imul(word, 0x9e3779b1) >>> shift

/** Finds matches in `bytes` through chains of the places where each hash occurred. */
export class MatchFinder {
  readonly bytes: Uint8Array
  /** How much of `bytes` is filled. */
  end = 0
  /** What the last search found. The length is 0 if no match pays, and the distance is less one. */
  length = 0
  distance = 0
  /** About how many bits that match saves. */
  gain = 0
  private readonly view: DataView
  /** The tables hold positions plus one, so that zero means none. */
  private readonly lastTriple: Int32Array
  private readonly lastQuad: Int32Array
  private readonly earlier: Int32Array
  private readonly tripleShift: number
  private readonly quadShift: number
  /** The first position that is not in the tables. */
  private indexed = 0

  constructor(bytes: Uint8Array, windowBits: number) {
    const quadBits = Math.min(windowBits, 18)
    const tripleBits = Math.min(windowBits, 14)
    this.bytes = bytes
    this.view = viewOf(bytes)
    this.earlier = new Int32Array(1 << windowBits)
    this.lastQuad = new Int32Array(1 << quadBits)
    this.lastTriple = new Int32Array(1 << tripleBits)
    this.quadShift = 32 - quadBits
    this.tripleShift = 32 - tripleBits
  }

  /** Drops one window's worth of bytes from the front. */
  slide(): void {
    const count = this.earlier.length
    this.bytes.copyWithin(0, count, this.end)
    this.end -= count
    this.indexed -= count
    for (const table of [this.lastTriple, this.lastQuad, this.earlier]) {
      for (let at = 0; at < table.length; at++) table[at] = Math.max(table[at] - count, 0)
    }
  }

  /** Looks for the best match at `position`, among the `recent` distances too. Positions must not go backwards. */
  search(position: number, recent: Int32Array): void {
    const { bytes, earlier, view } = this
    const most = Math.min(maxMatch, this.end - position)
    this.length = 0
    this.gain = 0
    if (most < 4 || position === 0) return
    const word = view.getInt32(position, true)
    for (let age = 0; age < 4; age++) {
      const from = position - recent[age] - 1
      if (view.getUint16(from, true) === (word & 0xffff)) this.consider(position, from, most, repeatCost + age)
    }

    this.indexUpTo(position)
    const windowMask = earlier.length - 1
    const oldest = Math.max(position - windowMask, 0)
    const triple = this.lastTriple[hashOf(word << 8, this.tripleShift)] - 1
    let from = this.lastQuad[hashOf(word, this.quadShift)] - 1
    if (triple >= oldest && triple !== from && (view.getInt32(triple, true) ^ word) << 8 === 0) {
      this.consider(position, triple, most, matchCost + 32 - Math.clz32(position - triple))
    }
    const enough = Math.min(niceLength, most)
    for (let tries = searchDepth; tries > 0 && from >= oldest && this.length < enough; tries--) {
      if (bytes[from + this.length] === bytes[position + this.length]) {
        this.consider(position, from, most, matchCost + 32 - Math.clz32(position - from))
      }
      from = earlier[from & windowMask] - 1
    }
  }

  private consider(position: number, from: number, most: number, cost: number): void {
    const { bytes, view } = this
    let length = 0
    while (length + 4 <= most && view.getInt32(from + length, true) === view.getInt32(position + length, true))
      length += 4
    while (length < most && bytes[from + length] === bytes[position + length]) length++
    const gain = length * byteWorth - cost
    if (gain > this.gain && length >= minMatch) {
      this.gain = gain
      this.length = length
      this.distance = position - from - 1
    }
  }

  private indexUpTo(position: number): void {
    const { earlier, lastQuad, lastTriple, quadShift, tripleShift, view } = this
    const windowMask = earlier.length - 1
    for (let at = this.indexed; at < position; at++) {
      const word = view.getInt32(at, true)
      const hash = hashOf(word, quadShift)
      earlier[at & windowMask] = lastQuad[hash]
      lastQuad[hash] = at + 1
      lastTriple[hashOf(word << 8, tripleShift)] = at + 1
    }
    this.indexed = position
  }
}
