/** Writes one bzip2 block: sorts it, ranks its bytes by how lately they were seen, and gives the ranks Huffman codes. */
import type { BitWriter } from "./bitWriter.ts"
import { sortBlock } from "./blockSort.ts"
import { groupSize } from "./format.ts"
import { packedList, promote } from "./moveToFront.ts"
import { chooseTables, codesFor, type Tables } from "./tables.ts"

/** How many bytes are ranked between yields. */
const sliceSize = 0x1_0000

const usedBytes = (block: Uint8Array): Uint8Array => {
  const seen = new Uint8Array(256)
  for (let index = 0; index < block.length; index++) seen[block[index]] = 1
  return seen.map((_, byte) => byte).filter((byte) => seen[byte])
}

const rankBytes = (bytes: Uint8Array, recent: Int32Array): void => {
  for (let index = 0; index < bytes.length; index++) bytes[index] = promote(recent, bytes[index])
}

/** Runs of rank 0 are counted in binary with the digits 1 and 2, which are symbols 0 and 1. Other ranks move up one. */
const toSymbols = (ranks: Uint8Array, endSymbol: number): Uint16Array => {
  const symbols = new Uint16Array(ranks.length + 1)
  let count = 0
  for (let index = 0, run = 0; index <= ranks.length; index++) {
    const symbol = index < ranks.length ? ranks[index] + 1 : endSymbol
    if (symbol === 1) {
      run++
    } else {
      for (; run > 0; run = (run - 1) >> 1) symbols[count++] = (run - 1) & 1
      symbols[count++] = symbol
    }
  }
  return symbols.subarray(0, count)
}

const writeUsedBytes = (writer: BitWriter, used: Uint8Array): void => {
  const ranges = new Uint16Array(16)
  for (const byte of used) ranges[byte >> 4] |= 0x8000 >> (byte & 15)
  for (const range of ranges) writer.write(range ? 1 : 0, 1)
  for (const range of ranges) if (range) writer.write(range, 16)
}

const writeTables = (writer: BitWriter, { selectors, tables }: Tables): void => {
  writer.write(tables.length, 3)
  writer.write(selectors.length, 15)
  const recent = packedList([0, 1, 2, 3, 4, 5])
  for (const table of selectors) {
    const rank = promote(recent, table)
    writer.write((2 << rank) - 2, rank + 1)
  }
  for (const widths of tables) {
    let current = widths[0]
    writer.write(current, 5)
    for (const width of widths) {
      for (; current < width; current++) writer.write(0b10, 2)
      for (; current > width; current--) writer.write(0b11, 2)
      writer.write(0, 1)
    }
  }
}

const writeSymbols = (writer: BitWriter, symbols: Uint16Array, { selectors, tables }: Tables): void => {
  const codeTables = tables.map(codesFor)
  for (let group = 0; group < selectors.length; group++) {
    const codes = codeTables[selectors[group]]
    const end = Math.min((group + 1) * groupSize, symbols.length)
    for (let index = group * groupSize; index < end; index++) {
      const code = codes[symbols[index]]
      writer.write(code >> 5, code & 31)
    }
  }
}

/** `block` is not empty, has had its runs shortened, and is overwritten. Yields between passes over it. */
export function* writeBlock(writer: BitWriter, block: Uint8Array): Generator<undefined, void> {
  const origin = yield* sortBlock(block)
  const used = usedBytes(block)
  const recent = packedList(used)
  for (let start = 0; start < block.length; start += sliceSize) {
    yield
    rankBytes(block.subarray(start, start + sliceSize), recent)
  }
  const symbols = toSymbols(block, used.length + 1)
  const tables = yield* chooseTables(symbols, used.length + 2)

  writer.write(0, 1) // not randomised
  writer.write(origin, 24)
  writeUsedBytes(writer, used)
  writeTables(writer, tables)
  writeSymbols(writer, symbols, tables)
}
