import { viewOf } from "../../bytes.ts"

let crcTable: Int32Array | undefined

/** Eight rows of 256 entries, each a low word and a high word. Row `n` is for a byte that is followed by `n` more. */
const makeTable = (): Int32Array => {
  const table = new Int32Array(8 * 512)
  for (let byte = 0; byte < 256; byte++) {
    let low = byte
    let high = 0
    for (let bit = 1; bit <= 64; bit++) {
      const ifOdd = -(low & 1)
      low = ((low >>> 1) | (high << 31)) ^ (ifOdd & 0xd7870f42)
      high = (high >>> 1) ^ (ifOdd & 0xc96c5795)
      if (bit % 8 === 0) table.set([low, high], (bit / 8 - 1) * 512 + byte * 2)
    }
  }
  return table
}

const foldWord = (table: Int32Array, row: number, word: number): number =>
  table[row + 1536 + ((word << 1) & 510)] ^
  table[row + 1024 + ((word >>> 7) & 510)] ^
  table[row + 512 + ((word >>> 15) & 510)] ^
  table[row + ((word >>> 23) & 510)]

/** The CRC-64 of xz, in two halves because BigInt is slow. */
export class Crc64 {
  private low = -1
  private high = -1

  update(bytes: Uint8Array): void {
    crcTable ??= makeTable()
    const table = crcTable
    const view = viewOf(bytes)
    let low = this.low | 0
    let high = this.high | 0
    let at = 0
    for (; at + 8 <= bytes.length; at += 8) {
      const first = view.getInt32(at, true) ^ low
      const second = view.getInt32(at + 4, true) ^ high
      low = foldWord(table, 2048, first) ^ foldWord(table, 0, second)
      high = foldWord(table, 2049, first) ^ foldWord(table, 1, second)
    }
    for (; at < bytes.length; at++) {
      const entry = ((low ^ bytes[at]) & 255) * 2
      low = ((low >>> 8) | (high << 24)) ^ table[entry]
      high = (high >>> 8) ^ table[entry + 1]
    }
    this.low = low
    this.high = high
  }

  digest(): Uint8Array {
    const bytes = new Uint8Array(8)
    viewOf(bytes).setInt32(0, ~this.low, true)
    viewOf(bytes).setInt32(4, ~this.high, true)
    return bytes
  }
}
