/** What lies round an archive in its file, and what becomes of it in an edit. */

import type { DecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type * as Report from "../../../../Report.ts"
import { counted } from "../errors.ts"
import { peekAt, readAt } from "../input.ts"
import { headerAlignment } from "../layout/header.ts"
import { strongSignatureSize } from "../layout/signature.ts"
import { forIndexes, forRuns, stepBytes } from "../loops.ts"
import type { Row } from "../names/catalog.ts"
import { extentsOf } from "../open/geometry.ts"
import { hasMapPreamble, nextCandidate } from "../open/headerSearch.ts"
import { factsOf } from "../read/archive.ts"
import type { BoundArchive } from "../read/bound.ts"
import { archiveEnd, readStrongSignature } from "../verify/signature.ts"
import { writeUserData } from "../write/create.ts"
import { reportLoss, type WriteError, type Writing } from "../write/output.ts"

/** Copies all that comes before the header, unless a protector has put decoys or parts of the archive there. */
export const copyPreamble = <E, R>(
  { archive: { volume }, run }: BoundArchive<E, R>,
  rows: ReadonlyArray<Row>,
  options: Report.Options
): Writing<void, E | DecodeError | WriteError, R> =>
  Io.gen(function* () {
    const { base } = volume.geometry
    const first = yield* run(nextCandidate(0, volume.candidate.userData !== undefined))
    const isInFront = ({ start }: { readonly start: number }): boolean => start < base
    const isClean =
      first?.offset === base && !extentsOf(volume.geometry).some(isInFront) && !rows.some((row) => isInFront(row.block))
    const kept = isClean ? base : hasMapPreamble(yield* run(peekAt(0, 4))) ? headerAlignment : 0
    yield* forRuns(0, kept, stepBytes, (from, to) => Io.flatMap(run(readAt(from, to - from)), Io.write))
    if (kept === base) return
    const { userData } = yield* run(factsOf(volume))
    if (userData) yield* writeUserData(userData)
    const reason = `left out ${counted(base - kept, "byte")} ahead of the header, which a protector has filled`
    yield* reportLoss(options, { reason })
  })

/** Warns of what follows the archive, which an edit leaves out. */
export const reportTrailer = <E, R>(
  { archive: { volume }, run }: BoundArchive<E, R>,
  rows: ReadonlyArray<Row>,
  options: Report.Options
): Writing<void, E | WriteError, R> =>
  Io.gen(function* () {
    const isSigned = (yield* run(readStrongSignature(volume))) !== undefined
    if (isSigned) yield* reportLoss(options, { reason: "the strong signature is left out: the change makes it void" })
    let end = (yield* run(archiveEnd(volume))) + (isSigned ? strongSignatureSize : 0)
    for (const { start, storedSize } of extentsOf(volume.geometry)) end = Math.max(end, start + storedSize)
    yield* forIndexes(rows.length, (index) => {
      end = Math.max(end, rows[index].block.start + rows[index].block.storedSize)
    })
    const rest = volume.geometry.inputSize - end
    if (rest > 0)
      yield* reportLoss(options, { offset: end, reason: `left out ${counted(rest, "byte")} after the archive` })
  })
