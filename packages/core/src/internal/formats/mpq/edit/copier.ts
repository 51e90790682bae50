/** Copying blocks from one archive to another, still compressed. */
import * as Codec from "../../../../Codec.ts"
import { type DecodeError, isDecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { EditOptions } from "../../../../Mpq.ts"
import * as Source from "../../../../Source.ts"
import { nameKey, nameKeyOfBlock } from "../../../kernels/mpq/cipher.ts"
import { chunkDigestsSize } from "../../../kernels/mpq/digests.ts"
import { outcome, refuse } from "../errors.ts"
import { readAt } from "../input.ts"
import { PatchInfo, patchInfoSize } from "../layout/patchInfo.ts"
import { forRuns, stepBytes } from "../loops.ts"
import { type Block, isDeleteMarker, isPacked } from "../open/volume.ts"
import type { Attributes } from "../read/attributes.ts"
import type { BoundArchive } from "../read/bound.ts"
import { Budget } from "../read/budget.ts"
import { chunksOf, readUnits, unitsPerStep } from "../read/content.ts"
import { type Plan, planOf, type Target, unitStart, workOf } from "../read/plan.ts"
import { BlockWriter, type NewBlock, newBlock } from "../write/blockWriter.ts"
import { type Output, reportLoss, type WriteError, type Writing, writeZeros } from "../write/output.ts"
import type { Pipeline } from "../write/pipeline.ts"

/** A block of the old archive that is to be copied. */
export interface OldBlock extends Target {
  /** The name that it is to be encrypted for, if that changes. */
  readonly newName: Uint8Array | undefined
  /** Whether a look-up by a known name leads to it. If not, it may be a protector's decoy. */
  readonly isNamed: boolean
}

interface CopyOptions extends EditOptions {
  /** Keeping its index keeps the made-up name of a file whose own is not known. */
  readonly keepsIndexes: boolean
}

type Copying<A, E, R> = Writing<A, E | DecodeError | WriteError, R>

const verbatimSize = ({ flags, size, storedSize }: Block): number =>
  isPacked(flags) || flags.patchFile ? storedSize : size

export class Copier<E, R> {
  private readonly source: BoundArchive<E, R>
  private readonly attributes: Attributes | undefined
  private readonly output: Output
  private readonly pipeline: Pipeline
  private readonly options: CopyOptions
  private readonly budget: Budget
  private readonly isIndexTaken: Uint8Array
  /** Blocks that cannot be read cannot together be larger than their file, unless they are decoys. */
  private roomForVerbatim: number

  constructor(
    source: BoundArchive<E, R>,
    attributes: Attributes | undefined,
    output: Output,
    pipeline: Pipeline,
    options: CopyOptions
  ) {
    const { geometry, limits, tables } = source.archive.volume
    this.source = source
    this.attributes = attributes
    this.output = output
    this.pipeline = pipeline
    this.options = options
    this.budget = new Budget(limits, geometry.inputSize)
    this.isIndexTaken = new Uint8Array(tables.blocks.count)
    this.roomForVerbatim = geometry.inputSize
  }

  /** Whether its key depends on where it lies and cannot be found, so that it must stay there. */
  isPinned(old: OldBlock): Io.Io<boolean, E, R> {
    const { flags } = old.block
    return flags.encrypted && flags.fixKey ? Io.map(this.plan(old), isDecodeError) : Io.succeed(false)
  }

  /** The most bytes that a copy takes. */
  measure(old: OldBlock): Io.Io<number, E, R> {
    return Io.map(this.plan(old), (plan) => {
      const size = isDecodeError(plan)
        ? verbatimSize(old.block)
        : (plan.patch ? patchInfoSize : 0) +
          (plan.bounds && !plan.isSingleUnit ? 4 * (plan.unitCount + 1) : 0) +
          (plan.block.flags.sectorCrc ? 4 * (1 + (plan.checksums?.length ?? 0)) : 0) +
          unitStart(plan, plan.unitCount)
      return size + chunkDigestsSize(size, this.output.settings.rawChunkSize)
    })
  }

  /** Gives nothing for a block that had to be left out. */
  copy(old: OldBlock): Copying<NewBlock | undefined, E, R> {
    return Io.flatMap(this.plan(old), (plan) => {
      if (isDecodeError(plan)) return this.copyVerbatim(old, plan)
      const { volume } = this.source.archive
      if (old.isNamed || !this.options.compact || !volume.malformed) return this.copyUnits(old, plan)
      const trial = this.source.run(outcome(Source.forEach(chunksOf(volume, plan), () => Io.void)))
      return Io.flatMap(Io.andThen(this.budget.charge(plan.size, plan.path, workOf(plan)), trial), (error) =>
        isDecodeError(error) ? this.leaveOut(old, error.reason) : this.copyUnits(old, plan)
      )
    })
  }

  private plan(old: OldBlock): Io.Io<Plan | DecodeError, E, R> {
    return this.source.run(outcome(planOf(this.source.archive.volume, old)))
  }

  /** A decoy is no loss. A true file is given up only by a caller who has asked for that. */
  private leaveOut({ isNamed, path }: OldBlock, why: string): Copying<undefined, E, R> {
    const { isMap, isProtected } = this.source.archive.volume
    const mayBeDecoy = isProtected || (isMap && !isNamed)
    if (!mayBeDecoy && !this.options.compact) return refuse(`it cannot be carried over: ${why}`, path)
    const warning = { member: path, reason: `left out: ${why}` }
    return Io.map(reportLoss(this.options, mayBeDecoy ? warning : { ...warning, lost: true }), () => undefined)
  }

  private copyOf(block: Block, singleUnit: boolean): NewBlock {
    const deleteMarker = isDeleteMarker(block)
    const isAsBefore = deleteMarker === block.flags.deleteMarker && singleUnit === block.flags.singleUnit
    const copy = newBlock(isAsBefore ? block.flags : { ...block.flags, deleteMarker, singleUnit }, block.size)
    if (this.options.keepsIndexes && this.isIndexTaken[block.index] === 0) copy.index = block.index
    this.isIndexTaken[block.index] = 1
    copy.crc32 = this.attributes?.crc32(block.index)
    copy.md5 = this.attributes?.md5(block.index)
    copy.time = this.options.reproducible ? undefined : this.attributes?.time(block.index)
    return copy
  }

  private copyUnits({ block, newName, path }: OldBlock, plan: Plan): Copying<NewBlock, E, R> {
    const copy = this.copyOf(block, plan.isSingleUnit)
    const writer = new BlockWriter(this.output, copy, {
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
      () => this.done(copy, path)
    )
  }

  /** What cannot be read here may be readable with its name, or by a rescue tool, so its bytes are kept as they are. */
  private copyVerbatim(old: OldBlock, error: DecodeError): Copying<NewBlock | undefined, E, R> {
    const { block, path } = old
    const { geometry, malformed } = this.source.archive.volume
    const size = verbatimSize(block)
    if (block.flags.encrypted && old.newName) return Io.fail(error)
    const isWorthKeeping = error._tag === "Unsupported" || !(this.options.compact || malformed)
    if (!isWorthKeeping || size === 0 || block.start + size > geometry.inputSize || size > this.roomForVerbatim) {
      return this.leaveOut(old, error.reason)
    }
    return Io.flatMap(Io.position, (position): Copying<NewBlock | undefined, E, R> => {
      const gap = block.flags.encrypted && block.flags.fixKey ? this.output.base + block.offset - position : 0
      if (gap < 0 || gap > geometry.inputSize)
        return this.leaveOut(old, `it cannot stay where it is, and ${error.reason}`)
      this.roomForVerbatim -= size
      const copy = this.copyOf(block, block.flags.singleUnit)
      const writer = new BlockWriter(this.output, copy, { path, sectorCount: 0, nameKey: undefined, isVerbatim: true })
      const copyAll = forRuns(0, size, stepBytes, (from, to) =>
        Io.flatMap(this.source.run(readAt(block.start + from, to - from)), (piece) =>
          writer.append([piece], to === size)
        )
      )
      return Io.map(Io.andThen(writeZeros(gap), copyAll), () => this.done(copy, path))
    })
  }

  private done(copy: NewBlock, path: string): NewBlock {
    this.pipeline.countDone(path, copy.size, true)
    return copy
  }
}
