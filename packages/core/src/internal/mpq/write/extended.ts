/** Building HET and BET, with the widths that StormLib gives them: its reader assumes some of those. */
import * as Codec from "../../../Codec.ts"
import { concatBytes, viewOf } from "../../bytes.ts"
import { blockTableKey, encrypt, hashTableKey } from "../cipher.ts"
import { recordsSize } from "../extendedTables.ts"
import { hetHash } from "../jenkins.ts"
import { BetTable, ExtendedPrefix, HetTable } from "../layout/extended.ts"
import { type BlockEntry, BlockFlags } from "../layout/tables.ts"
import type { Slot } from "./slots.ts"

const hashBits = 64
const restBits = 56
const restBytes = 7
const hetHeaderSize = 32
const betHeaderSize = 76

const bitLength = (value: number): number => (value === 0 ? 0 : value.toString(2).length)

const writeBits = (bytes: Uint8Array, start: number, width: number, value: number): void => {
  for (let done = 0, rest = value; done < width; ) {
    const shift = (start + done) % 8
    const taken = Math.min(8 - shift, width - done)
    const at = (start + done - shift) / 8
    bytes[at] = (bytes[at] & ~(((1 << taken) - 1) << shift)) | ((rest % (1 << taken)) << shift)
    rest = Math.floor(rest / (1 << taken))
    done += taken
  }
}

/** For each block the hash of its name. These tables know no locales, so only neutral files have one. */
export const hashesByBlock = (slots: ReadonlyArray<Slot>, blockCount: number): BigUint64Array => {
  const hashes = new BigUint64Array(blockCount)
  for (const { draft, inherited, locale, name } of slots) {
    if (locale === 0) hashes[draft.index ?? 0] = name ? hetHash(name, hashBits) : (inherited?.hetHash ?? 0n)
  }
  return hashes
}

const seal = (kind: "HET" | "BET", body: Uint8Array): Uint8Array =>
  concatBytes([
    Codec.encodeSync(ExtendedPrefix, { kind, bodySize: body.length }),
    encrypt(body, kind === "HET" ? hashTableKey : blockTableKey)
  ])

export const buildHet = (hashes: BigUint64Array): Uint8Array => {
  const fileCount = hashes.length
  const slotCount = Math.floor((4 * fileCount) / 3)
  const indexBits = bitLength(fileCount)
  const tags = new Uint8Array(slotCount)
  const indexes = new Uint8Array(Math.ceil((slotCount * indexBits) / 8)).fill(0xff)
  hashes.forEach((hash, index) => {
    if (hash === 0n) return
    let slot = Number(hash % BigInt(slotCount))
    while (tags[slot] !== 0) slot = (slot + 1) % slotCount
    tags[slot] = Number(hash >> BigInt(restBits))
    writeBits(indexes, slot * indexBits, indexBits, index)
  })
  const bodySize = hetHeaderSize + tags.length + indexes.length
  const table = { bodySize, fileCount, hashBits, indexStride: indexBits, indexExtraBits: 0, indexBits, tags, indexes }
  return seal("HET", Codec.encodeSync(HetTable, table))
}

export const buildBet = (blocks: ReadonlyArray<BlockEntry>, hashes: BigUint64Array): Uint8Array => {
  const flagIndexes = new Map<number, number>()
  const flags: Array<BlockFlags> = []
  const word = new Uint8Array(4)
  const wordView = viewOf(word)
  const records = blocks.map(({ flags: own, offset, size, storedSize }) => {
    Codec.encodeIntoSync(BlockFlags, own, word)
    const key = wordView.getInt32(0)
    if (!flagIndexes.has(key)) flagIndexes.set(key, flags.push(own) - 1)
    return { offset, size, storedSize, flagIndex: flagIndexes.get(key) ?? 0 }
  })
  const fields = ["offset", "size", "storedSize", "flagIndex"] as const
  const widths = { offset: 0, size: 0, storedSize: 0, flagIndex: 0, unknown: 0 }
  const starts = { ...widths }
  let recordBits = 0
  for (const field of fields) {
    const largest = records.reduce((most, record) => Math.max(most, record[field]), 0)
    starts[field] = recordBits
    widths[field] = bitLength(field === "flagIndex" ? flags.length : largest)
    recordBits += widths[field]
  }
  starts.unknown = recordBits
  const fileCount = blocks.length
  const hashesStart = recordsSize({ fileCount, recordBits })
  const bits = new Uint8Array(hashesStart + fileCount * restBytes)
  const hash = new Uint8Array(8)
  records.forEach((record, index) => {
    for (const field of fields) writeBits(bits, index * recordBits + starts[field], widths[field], record[field])
    Codec.encodeIntoSync(Codec.u64le, hashes[index], hash)
    bits.set(hash.subarray(0, restBytes), hashesStart + index * restBytes)
  })
  const body = Codec.encodeSync(BetTable, {
    bodySize: betHeaderSize + 4 * flags.length + bits.length,
    fileCount,
    unknown: 0x10,
    recordBits,
    starts,
    widths,
    hashStride: restBits,
    hashExtraBits: 0,
    hashBits: restBits,
    hashesSize: fileCount * restBytes,
    flags,
    bits
  })
  return seal("BET", body)
}
