import { type MatchFinder, niceLength } from "./matchFinder.ts"
import * as Model from "./model.ts"
import { RangeEncoder } from "./rangeEncoder.ts"

const properties: Model.Properties = { contextBits: 3, literalPositionBits: 0, positionBits: 2 }
export const propertiesByte = 0x5d
const positionMask = 3

/** How many more bits the match at the next byte must save to be worth a literal first. */
const patience = 1

const writeLength = (bits: RangeEncoder, base: number, positionState: number, length: number): void => {
  bits.bit(base, length < 10 ? 0 : 1)
  if (length >= 10) bits.bit(base + 1, length < 18 ? 0 : 1)
  if (length < 10) bits.tree(base + Model.shortLengths + positionState * 8, 3, length - 2)
  else if (length < 18) bits.tree(base + Model.middleLengths + positionState * 8, 3, length - 10)
  else bits.tree(base + Model.longLengths, 8, length - 18)
}

const writeDistance = (bits: RangeEncoder, length: number, distance: number): void => {
  const lowBits = 30 - Math.clz32(distance)
  const slot = distance < 4 ? distance : lowBits * 2 + (distance >> lowBits)
  bits.tree(Model.distanceSlots + Math.min(length - Model.minMatch, 3) * 64, 6, slot)
  if (slot >= Model.firstFarSlot) {
    bits.direct(lowBits - 4, distance >> 4)
    bits.reverseTree(Model.alignBits, 4, distance)
  } else if (slot >= 4) {
    bits.reverseTree(Model.nearDistances + ((distance >> lowBits) << lowBits) - slot, lowBits, distance)
  }
}

/** Encodes the bytes of a match finder as LZMA symbols. */
export class LzmaEncoder {
  readonly bits = new RangeEncoder(Model.probabilityCount(properties))
  position = 0
  private readonly finder: MatchFinder
  private state = 0
  /** The last four distances, each less one, newest first. */
  private readonly recent = new Int32Array(4)

  constructor(finder: MatchFinder) {
    this.finder = finder
    this.reset()
  }

  /** Forgets all that was learnt, but not the history. */
  reset(): void {
    this.bits.probabilities.fill(Model.evenOdds)
    this.recent.fill(0)
    this.state = 0
  }

  /** Encodes until `position` reaches `limit` or the output reaches `outputLimit`. The last symbol may pass either. */
  encode(limit: number, outputLimit: number): void {
    const { bits, finder, recent } = this
    let isSearched = false
    while (this.position < limit && bits.length < outputLimit) {
      if (!isSearched) finder.search(this.position, recent)
      const { distance, gain, length } = finder
      isSearched = length > 0 && length < niceLength
      if (isSearched) {
        finder.search(this.position + 1, recent)
        isSearched = finder.gain > gain + patience
      }
      if (isSearched || length === 0) this.writeByte()
      else this.writeMatch(length, distance)
    }
  }

  private writeByte(): void {
    const { bits, position, state } = this
    const bytes = this.finder.bytes
    const byte = bytes[position]
    const expected = position > 0 ? bytes[position - this.recent[0] - 1] : -1
    const base = Model.literals + (position > 0 ? bytes[position - 1] >> (8 - properties.contextBits) : 0) * 0x300
    const context = state * 16 + (position & positionMask)
    if (byte === expected && state < Model.firstMatchState && this.prefersShortRepeat(context, base, byte)) {
      bits.bit(Model.isMatch + context, 1)
      bits.bit(Model.isRepeat + state, 1)
      bits.bit(Model.isOlderThanFirst + state, 0)
      bits.bit(Model.isLongRepeat + context, 0)
      this.state = Model.afterShortRepeat(state)
    } else {
      bits.bit(Model.isMatch + context, 0)
      if (state < Model.firstMatchState) bits.tree(base, 8, byte)
      else bits.matchedByte(base, expected, byte)
      this.state = Model.afterLiteral(state)
    }
    this.position++
  }

  /** Whether a repeat of one byte is cheaper than a literal, as it often is in tables of records. */
  private prefersShortRepeat(context: number, literalBase: number, byte: number): boolean {
    const { bits, state } = this
    let asLiteral = bits.chance(Model.isMatch + context, 0)
    for (let path = byte | 0x100; path > 1; path >>= 1) asLiteral *= bits.chance(literalBase + (path >> 1), path & 1)
    const asRepeat =
      bits.chance(Model.isMatch + context, 1) *
      bits.chance(Model.isRepeat + state, 1) *
      bits.chance(Model.isOlderThanFirst + state, 0) *
      bits.chance(Model.isLongRepeat + context, 0)
    return asRepeat > asLiteral
  }

  private writeMatch(length: number, distance: number): void {
    const { bits, recent, state } = this
    const positionState = this.position & positionMask
    let age = 0
    while (age < 4 && recent[age] !== distance) age++
    bits.bit(Model.isMatch + state * 16 + positionState, 1)
    bits.bit(Model.isRepeat + state, age < 4 ? 1 : 0)
    if (age < 4) {
      bits.bit(Model.isOlderThanFirst + state, age > 0 ? 1 : 0)
      if (age === 0) bits.bit(Model.isLongRepeat + state * 16 + positionState, 1)
      else bits.bit(Model.isOlderThanSecond + state, age > 1 ? 1 : 0)
      if (age > 1) bits.bit(Model.isOlderThanThird + state, age - 2)
      writeLength(bits, Model.repeatLengths, positionState, length)
      this.state = Model.afterRepeat(state)
    } else {
      writeLength(bits, Model.matchLengths, positionState, length)
      writeDistance(bits, length, distance)
      this.state = Model.afterMatch(state)
    }
    for (let slot = Math.min(age, 3); slot > 0; slot--) recent[slot] = recent[slot - 1]
    recent[0] = distance
    this.position += length
  }
}
