/** Loading the tables that a header points to. */
import * as Codec from "../../../../Codec.ts"
import type { Engines } from "../../../../Engines.ts"
import { ChecksumMismatch, type DecodeError, Malformed, type Problem } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Limits } from "../../../../Limits.ts"
import { noBytes, viewOf } from "../../../bytes.ts"
import { isDecodeError } from "../../../errors.ts"
import { blockTableKey, decryptTable, hashTableKey } from "../../../kernels/mpq/cipher.ts"
import { contradicts, md5OfTable } from "../../../kernels/mpq/digests.ts"
import { unpackExactly } from "../../../kernels/mpq/unpack.ts"
import { limitExceeded } from "../../../limits.ts"
import { attempt, outcome, pastTheEnd, type Reading, readAt } from "../input.ts"
import { ExtendedPrefix, extendedPrefixSize, StoredBetTable, StoredHetTable } from "../layout/extended.ts"
import { type BlockEntry, deletedSlot, entrySize, HiBlockEntry, LeanBlockEntry } from "../layout/tables.ts"
import { betEntry, checkBet, checkHet, HetIndex } from "./extendedTables.ts"
import { type Extent, fourGiB, type Geometry } from "./geometry.ts"
import { HashTable } from "./hashTable.ts"

export interface Blocks {
  readonly count: number
  /** With the whole of its offset. */
  readonly entry: (index: number) => BlockEntry
}

export interface Tables {
  readonly hashes: HashTable | undefined
  readonly het: HetIndex | undefined
  readonly blocks: Blocks
  /** Those of BET, where the block table is used. */
  readonly spareBlocks?: Blocks | undefined
  /** Tables that were cut short. */
  readonly repairs: ReadonlyArray<Problem>
  /** Why one of two pairs of tables is not used. */
  readonly passedOver?: Problem | undefined
}

export interface Context {
  readonly geometry: Geometry
  readonly limits: Limits
  readonly engines: Engines
}

/** Beside the old tables, larger HET and BET tables than this are not loaded. StormLib does the same. */
const maxSpareTableBytes = 1_048_576

/** Empty slots compress to almost nothing, but no real table is this much larger than what is stored. */
const maxPlainSize = (storedSize: number): number => 1_048_576 + 1024 * storedSize

/** A record of BET with its hash and flags, or the slots of HET that come to one file. */
const maxExtendedBytesPerFile = 32

const checkSize = ({ limits }: Context, { name, storedSize }: Extent, size: number): void => {
  if (size > maxPlainSize(storedSize)) throw new Malformed({ reason: `${storedSize} bytes cannot hold ${size}` })
  if (size > limits.maxBufferBytes) throw limitExceeded(limits, "maxBufferBytes", `the size of the ${name}`, size)
}

/** Every file has hashes of its own, which do not compress. So a packed table of far more files than this is a trap. */
const checkFileCount = ({ geometry: { hostSize } }: Context, count: number): void => {
  if (count > 65_536 + hostSize / 4) throw new Malformed({ reason: `${hostSize} bytes cannot hold ${count} files` })
}

const countUsedSlots = (hashTable: Uint8Array): number => {
  const view = viewOf(hashTable)
  let used = 0
  for (let end = entrySize; end <= hashTable.length; end += entrySize) {
    if (view.getUint32(end - 4, true) < deletedSlot) used++
  }
  return used
}

const inTable = <A>({ name, start }: Extent, compute: () => A): Io.Io<A, DecodeError> =>
  attempt(compute, { path: [name], offset: start })

const readStored = (context: Context, extent: Extent, size = extent.storedSize): Reading<Uint8Array> =>
  Io.gen(function* () {
    const { hostSize } = context.geometry
    if (extent.start + size > hostSize) {
      return yield* Io.fail(pastTheEnd(`the ${extent.name}`, extent.start, extent.storedSize, hostSize))
    }
    yield* inTable(extent, () => checkSize(context, extent, size))
    const stored = yield* readAt(extent.start, size)
    const actual = extent.md5 && (yield* md5OfTable(context.engines, stored))
    if (actual && contradicts(extent.md5, () => actual)) {
      return yield* Io.fail(
        new ChecksumMismatch({ offset: extent.start, reason: `the ${extent.name} does not match its MD5` })
      )
    }
    return stored
  })

/** The plain bytes of the hash or block table: all its entries, or those that lie within the file. */
export const readEntries = (context: Context, table: "hash" | "block"): Reading<Uint8Array> =>
  Io.gen(function* () {
    const { engines, geometry, limits } = context
    const extent = geometry[table]
    if (extent === undefined) return noBytes
    const plainSize = geometry[`${table}Count`] * entrySize
    const isPacked = extent.storedSize < plainSize
    const room = Math.max(geometry.hostSize - extent.start, 0)
    const size = isPacked || geometry.version > 2 ? extent.storedSize : Math.min(plainSize, room - (room % entrySize))
    const count = (isPacked ? plainSize : size) / entrySize
    if (count > limits.maxElements) {
      return yield* Io.fail(limitExceeded(limits, "maxElements", `the length of the ${extent.name}`, count))
    }
    const stored = yield* readStored(context, extent, size)
    const plain = yield* decryptTable(stored, table === "hash" ? hashTableKey : blockTableKey)
    if (!isPacked) return plain
    return yield* inTable(extent, () => {
      checkSize(context, extent, plainSize)
      const entries = unpackExactly(plain, plainSize, engines)
      checkFileCount(context, table === "hash" ? countUsedSlots(entries) : count)
      return entries
    })
  })

/** The plain body of a HET or BET table. */
export const readExtendedBody = (context: Context, extent: Extent, kind: "HET" | "BET"): Reading<Uint8Array> =>
  Io.gen(function* () {
    const stored = yield* readStored(context, extent)
    const body = yield* decryptTable(stored.subarray(extendedPrefixSize), kind === "HET" ? hashTableKey : blockTableKey)
    return yield* inTable(extent, () => {
      const prefix = Codec.decodeSync(ExtendedPrefix, stored, { origin: extent.start })
      if (prefix.kind !== kind) throw new Malformed({ reason: `it is marked as ${prefix.kind}` })
      if (prefix.bodySize <= body.length) return body.subarray(0, prefix.bodySize)
      checkSize(context, extent, prefix.bodySize)
      checkFileCount(context, Math.floor(prefix.bodySize / maxExtendedBytesPerFile))
      return unpackExactly(body, prefix.bodySize, context.engines)
    })
  })

const loadExtended = (context: Context, hetExtent: Extent, betExtent: Extent): Reading<Tables> =>
  Io.gen(function* () {
    const hetBody = yield* readExtendedBody(context, hetExtent, "HET")
    const betBody = yield* readExtendedBody(context, betExtent, "BET")
    const { limits } = context
    const het = yield* inTable(hetExtent, () => Codec.decodeSync(StoredHetTable, hetBody, { limits }))
    const bet = yield* inTable(betExtent, () => Codec.decodeSync(StoredBetTable, betBody, { limits }))
    yield* inTable(betExtent, () => checkBet(bet))
    yield* inTable(hetExtent, () => checkHet(het, bet))
    const usedSlots = het.tags.reduce((used, tag) => used + Math.sign(tag), 0)
    yield* inTable(betExtent, () => checkFileCount(context, Math.max(bet.fileCount, usedSlots)))
    if (bet.fileCount > limits.maxElements) {
      return yield* Io.fail(limitExceeded(limits, "maxElements", "the length of the BET table", bet.fileCount))
    }
    const blocks: Blocks = { count: bet.fileCount, entry: (index) => betEntry(bet, index) }
    return { hashes: undefined, het: new HetIndex(het, bet), blocks, repairs: [] }
  })

const blocksOf = (bytes: Uint8Array, highs: Uint8Array | undefined): Blocks => ({
  count: bytes.length / entrySize,
  entry: (index) => {
    const entry = Codec.decodeSync(LeanBlockEntry, bytes, { offset: index * entrySize })
    if (highs === undefined) return entry
    return { ...entry, offset: entry.offset + Codec.decodeSync(HiBlockEntry, highs, { offset: 2 * index }) * fourGiB }
  }
})

const loadClassic = (context: Context): Reading<Tables> =>
  Io.gen(function* () {
    const { geometry } = context
    const hashes = new HashTable(yield* readEntries(context, "hash"), geometry.hashCount)
    const entries = yield* readEntries(context, "block")
    const blocks = blocksOf(entries, geometry.hiBlock && (yield* readStored(context, geometry.hiBlock)))
    const repairs: Array<Problem> = []
    const noteCut = (extent: Extent | undefined, present: number, claimed: number): void => {
      if (extent === undefined || present === claimed) return
      repairs.push({
        offset: extent.start,
        reason: `the file holds ${present} of the ${extent.name}'s ${claimed} entries`
      })
    }
    noteCut(geometry.hash, hashes.present, geometry.hashCount)
    noteCut(geometry.block, blocks.count, geometry.blockCount)
    return { hashes, het: undefined, blocks, repairs }
  })

const passedOver = (tables: Tables, what: string, error: DecodeError): Tables => ({
  ...tables,
  passedOver: { offset: error.offset, reason: `${what} are not used: ${error.reason}` }
})

/** Either pair of tables will do. Where both are sound, the old pair has the last word, as in StormLib. */
export const loadTables = (context: Context): Reading<Tables> =>
  Io.gen(function* () {
    const { bet, block, hash, het } = context.geometry
    if (het === undefined || bet === undefined) return yield* loadClassic(context)
    const readExtended = loadExtended(context, het, bet)
    if (hash === undefined) return yield* readExtended
    const classic = yield* outcome(loadClassic(context))
    if (isDecodeError(classic)) {
      const extended = yield* Io.mapError(readExtended, () => classic)
      return passedOver(extended, "the hash and block tables", classic)
    }
    if (block === undefined) return { ...(yield* readExtended), hashes: classic.hashes }
    if (Math.max(het.storedSize, bet.storedSize) >= maxSpareTableBytes) return classic
    const extended = yield* outcome(readExtended)
    if (isDecodeError(extended)) return passedOver(classic, "the HET and BET tables", extended)
    return { ...classic, het: extended.het, spareBlocks: extended.blocks }
  })
