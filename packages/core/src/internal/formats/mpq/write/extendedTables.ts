/** Building HET and BET, with the widths that StormLib gives them: its reader assumes some of those. */
import * as Codec from "../../../../Codec.ts"
import type { Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import { concatBytes } from "../../../bytes.ts"
import { writeBits } from "../../../kernels/bitFields.ts"
import { blockTableKey, hashTableKey } from "../../../kernels/mpq/cipher.ts"
import { hetHash } from "../../../kernels/mpq/jenkins.ts"
import { refuse } from "../errors.ts"
import { encryptTable } from "../kernels.ts"
import { BetTable, ExtendedPrefix, HetTable, maxFlagSets } from "../layout/extended.ts"
import { type BlockEntry, BlockFlags } from "../layout/tables.ts"
import { forIndexes } from "../loops.ts"
import { recordsSize } from "../open/extendedTables.ts"
import { FreeSlots } from "./freeSlots.ts"
import type { NewSlot } from "./hashTable.ts"

const hashBits = 64
const restBits = 56
const restBytes = 7
const hetHeaderSize = 32
const betHeaderSize = 76

const bitLength = (value: number): number => (value === 0 ? 0 : value.toString(2).length)

/** For each block the hash of its name. These tables know no locales, so only neutral files have one. */
export const hashesByBlock = (slots: ReadonlyArray<NewSlot>, blockCount: number): Io.Io<BigUint64Array> =>
  Io.gen(function* () {
    const hashes = new BigUint64Array(blockCount)
    yield* forIndexes(slots.length, (index) => {
      const { block, inherited, locale, name } = slots[index]
      if (locale === 0) hashes[block.index ?? 0] = name ? hetHash(name, hashBits) : (inherited?.hetHash ?? 0n)
    })
    return hashes
  })

const withPrefix = (kind: "HET" | "BET", body: Uint8Array): Io.Io<Uint8Array> =>
  Io.map(encryptTable(body, kind === "HET" ? hashTableKey : blockTableKey), (stored) =>
    concatBytes([Codec.encodeSync(ExtendedPrefix, { kind, bodySize: body.length }), stored])
  )

export const buildHet = (hashes: BigUint64Array): Io.Io<Uint8Array> =>
  Io.gen(function* () {
    const fileCount = hashes.length
    const slotCount = Math.floor((4 * fileCount) / 3)
    const indexBits = bitLength(fileCount)
    const tags = new Uint8Array(slotCount)
    const freeSlots = new FreeSlots(slotCount)
    const indexes = new Uint8Array(Math.ceil((slotCount * indexBits) / 8)).fill(0xff)
    yield* forIndexes(fileCount, (index) => {
      if (hashes[index] === 0n) return
      const slot = freeSlots.take(Number(hashes[index] % BigInt(slotCount)))
      tags[slot] = Number(hashes[index] >> BigInt(restBits))
      writeBits(indexes, slot * indexBits, indexBits, index)
    })
    const bodySize = hetHeaderSize + tags.length + indexes.length
    const table = { bodySize, fileCount, hashBits, indexStride: indexBits, indexExtraBits: 0, indexBits, tags, indexes }
    return yield* withPrefix("HET", Codec.encodeSync(HetTable, table))
  })

const flagsWord = (flags: BlockFlags): number => Codec.decodeSync(Codec.u32le, Codec.encodeSync(BlockFlags, flags))

interface Summary {
  /** The distinct sets of flags, in order of first use. */
  readonly flags: Array<BlockFlags>
  /** The place of each block's flags among those. */
  readonly places: Map<BlockFlags, number>
  readonly most: Record<"offset" | "size" | "storedSize", number>
}

const summarize = (blocks: ReadonlyArray<BlockEntry>): Io.Io<Summary> =>
  Io.gen(function* () {
    const { flags, most, places }: Summary = {
      flags: [],
      places: new Map(),
      most: { offset: 0, size: 0, storedSize: 0 }
    }
    const words = new Map<number, number>()
    yield* forIndexes(blocks.length, (index) => {
      const block = blocks[index]
      most.offset = Math.max(most.offset, block.offset)
      most.size = Math.max(most.size, block.size)
      most.storedSize = Math.max(most.storedSize, block.storedSize)
      if (places.has(block.flags)) return
      const word = flagsWord(block.flags)
      const place = words.get(word) ?? flags.push(block.flags) - 1
      words.set(word, place)
      places.set(block.flags, place)
    })
    return { flags, places, most }
  })

const recordLayout = (most: Summary["most"], flagCount: number): Pick<BetTable, "starts" | "widths" | "recordBits"> => {
  const [offset, size, storedSize] = [most.offset, most.size, most.storedSize].map(bitLength)
  const flagIndex = bitLength(flagCount)
  const recordBits = offset + size + storedSize + flagIndex
  return {
    recordBits,
    starts: {
      offset: 0,
      size: offset,
      storedSize: offset + size,
      flagIndex: recordBits - flagIndex,
      unknown: recordBits
    },
    widths: { offset, size, storedSize, flagIndex, unknown: 0 }
  }
}

export const buildBet = (blocks: ReadonlyArray<BlockEntry>, hashes: BigUint64Array): Io.Io<Uint8Array, Unencodable> =>
  Io.gen(function* () {
    const { flags, most, places } = yield* summarize(blocks)
    if (flags.length > maxFlagSets) return yield* refuse(`${flags.length} different sets of flags are too many for BET`)
    const { recordBits, starts, widths } = recordLayout(most, flags.length)
    const fileCount = blocks.length
    const hashesStart = recordsSize({ fileCount, recordBits })
    const bits = new Uint8Array(hashesStart + fileCount * restBytes)
    const hash = new Uint8Array(8)
    const rest = hash.subarray(0, restBytes)
    yield* forIndexes(fileCount, (index) => {
      const block = blocks[index]
      const at = index * recordBits
      writeBits(bits, at + starts.offset, widths.offset, block.offset)
      writeBits(bits, at + starts.size, widths.size, block.size)
      writeBits(bits, at + starts.storedSize, widths.storedSize, block.storedSize)
      writeBits(bits, at + starts.flagIndex, widths.flagIndex, places.get(block.flags) ?? 0)
      Codec.encodeIntoSync(Codec.u64le, hashes[index], hash)
      bits.set(rest, hashesStart + index * restBytes)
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
    return yield* withPrefix("BET", body)
  })
