import { viewOf } from "../bytes.ts"

let crcTable: Int32Array | undefined

/** Row `n` holds the effect of a byte that is followed by `n` more, so that 16 bytes are folded in at once. */
const makeCrcTable = (): Int32Array => {
  const table = new Int32Array(16 * 256)
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
    table[byte] = crc
  }
  for (let at = 256; at < table.length; at++) table[at] = (table[at - 256] >>> 8) ^ table[table[at - 256] & 255]
  return table
}

const foldWord = (table: Int32Array, row: number, word: number): number =>
  table[row + 768 + (word & 255)] ^
  table[row + 512 + ((word >>> 8) & 255)] ^
  table[row + 256 + ((word >>> 16) & 255)] ^
  table[row + (word >>> 24)]

/** The CRC-32 of gzip, xz and MPQ. Pass the result as `previous` to go on with more bytes. */
export const crc32 = (bytes: Uint8Array, previous = 0): number => {
  crcTable ??= makeCrcTable()
  const table = crcTable
  const length = bytes.length
  let crc = ~previous
  let at = 0
  if (length >= 64) {
    const view = viewOf(bytes)
    for (; at + 16 <= length; at += 16) {
      crc =
        foldWord(table, 3072, view.getInt32(at, true) ^ crc) ^
        foldWord(table, 2048, view.getInt32(at + 4, true)) ^
        foldWord(table, 1024, view.getInt32(at + 8, true)) ^
        foldWord(table, 0, view.getInt32(at + 12, true))
    }
  }
  for (; at < length; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]) & 255]
  return ~crc >>> 0
}

const adlerModulus = 65_521
/** Few enough bytes that the sums stay below 2^31 between reductions. */
const adlerRunBytes = 3800

/** The Adler-32 of zlib. Pass the result as `previous` to go on with more bytes. */
export const adler32 = (bytes: Uint8Array, previous = 1): number => {
  let low = previous & 0xffff
  let high = previous >>> 16
  for (let at = 0; at < bytes.length; ) {
    const end = Math.min(at + adlerRunBytes, bytes.length)
    for (; at + 4 <= end; at += 4) {
      const first = (low + bytes[at]) | 0
      const second = (first + bytes[at + 1]) | 0
      const third = (second + bytes[at + 2]) | 0
      low = (third + bytes[at + 3]) | 0
      high = (high + first + second + third + low) | 0
    }
    for (; at < end; at++) {
      low = (low + bytes[at]) | 0
      high = (high + low) | 0
    }
    low %= adlerModulus
    high %= adlerModulus
  }
  return ((high << 16) | low) >>> 0
}
