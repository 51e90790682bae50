// What the LZMA decoder and encoder agree on: where each adaptive probability lives, and how the state moves.

export interface Properties {
  /** "lc": how many high bits of the previous byte choose a literal's probabilities. */
  readonly contextBits: number
  /** "lp": how many low bits of the position choose a literal's probabilities. */
  readonly literalPositionBits: number
  /** "pb": how many low bits of the position choose the other probabilities. */
  readonly positionBits: number
}

export const parseProperties = (byte: number): Properties | undefined =>
  byte < 225
    ? { contextBits: byte % 9, literalPositionBits: Math.floor(byte / 9) % 5, positionBits: Math.floor(byte / 45) }
    : undefined

/** A `.lzma` file opens with the properties byte, the u32 dictionary size and the u64 unpacked size. */
export const headerBytes = 13

export const minMatch = 2
export const maxMatch = 273

/** Probabilities are out of 2048. */
export const evenOdds = 1024

// Offsets in the one array of probabilities. There are 12 states and up to 16 position states.
export const isMatch = 0
export const isRepeat = 192
export const isOlderThanFirst = 204
export const isOlderThanSecond = 216
export const isOlderThanThird = 228
export const isLongRepeat = 240
export const distanceSlots = 432
export const nearDistances = 688
export const alignBits = 816
export const matchLengths = 832
export const repeatLengths = 1346
export const literals = 1860

// Offsets within a set of lengths, after its two choice bits.
export const shortLengths = 2
export const middleLengths = 130
export const longLengths = 258

export const probabilityCount = (properties: Properties): number =>
  literals + (0x300 << (properties.contextBits + properties.literalPositionBits))

/** Slots from here on end in bits at even odds and four modelled ones. */
export const firstFarSlot = 14

/** States below this one follow a literal. */
export const firstMatchState = 7

export const afterLiteral = (state: number): number => (state < 4 ? 0 : state < 10 ? state - 3 : state - 6)
export const afterMatch = (state: number): number => (state < firstMatchState ? 7 : 10)
export const afterRepeat = (state: number): number => (state < firstMatchState ? 8 : 11)
export const afterShortRepeat = (state: number): number => (state < firstMatchState ? 9 : 11)
