import { deepStrictEqual } from "node:assert"
import { crc32 } from "node:zlib"

/** What a reader saw. Timed rounds only count, and a last, thorough round also takes the CRC of every name and byte. */
export class Tally {
  entries = 0
  nameLength = 0
  sizes = 0
  bytes = 0
  nameCrc = 0
  contentCrc = 0

  constructor(thorough) {
    this.thorough = thorough
  }

  entry(path, size) {
    this.entries++
    this.nameLength += path.length
    this.sizes += size
    if (this.thorough) this.nameCrc = crc32(path, this.nameCrc)
  }

  chunk(bytes) {
    this.bytes += bytes.length
    if (this.thorough && bytes.length > 0) this.contentCrc = crc32(bytes, this.contentCrc)
  }

  /** `expected` is the thorough tally that was taken as the data was made. */
  check(expected) {
    deepStrictEqual({ ...this }, this.thorough ? expected : { ...expected, thorough: false, nameCrc: 0, contentCrc: 0 })
  }
}

export const tallyOf = (files) => {
  const tally = new Tally(true)
  for (const { path, body } of files) {
    tally.entry(path, body.length)
    tally.chunk(body)
  }
  return { ...tally }
}

export const withoutContent = (expected) => ({ ...expected, bytes: 0, contentCrc: 0 })
