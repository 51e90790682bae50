/** Writing a changed copy of an archive. */
import * as Device from "../../../Device.ts"
import { type DecodeError, type DeviceError, NotFound, Unencodable } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import type { Changes, Compression, EditOptions } from "../../../Mpq.ts"
import { isAllZero } from "../../bytes.ts"
import type { Attributes } from "../attributes.ts"
import { withinMaxEntries } from "../budget.ts"
import type { Row } from "../catalog.ts"
import { nameKey } from "../cipher.ts"
import { isOldGame } from "../geometry.ts"
import { checksKey } from "../hashTable.ts"
import type { Layer, Run } from "../layer.ts"
import { weakSignatureSize } from "../layout/signature.ts"
import { attributesName, foldCase, isInternalName, signatureName } from "../names.ts"
import { openReader } from "../reader.ts"
import { peekAt } from "../steps.ts"
import type { Volume } from "../volume.ts"
import type { Draft } from "./blockWriter.ts"
import { type Cargo, Copier } from "./copier.ts"
import { begin } from "./create.ts"
import { finish } from "./finish.ts"
import { Intake } from "./intake.ts"
import { Pipeline } from "./pipeline.ts"
import { recipeOf, type Settings, settingsOf } from "./settings.ts"
import { type Checks, checksOf, type NewSlots, type Slot } from "./slots.ts"
import { encoding, reportLoss, type WriteError, type Writing } from "./steps.ts"
import { copyFront, reportBack } from "./surroundings.ts"
import { type Survivor, Survivors } from "./survivors.ts"

export type EditError = DecodeError | NotFound | WriteError

/** What the archive's own game is likely to read. Diablo knows only the implode flag, and so uses nothing else. */
const usualCompression = ({ profile }: Volume, rows: ReadonlyArray<Row>): Compression => {
  if (profile === "starcraft") return "pkware"
  const uses = (flag: "compressed" | "imploded"): boolean => rows.some(({ block }) => block.flags[flag])
  return !uses("compressed") && uses("imploded") ? "implode" : "zlib"
}

/** The version and the sector size stay, or members would have to be compressed again. */
const settingsFor = (
  volume: Volume,
  rows: ReadonlyArray<Row>,
  attributes: Attributes | undefined,
  options: EditOptions
): Settings => {
  const { geometry, profile } = volume
  const { game, signable } = options
  const settings: Settings = {
    ...settingsOf({ game, signable, version: geometry.version }),
    sectorSize: geometry.sectorSize,
    // Tiny chunks would make the copy mostly digests.
    rawChunkSize: geometry.rawChunkSize && Math.max(geometry.rawChunkSize, 1024),
    allowsSingleUnit: !isOldGame(profile),
    columns: attributes?.columns,
    ...(game === undefined && { defaultCompression: usualCompression(volume, rows) })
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
      for (const [from, to] of rename) survivors.rename(from, to)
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
    const kept: Array<Survivor> = []
    for (const survivor of survivors.all()) {
      const member = survivors.pathOf(survivor)
      const lose = (reason: string): Io.Io<void, Unencodable> =>
        reportLoss(options, { member, reason: `left out: ${reason}` })
      if (foldCase(member) === foldCase(signatureName)) {
        const isBlank = isAllZero(yield* run(peekAt(survivor.block.start, weakSignatureSize)))
        if (!isBlank) yield* lose("the change makes the weak signature void")
      } else if (foldCase(member) === foldCase(attributesName)) {
        if (attributes === undefined || survivor.shadowed) yield* lose("it cannot be trusted to match the blocks")
      } else if (!isInternalName(member) || survivor.shadowed) {
        kept.push(survivor)
      }
    }
    return kept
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
    const withBackslashes = newName.map((byte) => (byte === 0x2f ? 0x5c : byte))
    return [newName, withBackslashes].some((name) => added.has(checksOf(name), locale, platform))
  }
}

/** One cargo for each block, shared by its slots; or two, if a renaming gives them different keys. */
const cargoesOf = (kept: ReadonlyArray<Survivor>, survivors: Survivors): Map<Survivor, Cargo> => {
  const shared = new Map<string, Cargo>()
  const cargoes = new Map<Survivor, Cargo>()
  // Named slots come first in a catalog, so a block gets its name from one if it can.
  for (const survivor of kept) {
    const { block, name, newName, shadowed } = survivor
    const isRekeyed =
      block.flags.encrypted && newName !== undefined && (name === undefined || nameKey(name) !== nameKey(newName))
    const key = `${block.index} ${isRekeyed ? nameKey(newName) : ""}`
    const cargo = shared.get(key) ?? {
      block,
      name,
      path: survivors.pathOf(survivor),
      newName: isRekeyed ? newName : undefined,
      isWanted: newName !== undefined && !shadowed
    }
    shared.set(key, cargo)
    cargoes.set(survivor, cargo)
  }
  return cargoes
}

const inFileOrder = (cargoes: Iterable<Cargo>): Array<Cargo> =>
  [...new Set(cargoes)].sort((left, right) => left.block.offset - right.block.offset)

/** Puts the blocks that cannot move back in their places, with those that lay between them. */
const copyUpToLastPinned = <E, R>(
  copier: Copier<E, R>,
  cargoes: ReadonlyArray<Cargo>,
  base: number,
  drafts: Map<Cargo, Draft | undefined>
): Writing<void, E | EditError, R> =>
  Io.gen(function* () {
    let between: Array<Cargo> = []
    for (const cargo of cargoes) {
      if (!(yield* copier.isPinned(cargo))) {
        between.push(cargo)
        continue
      }
      for (const filler of between) {
        const fits = (yield* Io.position) + (yield* copier.measure(filler)) <= base + cargo.block.offset
        if (fits) drafts.set(filler, yield* copier.copy(filler))
      }
      between = []
      drafts.set(cargo, yield* copier.copy(cargo))
    }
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
    const attributes = yield* run(reader.attributes)
    const settings = yield* encoding(() => settingsFor(volume, rows, attributes, options))
    const survivors = new Survivors(reader, rows, options)
    yield* applyChanges(survivors, changes)
    const kept = yield* withoutInternals(source, survivors, attributes, options)
    yield* reportBack(source, rows, options)
    yield* copyFront(source, rows, options)

    const site = yield* begin(settings)
    const pipeline = new Pipeline(site, options.onProgress)
    const copier = new Copier(source, attributes, site, pipeline, options)
    const cargoes = cargoesOf(kept, survivors)
    const drafts = new Map<Cargo, Draft | undefined>()
    yield* copyUpToLastPinned(copier, inFileOrder(cargoes.values()), site.base, drafts)
    // New members come before the other old ones, because only then is it known which of those they replace.
    const intake = new Intake(site, pipeline, options)
    yield* intake.takeAll(changes.add ?? [])
    yield* pipeline.flush()
    const added = yield* intake.slots.all()
    const isReplaced = replacedBy(intake.slots, added, volume)
    const remaining = [...cargoes].filter(([survivor]) => !isReplaced(survivor))
    for (const cargo of inFileOrder(remaining.map(([, cargo]) => cargo))) {
      if (!drafts.has(cargo)) drafts.set(cargo, yield* copier.copy(cargo))
    }

    const slotOf = slotMaker(volume, rows)
    const slots = remaining.flatMap(([survivor, cargo]) => {
      const draft = drafts.get(cargo)
      return draft ? slotOf(survivor, draft) : []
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
