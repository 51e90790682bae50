/** Carrying blocks from one archive to another, still compressed. */
import * as Codec from "../../../../Codec.ts"
import type { DecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { EditOptions } from "../../../../Mpq.ts"
import { isDecodeError } from "../../../errors.ts"
import { drain } from "../../../io/combinators.ts"
import { nameKey, nameKeyOfBlock } from "../../../kernels/mpq/cipher.ts"
import { chunkDigestsSize } from "../../../kernels/mpq/digests.ts"
import { forRuns, outcome, readAt, stepBytes } from "../input.ts"
import { PatchInfo, patchInfoSize } from "../layout/patchInfo.ts"
import { type Block, isDeleteMarker, isPacked } from "../open/volume.ts"
import type { Attributes } from "../read/attributes.ts"
import type { Layer } from "../read/bound.ts"
import { Budget } from "../read/budget.ts"
import { pullContent, readUnits, unitsPerStep } from "../read/content.ts"
import { type Plan, planOf, type Target, unitStart, workOf } from "../read/plan.ts"
import { BlockWriter, type Draft, draftOf, type Site } from "../write/blockWriter.ts"
import { refuse, reportLoss, type WriteError, type Writing, writeZeros } from "../write/output.ts"
import type { Pipeline } from "../write/pipeline.ts"

/** A block to be carried over. */
export interface Cargo extends Target {
  /** The name that it is to be encrypted for, if that changes. */
  readonly newName: Uint8Array | undefined
  /** Whether a look-up by a known name leads to it. If not, it may be a protector's decoy. */
  readonly isWanted: boolean
}

interface CopyOptions extends EditOptions {
  /** Keeping its index keeps the made-up name of a file whose own is not known. */
  readonly keepsIndexes: boolean
}

type Copying<A, E, R> = Writing<A, E | DecodeError | WriteError, R>

const verbatimSize = ({ flags, size, storedSize }: Block): number =>
  isPacked(flags) || flags.patchFile ? storedSize : size

export class Copier<E, R> {
  private readonly source: Layer<E, R>
  private readonly attributes: Attributes | undefined
  private readonly site: Site
  private readonly pipeline: Pipeline
  private readonly options: CopyOptions
  private readonly budget: Budget
  private readonly isIndexTaken: Uint8Array
  /** Blocks that cannot be read cannot together be larger than their file, unless they are decoys. */
  private roomForVerbatim: number

  constructor(
    source: Layer<E, R>,
    attributes: Attributes | undefined,
    site: Site,
    pipeline: Pipeline,
    options: CopyOptions
  ) {
    const { geometry, limits, tables } = source.reader.volume
    this.source = source
    this.attributes = attributes
    this.site = site
    this.pipeline = pipeline
    this.options = options
    this.budget = new Budget(limits, geometry.hostSize)
    this.isIndexTaken = new Uint8Array(tables.blocks.count)
    this.roomForVerbatim = geometry.hostSize
  }

  /** Whether its key depends on where it lies and cannot be found, so that it must stay there. */
  isPinned(cargo: Cargo): Io.Io<boolean, E, R> {
    const { flags } = cargo.block
    return flags.encrypted && flags.fixKey ? Io.map(this.plan(cargo), isDecodeError) : Io.succeed(false)
  }

  /** The most bytes that a copy takes. */
  measure(cargo: Cargo): Io.Io<number, E, R> {
    return Io.map(this.plan(cargo), (plan) => {
      const size = isDecodeError(plan)
        ? verbatimSize(cargo.block)
        : (plan.patch ? patchInfoSize : 0) +
          (plan.bounds && !plan.isSingleUnit ? 4 * (plan.unitCount + 1) : 0) +
          (plan.block.flags.sectorCrc ? 4 * (1 + (plan.checksums?.length ?? 0)) : 0) +
          unitStart(plan, plan.unitCount)
      return size + chunkDigestsSize(size, this.site.settings.rawChunkSize)
    })
  }

  /** Gives no draft for a block that had to be left out. */
  copy(cargo: Cargo): Copying<Draft | undefined, E, R> {
    return Io.flatMap(this.plan(cargo), (plan) => {
      if (isDecodeError(plan)) return this.copyVerbatim(cargo, plan)
      const { volume } = this.source.reader
      if (cargo.isWanted || !this.options.compact || !volume.malformed) return this.copyUnits(cargo, plan)
      const trial = this.source.run(outcome(drain(pullContent(volume, plan).next, () => Io.void)))
      return Io.flatMap(Io.andThen(this.budget.charge(plan.size, plan.path, workOf(plan)), trial), (error) =>
        isDecodeError(error) ? this.leaveOut(cargo, error.reason) : this.copyUnits(cargo, plan)
      )
    })
  }

  private plan(cargo: Cargo): Io.Io<Plan | DecodeError, E, R> {
    return this.source.run(outcome(planOf(this.source.reader.volume, cargo)))
  }

  /** A decoy is no loss. A true file is given up only by a caller who has asked for that. */
  private leaveOut({ isWanted, path }: Cargo, why: string): Copying<undefined, E, R> {
    const { isMap, isProtected } = this.source.reader.volume
    const mayBeDecoy = isProtected || (isMap && !isWanted)
    if (!mayBeDecoy && !this.options.compact) return refuse(`it cannot be carried over: ${why}`, path)
    const warning = { member: path, reason: `left out: ${why}` }
    return Io.map(reportLoss(this.options, mayBeDecoy ? warning : { ...warning, lost: true }), () => undefined)
  }

  private draftOf(block: Block, singleUnit: boolean): Draft {
    const deleteMarker = isDeleteMarker(block)
    const isAsBefore = deleteMarker === block.flags.deleteMarker && singleUnit === block.flags.singleUnit
    const draft = draftOf(isAsBefore ? block.flags : { ...block.flags, deleteMarker, singleUnit }, block.size)
    if (this.options.keepsIndexes && this.isIndexTaken[block.index] === 0) draft.index = block.index
    this.isIndexTaken[block.index] = 1
    draft.crc32 = this.attributes?.crc32(block.index)
    draft.md5 = this.attributes?.md5(block.index)
    draft.time = this.options.reproducible ? undefined : this.attributes?.time(block.index)
    return draft
  }

  private copyUnits({ block, newName, path }: Cargo, plan: Plan): Copying<Draft, E, R> {
    const draft = this.draftOf(block, plan.isSingleUnit)
    const writer = new BlockWriter(this.site, draft, {
      path,
      sectorCount: plan.unitCount,
      nameKey: plan.key === undefined ? undefined : newName ? nameKey(newName) : nameKeyOfBlock(plan.key, block),
      prefix: plan.patch && Codec.encodeSync(PatchInfo, { ...plan.patch, length: patchInfoSize }),
      checksums: plan.checksums ?? []
    })
    const copyAll = forRuns(0, plan.unitCount, unitsPerStep(plan), (from, to) =>
      Io.flatMap(this.source.run(readUnits(plan, from, to)), (units) => writer.append(units, to === plan.unitCount))
    )
    return Io.map(
      Io.andThen(
        this.budget.charge(unitStart(plan, plan.unitCount), path),
        plan.unitCount > 0 ? copyAll : writer.append([], true)
      ),
      () => this.done(draft, path)
    )
  }

  /** What cannot be read here may be readable with its name, or by a rescue tool, so its bytes are kept as they are. */
  private copyVerbatim(cargo: Cargo, error: DecodeError): Copying<Draft | undefined, E, R> {
    const { block, path } = cargo
    const { geometry, malformed } = this.source.reader.volume
    const size = verbatimSize(block)
    if (block.flags.encrypted && cargo.newName) return Io.fail(error)
    const isWorthKeeping = error._tag === "Unsupported" || !(this.options.compact || malformed)
    if (!isWorthKeeping || size === 0 || block.start + size > geometry.hostSize || size > this.roomForVerbatim) {
      return this.leaveOut(cargo, error.reason)
    }
    return Io.flatMap(Io.position, (position): Copying<Draft | undefined, E, R> => {
      const gap = block.flags.encrypted && block.flags.fixKey ? this.site.base + block.offset - position : 0
      if (gap < 0 || gap > geometry.hostSize)
        return this.leaveOut(cargo, `it cannot stay where it is, and ${error.reason}`)
      this.roomForVerbatim -= size
      const draft = this.draftOf(block, block.flags.singleUnit)
      const writer = new BlockWriter(this.site, draft, { path, sectorCount: 0, nameKey: undefined, isVerbatim: true })
      const copyAll = forRuns(0, size, stepBytes, (from, to) =>
        Io.flatMap(this.source.run(readAt(block.start + from, to - from)), (piece) =>
          writer.append([piece], to === size)
        )
      )
      return Io.map(Io.andThen(writeZeros(gap), copyAll), () => this.done(draft, path))
    })
  }

  private done(draft: Draft, path: string): Draft {
    this.pipeline.countDone(path, draft.size, true)
    return draft
  }
}
