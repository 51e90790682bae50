/** The end of an archive: its internal files, its tables, and at last its header. */
import * as Codec from "../../../../Codec.ts"
import type { Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Storage } from "../../../../Mpq.ts"
import * as Text from "../../../../Text.ts"
import { isAllZero, noBytes } from "../../../bytes.ts"
import { blockTableKey, encryptTable, hashTableKey } from "../../../kernels/mpq/cipher.ts"
import { md5, md5OfTable, md5Size } from "../../../kernels/mpq/digests.ts"
import { filterInSteps, forIndexes, forPieces, forRuns, stepBytes } from "../input.ts"
import { saveTablesOffset } from "../layout/diabloSave.ts"
import { digestedHeaderSize, Header, headerSizes } from "../layout/header.ts"
import { weakSignatureSize } from "../layout/signature.ts"
import { BlockEntry, entrySize, HiBlockEntry, noFlags } from "../layout/tables.ts"
import { attributesName, listfileName, signatureName } from "../names/names.ts"
import { fourGiB, smallestSectorShift } from "../open/geometry.ts"
import type { HashTable } from "../open/hashTable.ts"
import { ChunkDigests, checkSize, type Draft, draftOf, type Site } from "./blockWriter.ts"
import { buildBet, buildHet, hashesByBlock } from "./extendedTables.ts"
import { buildHashTable, type Slot } from "./hashTable.ts"
import { attributesSize, buildAttributes, buildListfile } from "./internalFiles.ts"
import { refuse, type Writing } from "./output.ts"
import type { Job, Pipeline } from "./pipeline.ts"
import { recipeOf, type Settings } from "./settings.ts"

/** Readers of versions 2 and 3 tell the sizes of the tables from this order, with no gaps. */
const tableOrder = ["het", "bet", "hash", "block", "hiBlock"] as const

const saveTableOrder = ["block", "hash"] as const

type Kind = (typeof tableOrder)[number]

interface Tables extends Record<Kind, Uint8Array> {
  /** The header gives it also when there is only a BET table. */
  readonly blockCount: number
}

const freeBlock: BlockEntry = { offset: 0, storedSize: 0, size: 0, flags: noFlags }

/** As Blizzard's tools store their own files. */
const internalStorage = ({ version }: Settings, size: number): Storage =>
  version === 1 ? { fixKey: true } : size <= 16_384 ? { singleUnit: true } : { sectorCrc: true }

const internalJob = (
  settings: Settings,
  path: string,
  size: number,
  storage = internalStorage(settings, size)
): Job => {
  const recipe = recipeOf(settings, storage)
  return {
    path,
    name: Text.encode(path),
    packing: recipe.packing,
    draft: draftOf(recipe.flags, size),
    isInternal: true
  }
}

/** The drafts by block index. Those that have no index yet take the free ones, the lowest first. */
const assignIndexes = (slots: ReadonlyArray<Slot>): Io.Io<Array<Draft | undefined>> =>
  Io.gen(function* () {
    const table: Array<Draft | undefined> = []
    yield* forIndexes(slots.length, (at) => {
      const { draft } = slots[at]
      if (draft.index === undefined) return
      while (table.length < draft.index) table.push(undefined)
      table[draft.index] = draft
    })
    let free = 0
    yield* forIndexes(slots.length, (at) => {
      const { draft } = slots[at]
      if (draft.index !== undefined) return
      while (table[free] !== undefined) free++
      draft.index = free
      table[free] = draft
    })
    return table
  })

const buildTables = (
  settings: Settings,
  slots: ReadonlyArray<Slot>,
  blocks: ReadonlyArray<BlockEntry>,
  old: HashTable | undefined
): Io.Io<Tables, Unencodable> =>
  Io.gen(function* () {
    // A file of unknown name can be entered only in a kind of table that it was in before.
    const nameless = yield* filterInSteps(slots, (slot) => slot.inherited !== undefined)
    const hasHashTable = nameless.every(({ inherited }) => inherited?.checks)
    const fitsHet = nameless.every(({ inherited, locale }) => inherited?.hetHash || locale !== 0)
    if (!hasHashTable && (!fitsHet || slots.some(({ locale }) => locale !== 0))) {
      const reason = "this change needs the names of all files, since the archive has no hash table; supply a list"
      return yield* refuse(reason)
    }
    const hashes =
      settings.version >= 3 && fitsHet && blocks.length > 0 ? yield* hashesByBlock(slots, blocks.length) : undefined
    const count = hasHashTable ? blocks.length : 0
    const entries = new Uint8Array(count * entrySize)
    const highs = new Uint8Array(2 * count)
    yield* forIndexes(count, (index) => {
      const { flags, offset, size, storedSize } = blocks[index]
      Codec.encodeIntoSync(
        BlockEntry,
        { offset: offset % fourGiB, storedSize, size, flags },
        entries,
        index * entrySize
      )
      if (offset >= fourGiB) Codec.encodeIntoSync(HiBlockEntry, Math.floor(offset / fourGiB), highs, 2 * index)
    })
    return {
      het: hashes ? yield* buildHet(hashes) : noBytes,
      bet: hashes ? yield* buildBet(blocks, hashes) : noBytes,
      hash: hasHashTable ? yield* encryptTable(yield* buildHashTable(slots, settings, old), hashTableKey) : noBytes,
      block: yield* encryptTable(entries, blockTableKey),
      hiBlock: isAllZero(highs) ? noBytes : highs,
      blockCount: blocks.length
    }
  })

const buildHeader = (
  site: Site,
  tables: Tables,
  offsets: Record<Kind, number>,
  digests: Partial<Record<Kind, Uint8Array>>,
  size: number
): Uint8Array => {
  const { rawChunkSize, sectorSize, version } = site.settings
  const digest = (kind: Kind): Uint8Array => digests[kind] ?? new Uint8Array(md5Size)
  const header: Header = {
    headerSize: headerSizes[version],
    archiveSize: size % fourGiB,
    formatVersion: version - 1,
    sectorShift: sectorSize === 512 ? smallestSectorShift : Math.log2(sectorSize / 512),
    hashTableOffset: offsets.hash % fourGiB,
    blockTableOffset: offsets.block % fourGiB,
    hashCount: tables.hash.length / entrySize,
    blockCount: tables.blockCount,
    hiBlockTableOffset: offsets.hiBlock,
    hashTableOffsetHigh: Math.floor(offsets.hash / fourGiB),
    blockTableOffsetHigh: Math.floor(offsets.block / fourGiB),
    archiveSize64: size,
    betTableOffset: offsets.bet,
    hetTableOffset: offsets.het,
    hashTableSize: tables.hash.length,
    blockTableSize: tables.block.length,
    hiBlockTableSize: tables.hiBlock.length,
    hetTableSize: tables.het.length,
    betTableSize: tables.bet.length,
    rawChunkSize,
    blockTableMd5: digest("block"),
    hashTableMd5: digest("hash"),
    hiBlockTableMd5: digest("hiBlock"),
    betTableMd5: digest("bet"),
    hetTableMd5: digest("het"),
    headerMd5: new Uint8Array(md5Size)
  }
  const bytes = Codec.encodeSync(Header, header, { version })
  if (version === 4) bytes.set(md5(site.engines, bytes.subarray(0, digestedHeaderSize)), digestedHeaderSize)
  return bytes
}

const writeTables = (site: Site, tables: Tables): Writing<void> =>
  Io.gen(function* () {
    const isSave = site.settings.fixedTableLength !== undefined
    const dataEnd = yield* Io.position
    if (isSave) yield* Io.seek(site.base + saveTablesOffset)
    const offsets = { het: 0, bet: 0, hash: 0, block: 0, hiBlock: 0 }
    const digests: Partial<Record<Kind, Uint8Array>> = {}
    for (const kind of isSave ? saveTableOrder : tableOrder) {
      const table = tables[kind]
      const isEmptyBlockTable = kind === "block" && tables.hash.length > 0
      if (table.length > 0 || isEmptyBlockTable) offsets[kind] = (yield* Io.position) - site.base
      if (table.length > 0 && site.settings.version === 4) digests[kind] = yield* md5OfTable(site.engines, table)
      yield* forRuns(0, table.length, stepBytes, (from, to) => Io.write(table.subarray(from, to)))
      if (kind !== "het" && kind !== "bet") continue
      const chunks = new ChunkDigests(site, table.length)
      yield* forPieces(table, (piece) => chunks.update(piece))
      yield* Io.write(chunks.finish())
    }
    if (isSave) yield* Io.seek(dataEnd)
    yield* checkSize(site)
    const end = yield* Io.position
    yield* Io.seek(site.base)
    yield* Io.write(buildHeader(site, tables, offsets, digests, end - site.base))
    yield* Io.seek(end)
  })

/** `old` is the hash table that any inherited slots come from. */
export const finish = (site: Site, pipeline: Pipeline, members: ReadonlyArray<Slot>, old?: HashTable): Writing<void> =>
  Io.gen(function* () {
    const { settings } = site
    const slots = [...members]
    const add = (job: Job, content: Uint8Array): Writing<void> => {
      slots.push({ draft: job.draft, locale: 0, platform: 0, name: job.name })
      return Io.andThen(pipeline.store(job, content), pipeline.flush())
    }
    yield* pipeline.flush()
    if (settings.signable) {
      const job = internalJob(settings, signatureName, weakSignatureSize, { compression: "none" })
      yield* add(job, new Uint8Array(weakSignatureSize))
      Object.assign(job.draft, { crc32: undefined, md5: undefined })
    }
    if (settings.hasListfile) {
      const listfile = yield* buildListfile(members)
      yield* add(internalJob(settings, listfileName, listfile.length), listfile)
    }
    const { columns, fixedTableLength } = settings
    if (fixedTableLength && slots.length + (columns ? 1 : 0) > fixedTableLength) {
      return yield* refuse(`${slots.length} files are too many: a Diablo save takes ${fixedTableLength}`)
    }
    const table = yield* assignIndexes(slots)
    while (table.length < (fixedTableLength ?? 0)) table.push(undefined)
    if (columns) {
      const spareIndex = table.includes(undefined) ? table.indexOf(undefined) : table.push(undefined) - 1
      const job = internalJob(settings, attributesName, attributesSize(columns, table.length))
      yield* add(job, yield* buildAttributes(columns, table))
      job.draft.index = spareIndex
      table[spareIndex] = job.draft
    }
    const blocks = table.map((draft) => draft ?? freeBlock)
    yield* writeTables(site, yield* buildTables(settings, slots, blocks, old))
  })
