/**
 * Choosing the true header, and the true version of it. StormLib goes by the file's extension, which bytes lack. Here
 * each reading is tried in StormLib's order, and the first whose tables lead to a file wins.
 */
import { type DecodeError, Malformed, type Problem, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Profile, ReadOptions, Version } from "../../../../Mpq.ts"
import * as Text from "../../../../Text.ts"
import { isDecodeError } from "../../../errors.ts"
import { resolveLimits } from "../../../limits.ts"
import { attempt, counted, outcome, pastTheEnd, peekAt, type Reading, startsWithText } from "../input.ts"
import { headerMagic, userDataMagic } from "../layout/header.ts"
import { deletedSlot, indexMask } from "../layout/tables.ts"
import {
  extentsOf,
  type Geometry,
  hasFittingSize,
  isOldGame,
  isPowerOfTwo,
  measure,
  versionsToTry
} from "./geometry.ts"
import { type Candidate, describeRelative, explainNoHeader, isWarcraft3Host, nextCandidate } from "./headerSearch.ts"
import { loadTables } from "./tables.ts"
import { inferProfile, Volume } from "./volume.ts"

/** Enough to recognise a preamble or an executable. */
const headSize = 1024

/** Each may cost a pass over the whole file, so false headers get only so many. */
const maxTableLoads = 16

/** A packed table can be far larger than its file, and then counts as several. */
const slotsPerLoad = 131_072

/** StarCraft takes a header for a decoy if a table would have 256 MiB or more. */
const maxStarcraftCount = 0xff_ffff

const checkTablesStart = (geometry: Geometry): Geometry => {
  const { bet, block, hash, het, hostSize } = geometry
  const outside = [hash, block].find((extent) => extent && extent.start > hostSize)
  if (outside === undefined || (het && bet && het.start < hostSize && bet.start < hostSize)) return geometry
  throw pastTheEnd(`the ${outside.name}`, outside.start, outside.storedSize, hostSize)
}

const locateTables = (candidate: Candidate, version: Version): Reading<Geometry> =>
  Io.gen(function* () {
    const hostSize = yield* Io.size
    const engines = yield* Io.engines
    return yield* attempt(() => checkTablesStart(measure(candidate, version, hostSize, engines)))
  })

const hasHeader: Reading<boolean, never> = /* @__PURE__ */ Io.gen(function* () {
  const head = yield* peekAt(0, 4)
  // A damaged archive is still one, and reading it will say what is wrong.
  if (startsWithText(head, headerMagic) || startsWithText(head, userDataMagic)) return true
  const engines = yield* Io.engines
  for (let found = yield* nextCandidate(0, true); found; found = yield* nextCandidate(found.next, true)) {
    for (const version of versionsToTry(found, undefined, engines)) {
      if (!isDecodeError(yield* outcome(locateTables(found, version)))) return true
    }
  }
  return false
})

export const probe: Reading<boolean, never> = /* @__PURE__ */ Io.flatMap(Io.position, (position) =>
  Io.ensuring(hasHeader, Io.seek(position))
)

const hasFile = (volume: Volume): boolean => {
  for (let slot = 0; slot < volume.slotCount; slot++) {
    const link = volume.link(slot)
    if (link && !volume.isFalse(link.block)) return true
  }
  return false
}

/** Tables that were decrypted from the wrong bytes are noise: their slots are neither free nor lead anywhere. */
const isNoise = ({ tables: { blocks, hashes } }: Volume): boolean => {
  if (hashes === undefined || hashes.count === 0) return false
  for (let slot = 0; slot < hashes.present; slot++) {
    const { blockIndex } = hashes.entry(slot)
    if (blockIndex >= deletedSlot || (blockIndex & indexMask) < blocks.count) return false
  }
  return true
}

const hasHugeCount = ({ blockCount, hashCount }: Geometry): boolean =>
  Math.max(hashCount, blockCount) > maxStarcraftCount

/** The error for an archive whose tables, and whose own size, run past the end of the file. */
export const cutOff = (geometry: Geometry): DecodeError | undefined => {
  const { base, header, hostSize } = geometry
  const cut = extentsOf(geometry).find(({ start, storedSize }) => start + storedSize > hostSize)
  if (cut === undefined || base + (header.archiveSize64 ?? header.archiveSize) <= hostSize) return undefined
  return pastTheEnd(`the ${cut.name}`, cut.start, cut.storedSize, hostSize)
}

/** A file that was cut off still has a sound header. */
const hasFalseHeader = ({ blockCount, hashCount, repairs }: Geometry): boolean =>
  repairs.length > 0 || !isPowerOfTwo(hashCount) || blockCount > hashCount

const objectionTo = (volume: Volume, isFallback: boolean): DecodeError | undefined => {
  const { geometry, options, profile } = volume
  const isMap = isOldGame(profile)
  const cut = isMap || options.salvage || hasFalseHeader(geometry) ? undefined : cutOff(geometry)
  if (cut) return cut
  const isTrulyLater = isFallback && !isMap && hasFittingSize(geometry.header)
  if (!isTrulyLater && !isNoise(volume)) return undefined
  return (
    cutOff(geometry) ??
    new Malformed({
      offset: geometry.hash?.start,
      reason: "the hash table leads to no file: it is damaged, or encrypted with a key other than the usual one"
    })
  )
}

const findVolume = (profile: Profile | undefined, options: ReadOptions): Reading<[Volume, number] | undefined> =>
  Io.gen(function* () {
    const limits = resolveLimits(options)
    const engines = yield* Io.engines
    const follow = profile !== "warcraft3"
    let firstError: DecodeError | undefined
    let secondBest: [Volume, number] | undefined
    let loads = 0
    let found = yield* nextCandidate(0, follow)
    for (let passed = 0; found && loads < maxTableLoads; passed++) {
      for (const [rank, version] of versionsToTry(found, profile, engines).entries()) {
        const geometry = yield* outcome(locateTables(found, version))
        if (isDecodeError(geometry)) {
          firstError ??= geometry
          continue
        }
        loads++
        const context = { geometry, limits, engines }
        const tables = yield* outcome(loadTables(context))
        if (isDecodeError(tables)) {
          firstError ??= tables
          continue
        }
        if (version > 1) loads += Math.floor((tables.hashes?.present ?? 0) / slotsPerLoad)
        const volume = new Volume(context, tables, found, profile, options)
        const objection = objectionTo(volume, rank > 0)
        if (objection) firstError ??= objection
        else if (hasFile(volume) && !hasHugeCount(geometry)) return [volume, passed]
        else if (firstError === undefined || hasFile(volume)) secondBest ??= [volume, passed]
      }
      found = yield* nextCandidate(found.next, follow)
    }
    return secondBest ?? (firstError && (yield* Io.fail(firstError)))
  })

const repairsOf = ({ geometry, tables }: Volume, decoys: number): Array<Problem> => {
  const repairs = [...geometry.repairs, ...tables.repairs, ...(tables.passedOver ? [tables.passedOver] : [])]
  const note = (offset: number, reason: string): number => repairs.push({ offset, reason })
  if (decoys > 0) note(geometry.base, `the header comes after ${counted(decoys, "false one")}`)
  for (const { name, start } of extentsOf(geometry)) {
    if (start <= geometry.base) note(start, `the ${name} does not come after the header`)
  }
  if (geometry.hash && !isPowerOfTwo(geometry.hashCount)) {
    note(geometry.hash.start, `the hash table has ${geometry.hashCount} slots, which is not a power of two`)
  }
  return repairs
}

/** Protectors of StarCraft II maps put the preamble of a Warcraft III map in front. */
const findBehindPreamble = (options: ReadOptions): Reading<[Volume, number] | undefined> =>
  Io.gen(function* () {
    const asMap = yield* outcome(findVolume("warcraft3", options))
    const volume = isDecodeError(asMap) ? undefined : asMap?.[0]
    if (volume === undefined || inferProfile(volume.geometry, volume.tables) === "generic") {
      const later =
        volume?.geometry.header.formatVersion === 0 ? undefined : yield* outcome(findVolume(undefined, options))
      if (later && !isDecodeError(later) && later[0].geometry.version > 1 && hasFile(later[0])) return later
    }
    return isDecodeError(asMap) ? yield* Io.fail(asMap) : asMap
  })

export const mount = (options: ReadOptions): Reading<Volume> =>
  Io.gen(function* () {
    if (options.encoding !== undefined && !Text.isEncoding(options.encoding)) {
      return yield* Io.fail(new Unsupported({ reason: `unknown encoding "${options.encoding}"` }))
    }
    const hostSize = yield* Io.size
    const head = yield* peekAt(0, headSize)
    const hasPreamble = options.profile === undefined && isWarcraft3Host(head)
    const search = hasPreamble ? findBehindPreamble(options) : findVolume(options.profile, options)
    const found = yield* Io.mapError(search, (error) =>
      describeRelative(head, hostSize) ? explainNoHeader(head, hostSize) : error
    )
    if (found === undefined) return yield* Io.fail(explainNoHeader(head, hostSize))
    const [volume, decoys] = found
    yield* Io.forEach(repairsOf(volume, decoys), (repair) => volume.warn(repair))
    return volume
  })
