/** Which blocks an edit copies, and in which order. */

import type { DecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import { nameKey } from "../../../kernels/mpq/cipher.ts"
import { forIndexes, sortInSteps } from "../loops.ts"
import type { NewBlock } from "../write/blockWriter.ts"
import type { WriteError, Writing } from "../write/output.ts"
import type { Copier, OldBlock } from "./copier.ts"
import type { KeptFile, KeptFiles } from "./keptFiles.ts"

/** A block to copy, and what has become of it. */
interface BlockCopy {
  readonly old: OldBlock
  /** Whether any of its slots is left once the new files have replaced theirs. */
  isNeeded: boolean
  isCopied: boolean
  result: NewBlock | undefined
}

/** One copy for each block, shared by its slots; or two, if a renaming gives them different keys. */
export const planCopies = (
  kept: ReadonlyArray<KeptFile>,
  files: KeptFiles,
  blockCount: number
): Io.Io<{ readonly byFile: ReadonlyArray<BlockCopy>; readonly inFileOrder: ReadonlyArray<BlockCopy> }> =>
  Io.gen(function* () {
    const byBlock = new Array<BlockCopy | undefined>(blockCount)
    const rekeyed = new Map<string, BlockCopy>()
    const byFile: Array<BlockCopy> = []
    const distinct: Array<BlockCopy> = []
    // Named slots come first in a catalog, so a block gets its name from one if it can.
    yield* forIndexes(kept.length, (index) => {
      const { block, name, newName, shadowed } = kept[index]
      const isRekeyed =
        block.flags.encrypted && newName !== undefined && (name === undefined || nameKey(name) !== nameKey(newName))
      const key = isRekeyed ? `${block.index} ${nameKey(newName)}` : undefined
      let copy = key === undefined ? byBlock[block.index] : rekeyed.get(key)
      if (copy === undefined) {
        const isNamed = newName !== undefined && !shadowed
        const old = { block, name, path: files.pathOf(kept[index]), newName: key ? newName : undefined, isNamed }
        copy = { old, isNeeded: false, isCopied: false, result: undefined }
        distinct.push(copy)
        if (key === undefined) byBlock[block.index] = copy
        else rekeyed.set(key, copy)
      }
      byFile.push(copy)
    })
    const inFileOrder = yield* sortInSteps(distinct, (left, right) => left.old.block.offset - right.old.block.offset)
    return { byFile, inFileOrder }
  })

export const runCopy = <E, R>(copier: Copier<E, R>, copy: BlockCopy): Writing<void, E | DecodeError | WriteError, R> =>
  Io.map(copier.copy(copy.old), (result) => {
    copy.isCopied = true
    copy.result = result
  })

/** Puts the blocks that cannot move back in their places, with those that lay between them. */
export const copyUpToLastPinned = <E, R>(
  copier: Copier<E, R>,
  copies: ReadonlyArray<BlockCopy>,
  base: number
): Writing<void, E | DecodeError | WriteError, R> =>
  Io.gen(function* () {
    let between: Array<BlockCopy> = []
    for (const copy of copies) {
      if (!(yield* copier.isPinned(copy.old))) {
        between.push(copy)
        continue
      }
      for (const earlier of between) {
        const fits = (yield* Io.position) + (yield* copier.measure(earlier.old)) <= base + copy.old.block.offset
        if (fits) yield* runCopy(copier, earlier)
      }
      between = []
      yield* runCopy(copier, copy)
    }
  })
