const maxCodeBits = 15

/**
 * A canonical Huffman code, read lowest bit first. Looking up the next bits gives an entry: the symbol, and in the low
 * four bits the length of its code. Zero means that the bits are no code.
 */
export class PrefixCode {
  /** The entry for each value of the next `tableBits` bits, or zero where the code is longer. */
  readonly table: Uint16Array
  private readonly tableBits: number
  private readonly counts = new Int32Array(maxCodeBits + 1)
  private readonly ends = new Int32Array(maxCodeBits + 1)
  /** The entries in the order of their codes. */
  private readonly sorted = new Uint16Array(288)

  constructor(tableBits: number) {
    this.tableBits = tableBits
    this.table = new Uint16Array(1 << tableBits)
  }

  /** Takes the code lengths of `count` symbols, and says whether they make a valid code. */
  assign(lengths: Uint8Array, start: number, count: number): boolean {
    const { counts, ends, sorted, table, tableBits } = this
    for (let length = 0; length <= maxCodeBits; length++) counts[length] = 0
    for (let symbol = 0; symbol < count; symbol++) counts[lengths[start + symbol]]++
    let unused = 1
    let used = 0
    for (let length = 1; length <= maxCodeBits; length++) {
      unused = unused * 2 - counts[length]
      ends[length] = used
      used += counts[length]
    }
    // Only a code of one symbol or none may have gaps.
    if (unused < 0 || (unused > 0 && used > counts[1])) return false
    for (let symbol = 0; symbol < count; symbol++) {
      const length = lengths[start + symbol]
      if (length > 0) sorted[ends[length]++] = (symbol << 4) | length
    }

    // The table for codes one bit longer starts as two copies of the one before.
    table[0] = 0
    for (let length = 1, index = 0, code = 0; length <= tableBits; length++) {
      const half = 1 << (length - 1)
      if (half > 16) table.copyWithin(half, 0, half)
      else for (let at = 0; at < half; at++) table[half + at] = table[at]
      for (const end = ends[length]; index < end; index++) {
        table[code] = sorted[index]
        // Adds one to a code whose bits are reversed.
        const highestZero = 1 << (31 - Math.clz32((code ^ (2 * half - 1)) | 1))
        code = (code & (highestZero - 1)) | highestZero
      }
    }
    return true
  }

  /** The entry for a code of any length, found bit by bit. */
  search(bits: number): number {
    for (let length = 1, rank = 0; length <= maxCodeBits; length++) {
      rank = rank * 2 + ((bits >> (length - 1)) & 1) - this.counts[length]
      if (rank < 0) return this.sorted[this.ends[length] + rank]
    }
    return 0
  }
}
