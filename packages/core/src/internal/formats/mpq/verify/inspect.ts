/** The headers and tables of an archive, field by field. */
import * as Codec from "../../../../Codec.ts"
import { type DecodeError, isDecodeError, type Problem } from "../../../../Errors.ts"
import * as Inspection from "../../../../Inspection.ts"
import * as Io from "../../../../Io.ts"
import * as Limits from "../../../../Limits.ts"
import type { ReadOptions, Version } from "../../../../Mpq.ts"
import type { Section } from "../../../../Report.ts"
import type { Pull } from "../../../../Source.ts"
import { noBytes } from "../../../bytes.ts"
import { outcome } from "../errors.ts"
import { peekAt, type Reading, readAt } from "../input.ts"
import { BetTable, ExtendedPrefix, extendedPrefixSize, HetTable } from "../layout/extended.ts"
import { Header, headerSizes, UserData, userDataHeaderSize } from "../layout/header.ts"
import { StrongSignature } from "../layout/signature.ts"
import { BlockEntry, entrySize, HashEntry, HiBlockEntry } from "../layout/tables.ts"
import { type Extent, type Geometry, headerVersion, readGeometry, versionsToTry } from "../open/geometry.ts"
import { type Candidate, nextCandidate } from "../open/headerSearch.ts"
import { openVolume } from "../open/openVolume.ts"
import { type Context, readEntries, readExtendedBody } from "../open/tables.ts"
import type { Volume } from "../open/volume.ts"
import { archiveEnd, readStrongSignature } from "./signature.ts"

const entriesPerSection = 256

/** Sections are made as they are pulled, and a table is read when its turn comes. */
type Part = Reading<Iterable<Section>>

const problemOf = ({ member, offset, path, reason }: Problem): Problem => ({ member, offset, path, reason })

const section = (title: string, offset: number, codec: Codec.Any, bytes: Uint8Array, version?: number): Section => {
  const { error, root } = Inspection.inspect(codec, bytes, { version })
  // A copy, so that sending the section to a worker does not send the whole archive.
  const copy = Uint8Array.from(bytes)
  return { title, offset, bytes: copy, root, problem: error && problemOf({ ...error, offset: offset + error.offset }) }
}

const failedSection = (error: DecodeError): Section => ({
  ...section("damage", error.offset ?? 0, Codec.struct({}), noBytes),
  problem: problemOf(error)
})

function* slices({ name, start }: Extent, entry: Codec.Any, size: number, bytes: Uint8Array): Generator<Section> {
  const count = bytes.length / size
  const entries = Codec.arrayToEnd(entry)
  for (let first = 0; first < count; first += entriesPerSection) {
    const end = Math.min(first + entriesPerSection, count)
    const title = count > entriesPerSection ? `${name}, entries ${first} to ${end - 1}` : name
    const slice = section(title, start + first * size, entries, bytes.subarray(first * size, end * size))
    const children = slice.root.children.map((child, index) => ({ ...child, name: first + index }))
    yield { ...slice, root: { ...slice.root, children } }
  }
}

const userDataPart = ({ userData }: Candidate): Part => {
  if (userData === undefined) return Io.succeed([])
  const layout = Codec.struct({ header: UserData, content: Codec.remainingBytes })
  return Io.map(peekAt(userData.offset, userDataHeaderSize + Math.min(userData.size, 65_536)), (bytes) => [
    section("user data", userData.offset, layout, bytes)
  ])
}

const headerSection = (candidate: Candidate, version: Version): Section => {
  const stored = headerVersion(candidate, version)
  return section("header", candidate.offset, Header, candidate.bytes.subarray(0, headerSizes[stored]), stored)
}

const extendedParts = (context: Context, extent: Extent | undefined, kind: "HET" | "BET"): Array<Part> =>
  extent === undefined
    ? []
    : [
        Io.map(peekAt(extent.start, extendedPrefixSize), (bytes) => [
          section(`${kind} prefix`, extent.start, ExtendedPrefix, bytes)
        ]),
        Io.map(readExtendedBody(context, extent, kind), (body) => [
          section(extent.name, extent.start + extendedPrefixSize, kind === "HET" ? HetTable : BetTable, body)
        ])
      ]

const tableParts = (context: Context): Array<Part> => {
  const { bet, block, hash, het, hiBlock }: Geometry = context.geometry
  const parts = [...extendedParts(context, het, "HET"), ...extendedParts(context, bet, "BET")]
  if (hash) parts.push(Io.map(readEntries(context, "hash"), (bytes) => slices(hash, HashEntry, entrySize, bytes)))
  if (block) parts.push(Io.map(readEntries(context, "block"), (bytes) => slices(block, BlockEntry, entrySize, bytes)))
  if (hiBlock) {
    parts.push(Io.map(readAt(hiBlock.start, hiBlock.storedSize), (bytes) => slices(hiBlock, HiBlockEntry, 2, bytes)))
  }
  return parts
}

const signaturePart = (volume: Volume): Part =>
  Io.gen(function* () {
    const bytes = yield* readStrongSignature(volume)
    return bytes ? [section("strong signature", yield* archiveEnd(volume), StrongSignature, bytes)] : []
  })

/** What can be shown of an archive that does not open: its first header, and the tables that lie where that says. */
const partsOfDamaged = (error: DecodeError, options: ReadOptions): Reading<Array<Part>, never> =>
  Io.gen(function* () {
    const engines = yield* Io.engines
    const candidate = yield* nextCandidate(0, true)
    if (candidate === undefined) return [Io.fail(error)]
    const [version] = versionsToTry(candidate, options.profile, engines)
    const geometry = yield* outcome(readGeometry(candidate, version))
    const tables = isDecodeError(geometry) ? [] : tableParts({ geometry, engines, limits: Limits.resolve(options) })
    const readable = tables.map((part): Part => Io.orElse(part, () => Io.succeed([])))
    return [userDataPart(candidate), Io.succeed([headerSection(candidate, version)]), ...readable, Io.fail(error)]
  })

const partsOf = (volume: Volume): Array<Part> => [
  userDataPart(volume.candidate),
  Io.succeed([headerSection(volume.candidate, volume.geometry.version)]),
  ...tableParts(volume),
  signaturePart(volume)
]

export const pullSections = (options: ReadOptions = {}): Reading<Pull<Section, never, Io.Reads | Io.Seeks>, never> =>
  Io.gen(function* () {
    const volume = yield* outcome(openVolume(options))
    const parts = isDecodeError(volume) ? yield* partsOfDamaged(volume, options) : partsOf(volume)
    let sections: Iterator<Section> = [][Symbol.iterator]()
    const next: Reading<Section | undefined, never> = Io.suspend(() => {
      const result = sections.next()
      if (!result.done) return Io.succeed(result.value)
      const part = parts.shift()
      if (part === undefined) return Io.succeed(undefined)
      return Io.flatMap(outcome(part), (found) => {
        sections = (isDecodeError(found) ? [failedSection(found)] : found)[Symbol.iterator]()
        return next
      })
    })
    return { next }
  })
