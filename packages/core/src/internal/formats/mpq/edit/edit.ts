/** Writing a changed copy of an archive. */
import * as Device from "../../../../Device.ts"
import type { DecodeError, DeviceError, NotFound, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Changes, EditOptions } from "../../../../Mpq.ts"
import { isAllZero } from "../../../bytes.ts"
import { toArray } from "../../../iterables.ts"
import { peekAt, type Reading } from "../input.ts"
import { fixedTableLengthOf } from "../layout/diabloSave.ts"
import { weakSignatureSize } from "../layout/signature.ts"
import { filterInSteps, forIndexes } from "../loops.ts"
import type { Row } from "../names/catalog.ts"
import { attributesName, foldCase, isInternalBytes, listfileName, signatureName } from "../names/names.ts"
import { isClassicGame } from "../open/geometry.ts"
import type { Volume } from "../open/volume.ts"
import { type MpqArchive, openArchive } from "../read/archive.ts"
import type { Attributes } from "../read/attributes.ts"
import type { BoundArchive, Run } from "../read/bound.ts"
import { checkEntryCount } from "../read/budget.ts"
import { lossOfAll, lossOfNames } from "../verify/hiddenDamage.ts"
import { reportLosses } from "../verify/tableDamage.ts"
import { AddedFiles } from "../write/addedFiles.ts"
import { begin } from "../write/create.ts"
import { finish } from "../write/finish.ts"
import type { NewSlot } from "../write/hashTable.ts"
import { reportLoss, type WriteError, type Writing } from "../write/output.ts"
import { Pipeline } from "../write/pipeline.ts"
import {
  blockFormatOf,
  gameOfContent,
  gameOfFile,
  type Settings,
  settingsOf,
  usualCompression
} from "../write/settings.ts"
import { Copier } from "./copier.ts"
import { copyUpToLastPinned, planCopies, runCopy } from "./copyOrder.ts"
import { type KeptFile, KeptFiles } from "./keptFiles.ts"
import { replacedBy, slotMaker } from "./slots.ts"
import { copyPreamble, reportTrailer } from "./surroundings.ts"
import { hasBloatedTable, unnamedBlockFinder } from "./unnamedFiles.ts"

export type EditError = DecodeError | NotFound | WriteError

/** The version and the sector size stay, or members would have to be compressed again. */
const settingsFor = (
  { geometry, profile }: Volume,
  rows: ReadonlyArray<Row>,
  attributes: Attributes | undefined,
  options: EditOptions
): Io.Io<Settings, Unencodable> =>
  Io.gen(function* () {
    const { fileName, game, signable } = options
    const fixedTableLength = fixedTableLengthOf(geometry)
    const flags = rows.map(({ block }) => block.flags)
    const likelyGame = fixedTableLength ? "diablo" : (gameOfContent(profile, flags) ?? gameOfFile(fileName))
    const settings: Settings = {
      ...(yield* settingsOf({ game, signable, version: geometry.version })),
      sectorSize: geometry.sectorSize,
      // Tiny chunks would make the copy mostly digests.
      rawChunkSize: geometry.rawChunkSize && Math.max(geometry.rawChunkSize, 1024),
      allowsSingleUnit: !isClassicGame(profile),
      columns: attributes?.columns,
      defaultCompression: usualCompression(game ?? likelyGame),
      fixedTableLength
    }
    yield* blockFormatOf(settings, options)
    return settings
  })

/** The files that are copied. Internal files are written afresh, or reported. */
const withoutInternals = <E, R>(
  { run }: BoundArchive<E, R>,
  files: KeptFiles,
  attributes: Attributes | undefined,
  options: EditOptions
): Io.Io<Array<KeptFile>, E | Unencodable, R> =>
  Io.gen(function* () {
    const all = files.all()
    const isInternal = ({ newName }: KeptFile): boolean => newName !== undefined && isInternalBytes(newName)
    const dropped = new Set<KeptFile>()
    for (const file of yield* filterInSteps(all, isInternal)) {
      const member = files.pathOf(file)
      const lose = (reason: string): Io.Io<void, Unencodable> =>
        reportLoss(options, { member, reason: `left out: ${reason}` })
      if (foldCase(member) === foldCase(signatureName)) {
        const isBlank = isAllZero(yield* run(peekAt(file.block.start, weakSignatureSize)))
        if (!isBlank) yield* lose("the change makes the weak signature void")
      } else if (foldCase(member) === foldCase(attributesName)) {
        if (attributes === undefined || file.shadowed) yield* lose("it cannot be trusted to match the blocks")
      } else if (file.shadowed) {
        continue
      }
      dropped.add(file)
    }
    return yield* filterInSteps(all, (file) => !isInternal(file) || !dropped.has(file))
  })

/** The new tables would be sound, and would hide for good what the old ones have lost. */
const refuseDamage = (archive: MpqArchive, options: EditOptions): Reading<unknown, EditError> =>
  Io.gen(function* () {
    yield* reportLosses(archive.volume, (yield* archive.damage).losses)
    const allLost = yield* lossOfAll(archive)
    if (allLost) return yield* Io.fail(allLost)
    const listError = yield* lossOfNames(archive)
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
    const archive = yield* run(openArchive({ ...options, salvage: false }))
    const source = { archive, run }
    const { volume } = archive
    const { rows } = yield* run(archive.catalog)
    yield* checkEntryCount(volume.limits, rows.length)
    yield* run(refuseDamage(archive, options))
    const attributes = yield* run(archive.attributes)
    const settings = yield* settingsFor(volume, rows, attributes, options)
    const files = new KeptFiles(volume, options)
    yield* forIndexes(rows.length, (index) => files.add(rows[index]))
    for (const path of new Set(changes.remove)) yield* files.remove(path)
    for (const [from, to] of toArray(changes.rename ?? [])) yield* files.rename(from, to)
    const kept = yield* withoutInternals(source, files, attributes, options)
    yield* reportTrailer(source, rows, options)
    yield* copyPreamble(source, rows, options)

    const output = yield* begin(settings)
    const pipeline = new Pipeline(output, options.onProgress)
    const keepsIndexes = !options.compact && !hasBloatedTable(volume, kept)
    if (!keepsIndexes && !options.compact && kept.some(({ newName }) => newName === undefined)) {
      yield* reportLoss(options, { reason: "the blocks are numbered afresh, which changes the made-up names" })
    }
    const copier = new Copier(source, attributes, output, pipeline, { ...options, keepsIndexes })
    const { byFile, inFileOrder } = yield* planCopies(kept, files, volume.tables.blocks.count)
    yield* copyUpToLastPinned(copier, inFileOrder, output.base)
    // New members come before the other old ones, because only then is it known which of those they replace.
    const additions = new AddedFiles(output, pipeline, options, unnamedBlockFinder(volume, kept))
    yield* additions.addAll(changes.add ?? [])
    yield* pipeline.flush()
    const added = yield* additions.slots.all()
    const isReplaced = replacedBy(additions.slots, added, volume)
    const remaining: Array<number> = []
    yield* forIndexes(kept.length, (index) => {
      if (isReplaced(kept[index])) return
      remaining.push(index)
      if (!additions.replacements.has(kept[index].block.index)) byFile[index].isNeeded = true
    })
    if (keepsIndexes) for (const [index, result] of additions.replacements) result.index = index
    for (const copy of inFileOrder) if (copy.isNeeded && !copy.isCopied) yield* runCopy(copier, copy)

    const slotOf = slotMaker(volume, rows)
    const slots: Array<NewSlot> = []
    yield* forIndexes(remaining.length, (at) => {
      const file = kept[remaining[at]]
      const result = additions.replacements.get(file.block.index) ?? byFile[remaining[at]].result
      if (result) slots.push(slotOf(file, result))
    })
    yield* finish(output, pipeline, slots.concat(added), volume.tables.hashes)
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
