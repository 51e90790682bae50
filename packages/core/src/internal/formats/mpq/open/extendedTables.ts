/** Look-ups in HET and BET. */

import type { Malformed } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import { readBits } from "../../../kernels/bitFields.ts"
import { hetHash } from "../../../kernels/mpq/jenkins.ts"
import { malformed } from "../errors.ts"
import type { BetTable, HetTable } from "../layout/extended.ts"
import { type BlockEntry, noFlags } from "../layout/tables.ts"

export const recordsSize = (bet: Pick<BetTable, "fileCount" | "recordBits">): number =>
  Math.ceil((bet.fileCount * bet.recordBits) / 8)

/** Fails unless the arrays hold what the counts promise. */
export const checkBet = (bet: BetTable): Io.Io<void, Malformed> => {
  const needed = recordsSize(bet) + Math.ceil((bet.fileCount * bet.hashStride) / 8)
  if (needed > bet.bits.length || bet.fileCount > 8 * bet.bits.length) {
    return malformed(`it is too short for its ${bet.fileCount} entries`)
  }
  return Object.values(bet.widths).some((width) => width > 64) ? malformed("a field is over 64 bits") : Io.void
}

export const checkHet = (het: HetTable, bet: BetTable): Io.Io<void, Malformed> => {
  if (het.tags.length * het.indexStride > 8 * het.indexes.length) {
    return malformed(`it is too short for its ${het.tags.length} slots`)
  }
  return het.hashBits === bet.hashBits + 8 ? Io.void : malformed("its hashes differ in width from the BET's")
}

export const betEntry = ({ bits, flags, recordBits, starts, widths }: BetTable, index: number): BlockEntry => {
  const field = (name: keyof BetTable["starts"]): number =>
    readBits(bits, index * recordBits + starts[name], widths[name])
  return {
    offset: field("offset"),
    storedSize: field("storedSize"),
    size: field("size"),
    flags: flags[field("flagIndex")] ?? noFlags
  }
}

/** Leads from names to block indexes. */
export class HetIndex {
  readonly het: HetTable
  readonly #bet: BetTable
  #slotsVisited = 0
  #indexesByHash: Map<bigint, number> | undefined

  constructor(het: HetTable, bet: BetTable) {
    this.het = het
    this.#bet = bet
  }

  /** The block that a slot leads to, unless it is empty or deleted. */
  blockIndex(slot: number): number | undefined {
    const { indexBits, indexes, indexStride, tags } = this.het
    const index = readBits(indexes, slot * indexStride, indexBits)
    return tags[slot] !== 0 && index < this.#bet.fileCount ? index : undefined
  }

  /** The whole hash of the name in a slot, which has its top in HET and its rest in BET. */
  hash(slot: number, blockIndex: number): bigint {
    const { bits, hashBits, hashStride } = this.#bet
    const start = 8 * recordsSize(this.#bet) + blockIndex * hashStride
    const low = readBits(bits, start, Math.min(hashBits, 32))
    const high = readBits(bits, start + 32, hashBits - 32)
    return (BigInt(this.het.tags[slot]) << BigInt(hashBits)) | (BigInt(high) << 32n) | BigInt(low)
  }

  search(name: Uint8Array): number | undefined {
    const { hashBits, tags } = this.het
    if (tags.length === 0) return undefined
    const hash = hetHash(name, hashBits)
    // As in the hash table, a lack of empty slots must not make every search a whole lap.
    if (this.#slotsVisited > 64 * tags.length) return this.byHash().get(hash)
    const tag = Number(hash >> BigInt(hashBits - 8))
    const start = Number(hash % BigInt(tags.length))
    for (let step = 0; step < tags.length; step++, this.#slotsVisited++) {
      const slot = (start + step) % tags.length
      if (tags[slot] === 0) break
      const index = tags[slot] === tag ? this.blockIndex(slot) : undefined
      if (index !== undefined && this.hash(slot, index) === hash) return index
    }
    return undefined
  }

  /** Whether each hash has its top bit, and lies where a search for it would come. */
  isConsistent(): boolean {
    const { tags } = this.het
    const lastEmpty = tags.lastIndexOf(0)
    let run = lastEmpty < 0 ? tags.length : tags.length - 1 - lastEmpty
    return tags.every((tag, slot) => {
      run = tag === 0 ? 0 : run + 1
      const index = this.blockIndex(slot)
      if (index === undefined) return tag === 0 || tag >= 0x80
      const start = Number(this.hash(slot, index) % BigInt(tags.length))
      return tag >= 0x80 && (slot - start + tags.length) % tags.length < run
    })
  }

  /** The block index for the hash of each name in the table. */
  byHash(): ReadonlyMap<bigint, number> {
    if (this.#indexesByHash) return this.#indexesByHash
    this.#indexesByHash = new Map()
    for (let slot = 0; slot < this.het.tags.length; slot++) {
      const index = this.blockIndex(slot)
      if (index !== undefined) this.#indexesByHash.set(this.hash(slot, index), index)
    }
    return this.#indexesByHash
  }
}
