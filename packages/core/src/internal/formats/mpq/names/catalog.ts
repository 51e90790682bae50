/** Putting names to slots. The tables hold only hashes, so every name comes from a list and is checked against them. */
import { type DecodeError, Truncated } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Text from "../../../../Text.ts"
import { isDecodeError } from "../../../errors.ts"
import { toArray } from "../../../io/iterate.ts"
import { counted, filterInSteps, forIndexes, once, outcome, type Reading, sortInSteps } from "../input.ts"
import { choose, type Link, type Volume } from "../open/volume.ts"
import { readAll } from "../read/content.ts"
import { planOf } from "../read/plan.ts"
import {
  attributesName,
  encodeList,
  encodeName,
  isInternalBytes,
  isTidy,
  linesOf,
  listfileName,
  maxGuessedLength,
  otherReadings,
  piecesOf,
  signatureName
} from "./names.ts"
import { standardNames } from "./standardNames.ts"

export interface Row extends Link {
  readonly name: Uint8Array | undefined
  /** Another slot has the same name, locale and platform, and is the one that a look-up gives. */
  readonly shadowed: boolean
}

export interface Catalog {
  /** Every slot that leads to a file. Those of one name are in the order in which a search meets them. */
  readonly rows: ReadonlyArray<Row>
  /** An error for each file of known name whose data lies outside the archive. */
  readonly outside: ReadonlyArray<DecodeError>
  /** The names of the slots that lead to no file, where they are known. */
  readonly deadNames: ReadonlyMap<number, Uint8Array>
  /** The first names in the archive's own list that no slot has. */
  readonly absent: ReadonlyArray<Uint8Array>
  /** Why the archive's own list cannot be read, if it cannot. */
  readonly listError: DecodeError | undefined
}

const maxAbsentNames = 1000

/** Lists may name many files that are absent, but one of this size is a protector's trap. */
const maxListfileSize = (blockCount: number): number => 16_777_216 + 512 * blockCount

/**
 * How much work the archive's own lists may cause, counted in look-ups. Lines that name nothing compress to almost no
 * bytes, while a list of real names takes several for each.
 */
const maxEffort = (hostSize: number): number => 524_288 + 4 * hostSize

const effortOfGuessing = (line: Uint8Array): number => 24 + line.length

/** Every slot gets its own copy of the name as text. */
const effortOfSharing = (name: Uint8Array, slots: number): number => (name.length * (slots - 1)) / 64

/** One for each locale is usual. */
const maxListfiles = 32

const readListfiles = (volume: Volume): Reading<{ lists: Array<Uint8Array>; error: DecodeError | undefined }> =>
  Io.gen(function* () {
    const name = Text.encode(listfileName)
    const lists: Array<Uint8Array> = []
    let error: DecodeError | undefined
    let room = maxListfileSize(volume.tables.blocks.count)
    for (const { block } of volume.links(name).slice(-maxListfiles)) {
      const read = Io.flatMap(planOf(volume, { block, name, path: listfileName }), (plan) => readAll(volume, plan))
      const list = block.size > room ? { reason: `it claims ${block.size} bytes` } : yield* outcome(read)
      if (list instanceof Uint8Array) {
        lists.push(list)
        room -= list.length
      } else if (volume.options.strict && isDecodeError(list)) {
        return yield* Io.fail(list)
      } else {
        if (isDecodeError(list)) error = list
        yield* volume.warn({ member: listfileName, reason: `it is not used: ${list.reason}` })
      }
    }
    return { lists, error }
  })

function* givenLines(names: Iterable<string> | Uint8Array, encoding: Text.Encoding | undefined): Generator<Uint8Array> {
  if (names instanceof Uint8Array) return yield* linesOf(names)
  if (typeof names === "string") return yield* linesOf(encodeList(names))
  for (const name of names) {
    const bytes = encodeName(name, encoding)
    if (bytes) yield bytes
  }
}

const shadowedAmong = (links: ReadonlyArray<Link>): ReadonlySet<Link> => {
  const groups = new Map<number, Array<Link>>()
  for (const link of links) {
    const key = link.locale * 256 + link.platform
    const group = groups.get(key)
    if (group) group.push(link)
    else groups.set(key, [link])
  }
  const shadowed = new Set(links)
  for (const group of groups.values()) shadowed.delete(choose(group, group[0].locale, group[0].platform) ?? group[0])
  return shadowed
}

const rowOf = ({ block, locale, platform, slot }: Link, name: Uint8Array | undefined, shadowed: boolean): Row => ({
  slot,
  locale,
  platform,
  block,
  name,
  shadowed
})

export const loadCatalog = (volume: Volume): Reading<Catalog> => {
  const { names = [] } = volume.options
  // Runs of the program can overlap, and an iterator has its names only once.
  const given = once(Io.sync(() => (typeof names === "string" || names instanceof Uint8Array ? names : toArray(names))))
  return Io.flatMap(given, (names) => catalogOf(volume, names))
}

const catalogOf = (volume: Volume, names: Iterable<string> | Uint8Array): Reading<Catalog> =>
  Io.gen(function* () {
    const { encoding } = volume.options
    const rows: Array<Row> = []
    const outside: Array<DecodeError> = []
    const deadNames = new Map<number, Uint8Array>()
    const absent: Array<Uint8Array> = []
    const isMet = new Uint8Array(volume.slotCount)
    /** The first slots of the names that have several, once those have been met. */
    const crowdsMet = new Set<number>()
    let effortLeft = maxEffort(volume.geometry.hostSize)
    const afford = (effort: number): boolean => {
      effortLeft -= effort
      return effortLeft >= 0
    }

    const tryName = (name: Uint8Array): boolean => {
      // A listing goes by the hash table if there is one, as StormLib's does.
      const slots = volume.tables.hashes?.search(name) ?? volume.search(name)
      if (slots.length > 1) {
        if (crowdsMet.has(slots[0]) || !afford(effortOfSharing(name, slots.length))) return true
        crowdsMet.add(slots[0])
      }
      const links: Array<Link> = []
      for (const slot of slots) {
        // With no hash table, the slots that a search gives stand for block indexes.
        const index = slot < 0 ? -1 - slot : slot
        if (isMet[index]) continue
        isMet[index] = 1
        const link = volume.link(index)
        if (link && !volume.isFalse(link.block)) links.push(link)
        else {
          deadNames.set(index, name)
          if (link) outside.push(outsideArchive(Text.decode(name, encoding)))
        }
      }
      const shadowed = links.length > 1 ? shadowedAmong(links) : undefined
      for (const link of links) rows.push(rowOf(link, name, shadowed?.has(link) ?? false))
      return slots.length > 0
    }

    const guess = (line: Uint8Array): boolean =>
      afford(effortOfGuessing(line)) && otherReadings(line, encoding).filter(tryName).length > 0

    const noteAbsent = (name: Uint8Array): void => {
      if (absent.length < maxAbsentNames && !isInternalBytes(name)) absent.push(name)
    }

    const tryLines = (lines: Iterator<Uint8Array>, onAbsent?: (name: Uint8Array) => void): Io.Io<void> =>
      Io.suspend(() => {
        for (let done = 0; done < 256; done++) {
          const line = lines.next()
          if (line.done || !afford(1)) return Io.void
          if (tryName(line.value)) continue
          const isPlain = isTidy(line.value)
          if (!isPlain && line.value.length > maxGuessedLength) {
            return Io.andThen(tryLines(piecesOf(line.value)), tryLines(lines, onAbsent))
          }
          if (isPlain || !guess(line.value)) onAbsent?.(line.value)
        }
        return tryLines(lines, onAbsent)
      })

    for (const name of [listfileName, attributesName, signatureName]) tryName(Text.encode(name))
    const { error: listError, lists } = yield* readListfiles(volume)
    for (const list of lists) yield* tryLines(linesOf(list), noteAbsent)
    const isListCut = effortLeft < 0
    effortLeft = Infinity
    yield* tryLines(givenLines(names, encoding))
    for (const name of standardNames()) tryName(Text.encode(name))
    const namedCount = rows.length
    let falseCount = outside.length
    yield* forIndexes(volume.slotCount, (slot) => {
      const link = isMet[slot] === 0 ? volume.link(slot) : undefined
      if (link && volume.isFalse(link.block)) falseCount++
      else if (link) rows.push(rowOf(link, undefined, false))
    })
    if (isListCut && rows.length > namedCount) {
      yield* volume.warn({ member: listfileName, reason: "its end is not used: too much of it names no file" })
    }
    if (falseCount > 0) {
      const entries = counted(falseCount, "entry", "entries")
      yield* volume.warn({ reason: `left out ${entries} whose data cannot lie within the file` })
    }
    return { rows, outside, deadNames, absent, listError }
  })

export const outsideArchive = (member: string): Truncated =>
  new Truncated({ member, reason: "its data lies past the end of the archive" })

/** What a listing shows: each name once for each locale, and once each block that no name leads to. In block order. */
export const visibleRows = (rows: ReadonlyArray<Row>, blockCount: number): Io.Io<Array<Row>> =>
  Io.gen(function* () {
    const isReached = new Uint8Array(blockCount)
    const reach = ({ block }: Row): boolean => {
      isReached[block.index] = 1
      return true
    }
    const named = yield* filterInSteps(rows, (row) => row.name !== undefined && !row.shadowed && reach(row))
    const others = yield* filterInSteps(rows, (row) => isReached[row.block.index] === 0 && reach(row))
    return yield* sortInSteps(named.concat(others), (left, right) => left.block.index - right.block.index)
  })
