/** From a header to the places of the tables, under the rules of each version. */

import type { Engines } from "../../../../Engines.ts"
import type { DecodeError, Problem } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Profile, Version } from "../../../../Mpq.ts"
import { equalBytes, isAllZero } from "../../../bytes.ts"
import { md5 } from "../../../kernels/mpq/digests.ts"
import { malformed, mismatch, pastTheEnd } from "../errors.ts"
import { decodeAt, type Reading } from "../input.ts"
import { digestedHeaderSize, type Header, headerLayouts, headerSizes } from "../layout/header.ts"
import { entrySize, indexMask } from "../layout/tables.ts"
import type { Candidate } from "./headerSearch.ts"

export const fourGiB = 0x1_0000_0000

/** Rubbish in a 64-bit field is cut down to this, so that sums of positions stay exact. */
const beyondAnyFile = 2 ** 50

export const maxSectorShift = 22

/** StarCraft and Warcraft III shift on a processor that looks at five bits of the count, and protectors fill the others. */
const shiftMask = 31

/** StormLib refuses a shift of 0, so a map with sectors of 512 bytes has to say it this way. */
export const smallestSectorShift = 32

/** Where a table lies in the file. */
export interface Extent {
  readonly name: string
  readonly start: number
  readonly storedSize: number
  readonly md5?: Uint8Array | undefined
}

export interface Geometry {
  readonly inputSize: number
  /** Where the header lies in the file. Stored offsets count from here. */
  readonly base: number
  readonly header: Header
  /** The version that the archive is read as. */
  readonly version: Version
  readonly sectorSize: number
  readonly rawChunkSize: number
  readonly hashCount: number
  readonly blockCount: number
  readonly hash: Extent | undefined
  readonly block: Extent | undefined
  readonly hiBlock: Extent | undefined
  readonly het: Extent | undefined
  readonly bet: Extent | undefined
  /** What was false in the header. */
  readonly repairs: ReadonlyArray<Problem>
}

export const extentsOf = ({ bet, block, hash, het, hiBlock }: Geometry): Array<Extent> =>
  [het, bet, hash, block, hiBlock].filter((extent) => extent !== undefined)

/** In version 1 sums wrap, which lets data lie ahead of the header. */
export const positionInInput = ({ base, version }: Pick<Geometry, "base" | "version">, offset: number): number =>
  version === 1 ? (base + offset) % fourGiB : base + offset

const hasValidDigest = (bytes: Uint8Array, engines: Engines): boolean =>
  equalBytes(md5(engines, bytes.subarray(0, digestedHeaderSize)), bytes.subarray(digestedHeaderSize, headerSizes[4]))

export const isPowerOfTwo = (count: number): boolean => (count & (count - 1)) === 0

/** These two take every archive for version 1, and ignore what came after it. */
export const isClassicGame = (profile: Profile | undefined): boolean =>
  profile === "starcraft" || profile === "warcraft3"

/** The versions that a header may be read as, the likeliest first. */
export const versionsToTry = (
  { bytes, header }: Candidate,
  profile: Profile | undefined,
  engines: Engines
): Array<Version> => {
  const { formatVersion, headerSize } = header
  if (isClassicGame(profile) || formatVersion === 0) return [1]
  if (formatVersion === 1 && headerSize !== headerSizes[2]) return [1]
  if (formatVersion > 1 && (profile === "starcraft2" || hasValidDigest(bytes, engines))) return [4]
  if (formatVersion > 3) return [1]
  const declared = (formatVersion + 1) as Version
  return profile === undefined ? [declared, 1] : [declared]
}

export const hasFittingSize = ({ formatVersion, headerSize }: Header): boolean =>
  formatVersion < 4 && headerSize === headerSizes[(formatVersion + 1) as Version]

type PerTable<A> = Record<"het" | "bet" | "hash" | "block" | "hiBlock", A>

/** Before version 4 the stored size of a table is told by where the next one starts. */
const storedSizes = (
  header: Header,
  version: Version,
  at: PerTable<number>,
  room: number
): Partial<PerTable<number>> => {
  if (version === 1) return {}
  if (version === 2) {
    if (at.block < at.hash) return {}
    const end = at.hiBlock === 0 && header.archiveSize === room ? room : at.hiBlock
    return { hash: at.block - at.hash, ...(end > at.block && { block: end - at.block }) }
  }
  if (version === 3) {
    const starts = [...Object.values(at), header.archiveSize64 ?? header.archiveSize]
    const upToNext = (start: number): number => {
      const later = starts.filter((next) => next > start)
      return Math.max((later.length > 0 ? Math.min(...later) : room) - start, 0)
    }
    return { het: upToNext(at.het), bet: upToNext(at.bet), hash: upToNext(at.hash), block: upToNext(at.block) }
  }
  const { betTableSize = 0, blockTableSize = 0, hashTableSize = 0, hetTableSize = 0 } = header
  return { het: hetTableSize, bet: betTableSize, hash: hashTableSize, block: blockTableSize }
}

const headerRepairs = (header: Header, version: Version, offset: number): Array<Problem> => {
  const repairs: Array<Problem> = []
  const note = (field: keyof Header, used: number): void => {
    if (header[field] === used) return
    repairs.push({ path: ["header", field], offset, reason: `the value ${header[field]} is false; ${used} is used` })
  }
  note("formatVersion", version - 1)
  if (version !== 3) note("headerSize", headerSizes[version])
  if (header.sectorShift !== smallestSectorShift) note("sectorShift", header.sectorShift & shiftMask)
  note("hashCount", header.hashCount & indexMask)
  note("blockCount", header.blockCount & indexMask)
  return repairs
}

const geometryOf = (header: Header, version: Version, base: number, inputSize: number): Geometry => {
  const hashCount = header.hashCount & indexMask
  const blockCount = header.blockCount & indexMask
  const at: PerTable<number> = {
    het: header.hetTableOffset ?? 0,
    bet: header.betTableOffset ?? 0,
    hash: header.hashTableOffset + (header.hashTableOffsetHigh ?? 0) * fourGiB,
    block: header.blockTableOffset + (header.blockTableOffsetHigh ?? 0) * fourGiB,
    hiBlock: header.hiBlockTableOffset ?? 0
  }
  const sizes = storedSizes(header, version, at, inputSize - base)
  const extent = (table: keyof typeof at, name: string, plainSize: number): Extent | undefined => {
    // Maps do put the two old tables at offset 0, over the header.
    const mayBeAtZero = version < 3 && (table === "hash" || table === "block")
    if (plainSize === 0 || (at[table] === 0 && !mayBeAtZero)) return undefined
    return {
      name: `${name} table`,
      start: Math.min(positionInInput({ base, version }, at[table]), beyondAnyFile),
      storedSize: Math.min(sizes[table] || plainSize, plainSize, beyondAnyFile),
      md5: header[`${table}TableMd5`]
    }
  }
  return {
    inputSize,
    base,
    header,
    version,
    sectorSize: 512 * 2 ** (header.sectorShift & shiftMask),
    rawChunkSize: header.rawChunkSize ?? 0,
    hashCount,
    blockCount,
    hash: extent("hash", "hash", hashCount * entrySize),
    block: extent("block", "block", blockCount * entrySize),
    hiBlock: extent("hiBlock", "hi-block", blockCount * 2),
    het: extent("het", "HET", sizes.het ?? 0),
    bet: extent("bet", "BET", sizes.bet ?? 0),
    repairs: headerRepairs(header, version, base)
  }
}

/** The version whose fields a header has. Some headers of version 3 are as short as those of version 2. */
export const headerVersion = ({ header }: Candidate, version: Version): Version =>
  version === 3 && header.headerSize < headerSizes[3] ? 2 : version

/** Fails if the header cannot be a true one of this version. */
export const readGeometry = (candidate: Candidate, version: Version): Reading<Geometry> =>
  Io.gen(function* () {
    const { bytes, offset } = candidate
    const inputSize = yield* Io.size
    const stored = headerVersion(candidate, version)
    if (bytes.length < headerSizes[stored]) {
      return yield* Io.fail(pastTheEnd("its header", offset, headerSizes[stored], inputSize))
    }
    const hasDigest = version === 4 && !isAllZero(bytes.subarray(digestedHeaderSize, headerSizes[4]))
    if (hasDigest && !hasValidDigest(bytes, yield* Io.engines)) {
      return yield* mismatch("the header does not match its MD5", { offset })
    }
    const header = yield* decodeAt(offset, headerLayouts[stored])
    const shift = header.sectorShift & shiftMask
    if (shift <= maxSectorShift) return geometryOf(header, version, offset, inputSize)
    return yield* malformed(`${shift} gives no usable sector size`, { path: ["header", "sectorShift"], offset })
  })

/** The error for an archive whose tables, and whose own size, run past the end of the file. */
export const truncationOf = (geometry: Geometry): DecodeError | undefined => {
  const { base, header, inputSize } = geometry
  const cut = extentsOf(geometry).find(({ start, storedSize }) => start + storedSize > inputSize)
  if (cut === undefined || base + (header.archiveSize64 ?? header.archiveSize) <= inputSize) return undefined
  return pastTheEnd(`the ${cut.name}`, cut.start, cut.storedSize, inputSize)
}
