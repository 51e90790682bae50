/** Writing a changed copy of an archive. */
import * as Device from "../../../../Device.ts"
import { type DecodeError, type DeviceError, NotFound, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Changes, EditOptions } from "../../../../Mpq.ts"
import { isAllZero } from "../../../bytes.ts"
import { toArray } from "../../../io/iterate.ts"
import { nameKey } from "../../../kernels/mpq/cipher.ts"
import { filterInSteps, forIndexes, peekAt, type Reading, sortInSteps } from "../input.ts"
import { fixedTableLengthOf } from "../layout/diabloSave.ts"
import { weakSignatureSize } from "../layout/signature.ts"
import type { Row } from "../names/catalog.ts"
import { attributesName, foldCase, isInternalBytes, listfileName, signatureName } from "../names/names.ts"
import { isOldGame } from "../open/geometry.ts"
import { checksKey } from "../open/hashTable.ts"
import type { Volume } from "../open/volume.ts"
import { openReader, type Reader } from "../read/archive.ts"
import type { Attributes } from "../read/attributes.ts"
import type { Layer, Run } from "../read/bound.ts"
import { withinMaxEntries } from "../read/budget.ts"
import { lossOfAll, lossOfNames } from "../verify/hiddenDamage.ts"
import { admitLosses } from "../verify/tableDamage.ts"
import { Intake } from "../write/addedFiles.ts"
import type { Draft } from "../write/blockWriter.ts"
import { begin } from "../write/create.ts"
import { finish } from "../write/finish.ts"
import { type Checks, checksOf, type NewSlots, type Slot } from "../write/hashTable.ts"
import { encoding, reportLoss, type WriteError, type Writing } from "../write/output.ts"
import { Pipeline } from "../write/pipeline.ts"
import { gameOfContent, gameOfFile, recipeOf, type Settings, settingsOf, usualCompression } from "../write/settings.ts"
import { type Cargo, Copier } from "./copier.ts"
import { type Survivor, Survivors } from "./keptFiles.ts"
import { copyFront, reportBack } from "./surroundings.ts"
import { hasBloatedTable, namelessBlockFinder } from "./unnamedFiles.ts"

export type EditError = DecodeError | NotFound | WriteError

/** The version and the sector size stay, or members would have to be compressed again. */
const settingsFor = (
  volume: Volume,
  rows: ReadonlyArray<Row>,
  attributes: Attributes | undefined,
  options: EditOptions
): Settings => {
  const { geometry, profile } = volume
  const { fileName, game, signable } = options
  const fixedTableLength = fixedTableLengthOf(geometry)
  const flags = rows.map(({ block }) => block.flags)
  const likelyGame = fixedTableLength ? "diablo" : (gameOfContent(profile, flags) ?? gameOfFile(fileName))
  const settings: Settings = {
    ...settingsOf({ game, signable, version: geometry.version }),
    sectorSize: geometry.sectorSize,
    // Tiny chunks would make the copy mostly digests.
    rawChunkSize: geometry.rawChunkSize && Math.max(geometry.rawChunkSize, 1024),
    allowsSingleUnit: !isOldGame(profile),
    columns: attributes?.columns,
    defaultCompression: usualCompression(game ?? likelyGame),
    fixedTableLength
  }
  recipeOf(settings, options)
  return settings
}

const applyChanges = (
  survivors: Survivors,
  { remove = [], rename = [] }: Changes<unknown, unknown, unknown, unknown>
): Io.Io<void, NotFound | Unencodable> =>
  Io.try({
    try: () => {
      for (const path of new Set(remove)) survivors.remove(path)
      for (const [from, to] of toArray(rename)) survivors.rename(from, to)
    },
    catch: (thrown) => {
      if (thrown instanceof NotFound || thrown instanceof Unencodable) return thrown
      throw thrown
    }
  })

/** The slots that are carried over. Internal files are written afresh, or reported. */
const withoutInternals = <E, R>(
  { run }: Layer<E, R>,
  survivors: Survivors,
  attributes: Attributes | undefined,
  options: EditOptions
): Io.Io<Array<Survivor>, E | Unencodable, R> =>
  Io.gen(function* () {
    const all = survivors.all()
    const isInternal = ({ newName }: Survivor): boolean => newName !== undefined && isInternalBytes(newName)
    const dropped = new Set<Survivor>()
    for (const survivor of yield* filterInSteps(all, isInternal)) {
      const member = survivors.pathOf(survivor)
      const lose = (reason: string): Io.Io<void, Unencodable> =>
        reportLoss(options, { member, reason: `left out: ${reason}` })
      if (foldCase(member) === foldCase(signatureName)) {
        const isBlank = isAllZero(yield* run(peekAt(survivor.block.start, weakSignatureSize)))
        if (!isBlank) yield* lose("the change makes the weak signature void")
      } else if (foldCase(member) === foldCase(attributesName)) {
        if (attributes === undefined || survivor.shadowed) yield* lose("it cannot be trusted to match the blocks")
      } else if (survivor.shadowed) {
        continue
      }
      dropped.add(survivor)
    }
    return yield* filterInSteps(all, (survivor) => !isInternal(survivor) || !dropped.has(survivor))
  })

const keyOf = ({ checkA, checkB }: Checks): number => checksKey(checkA, checkB)

/** Makes the new slots. `all` are the slots of the old archive, those that were removed included. */
const slotMaker = (
  { tables: { hashes, het } }: Volume,
  all: ReadonlyArray<Row>
): ((survivor: Survivor, draft: Draft) => Slot) => {
  let hetHashes: Map<number, bigint> | undefined
  let known: Set<number> | undefined
  return ({ block, locale, newName: name, platform, slot }, draft) => {
    if (name) return { draft, locale, platform, name }
    hetHashes ??= new Map(het?.het.hashBits === 64 ? Array.from(het.byHash(), ([hash, index]) => [index, hash]) : [])
    known ??= new Set(all.flatMap((row) => (row.name ? keyOf(checksOf(row.name)) : [])))
    const entry = hashes?.entry(slot)
    // A decoy with the hashes of a known name lies where no search meets it. In the new table one might.
    const checks = entry && known.has(keyOf(entry)) ? { ...entry, checkB: ~entry.checkB >>> 0 } : entry
    return { draft, locale, platform, name, inherited: { slot, checks, hetHash: hetHashes.get(block.index) } }
  }
}

/** A test for the slots whose place one of `added` takes. */
const replacedBy = (added: NewSlots, all: ReadonlyArray<Slot>, volume: Volume): ((survivor: Survivor) => boolean) => {
  const { hashes, het } = volume.tables
  const names = all.flatMap(({ locale, name }) => (name && locale === 0 ? [name] : []))
  const foundInHet = new Set(hashes ? [] : names.map((name) => het?.search(name)))
  return (survivor) => {
    const { block, locale, newName, platform, slot } = survivor
    if (newName === undefined) {
      return hashes ? added.has(hashes.entry(slot), locale, platform) : foundInHet.has(block.index)
    }
    const isAdded = (name: Uint8Array): boolean => added.has(checksOf(name), locale, platform)
    if (isAdded(newName) || !newName.includes(0x2f)) return isAdded(newName)
    // An added name has backslashes. It stands for this one, unless the archive has a file of each spelling.
    const usual = newName.map((byte) => (byte === 0x2f ? 0x5c : byte))
    return isAdded(usual) && !volume.links(usual).some((link) => link.slot >= 0 && link.locale === locale)
  }
}

/** A cargo, and what has become of it. */
interface Load {
  readonly cargo: Cargo
  /** Whether any of its slots is left once the new files have replaced theirs. */
  isNeeded: boolean
  isCopied: boolean
  draft: Draft | undefined
}

/** One load for each block, shared by its slots; or two, if a renaming gives them different keys. */
const loadsOf = (
  kept: ReadonlyArray<Survivor>,
  survivors: Survivors,
  blockCount: number
): Io.Io<{ readonly bySurvivor: ReadonlyArray<Load>; readonly inFileOrder: ReadonlyArray<Load> }> =>
  Io.gen(function* () {
    const byBlock = new Array<Load | undefined>(blockCount)
    const rekeyed = new Map<string, Load>()
    const bySurvivor: Array<Load> = []
    const distinct: Array<Load> = []
    // Named slots come first in a catalog, so a block gets its name from one if it can.
    yield* forIndexes(kept.length, (index) => {
      const { block, name, newName, shadowed } = kept[index]
      const isRekeyed =
        block.flags.encrypted && newName !== undefined && (name === undefined || nameKey(name) !== nameKey(newName))
      const key = isRekeyed ? `${block.index} ${nameKey(newName)}` : undefined
      let load = key === undefined ? byBlock[block.index] : rekeyed.get(key)
      if (load === undefined) {
        const isWanted = newName !== undefined && !shadowed
        const cargo = { block, name, path: survivors.pathOf(kept[index]), newName: key ? newName : undefined, isWanted }
        load = { cargo, isNeeded: false, isCopied: false, draft: undefined }
        distinct.push(load)
        if (key === undefined) byBlock[block.index] = load
        else rekeyed.set(key, load)
      }
      bySurvivor.push(load)
    })
    const inFileOrder = yield* sortInSteps(
      distinct,
      (left, right) => left.cargo.block.offset - right.cargo.block.offset
    )
    return { bySurvivor, inFileOrder }
  })

const copy = <E, R>(copier: Copier<E, R>, load: Load): Writing<void, E | EditError, R> =>
  Io.map(copier.copy(load.cargo), (draft) => {
    load.isCopied = true
    load.draft = draft
  })

/** Puts the blocks that cannot move back in their places, with those that lay between them. */
const copyUpToLastPinned = <E, R>(
  copier: Copier<E, R>,
  loads: ReadonlyArray<Load>,
  base: number
): Writing<void, E | EditError, R> =>
  Io.gen(function* () {
    let between: Array<Load> = []
    for (const load of loads) {
      if (!(yield* copier.isPinned(load.cargo))) {
        between.push(load)
        continue
      }
      for (const filler of between) {
        const fits = (yield* Io.position) + (yield* copier.measure(filler.cargo)) <= base + load.cargo.block.offset
        if (fits) yield* copy(copier, filler)
      }
      between = []
      yield* copy(copier, load)
    }
  })

/** The new tables would be sound, and would hide for good what the old ones have lost. */
const refuseDamage = (reader: Reader, options: EditOptions): Reading<unknown, EditError> =>
  Io.gen(function* () {
    yield* admitLosses(reader.volume, (yield* reader.damage).losses)
    const emptied = yield* lossOfAll(reader)
    if (emptied) return yield* Io.fail(emptied)
    const listError = yield* lossOfNames(reader)
    if (!listError) return
    if (!options.compact) return yield* Io.fail(listError)
    yield* reportLoss(options, { member: listfileName, reason: "the names in it are lost", lost: true })
  })

const editOn = <E, R, E2, R2, E3, R3>(
  run: Run<E, R>,
  changes: Changes<E2, R2, E3, R3>,
  options: EditOptions
): Writing<void, E | E2 | E3 | EditError, R | R2 | R3> =>
  Io.gen(function* () {
    const reader = yield* run(openReader({ ...options, salvage: false }))
    const source = { reader, run }
    const { volume } = reader
    const rows = yield* withinMaxEntries(volume.limits, (yield* run(reader.catalog)).rows)
    yield* run(refuseDamage(reader, options))
    const attributes = yield* run(reader.attributes)
    const settings = yield* encoding(() => settingsFor(volume, rows, attributes, options))
    const survivors = new Survivors(reader, options)
    yield* forIndexes(rows.length, (index) => survivors.add(rows[index]))
    yield* applyChanges(survivors, changes)
    const kept = yield* withoutInternals(source, survivors, attributes, options)
    yield* reportBack(source, rows, options)
    yield* copyFront(source, rows, options)

    const site = yield* begin(settings)
    const pipeline = new Pipeline(site, options.onProgress)
    const keepsIndexes = !options.compact && !hasBloatedTable(volume, kept)
    if (!keepsIndexes && !options.compact && kept.some(({ newName }) => newName === undefined)) {
      yield* reportLoss(options, { reason: "the blocks are numbered afresh, which changes the made-up names" })
    }
    const copier = new Copier(source, attributes, site, pipeline, { ...options, keepsIndexes })
    const { bySurvivor, inFileOrder } = yield* loadsOf(kept, survivors, volume.tables.blocks.count)
    yield* copyUpToLastPinned(copier, inFileOrder, site.base)
    // New members come before the other old ones, because only then is it known which of those they replace.
    const intake = new Intake(site, pipeline, options, namelessBlockFinder(reader, kept))
    yield* intake.takeAll(changes.add ?? [])
    yield* pipeline.flush()
    const added = yield* intake.slots.all()
    const isReplaced = replacedBy(intake.slots, added, volume)
    const remaining: Array<number> = []
    yield* forIndexes(kept.length, (index) => {
      if (isReplaced(kept[index])) return
      remaining.push(index)
      if (!intake.replacements.has(kept[index].block.index)) bySurvivor[index].isNeeded = true
    })
    if (keepsIndexes) for (const [index, draft] of intake.replacements) draft.index = index
    for (const load of inFileOrder) if (load.isNeeded && !load.isCopied) yield* copy(copier, load)

    const slotOf = slotMaker(volume, rows)
    const slots: Array<Slot> = []
    yield* forIndexes(remaining.length, (at) => {
      const survivor = kept[remaining[at]]
      const draft = intake.replacements.get(survivor.block.index) ?? bySurvivor[remaining[at]].draft
      if (draft) slots.push(slotOf(survivor, draft))
    })
    yield* finish(site, pipeline, slots.concat(added), volume.tables.hashes)
  })

export const edit = <E, R, E2, R2, E3, R3>(
  source: Device.Device<Io.Reads | Io.Seeks, E, R>,
  changes: Changes<E2, R2, E3, R3>,
  options: EditOptions = {}
): Writing<void, E | E2 | E3 | EditError | DeviceError, R | R2 | R3> =>
  Io.acquireUseRelease(
    Device.open(source),
    (session) =>
      editOn<E | DeviceError, R, E2, R2, E3, R3>((program) => session.run(program as never), changes, options),
    (session) => session.close
  )
