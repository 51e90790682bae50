/** Comparing content with the CRC-32 in `(attributes)`, where nothing else would show damage to it. */

import type { Body } from "../../../../Entry.ts"
import { ChecksumMismatch, type DecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Source from "../../../../Source.ts"
import { decrypt } from "../../../kernels/mpq/cipher.ts"
import { crc32 } from "../../../kernels/mpq/digests.ts"
import { lossyMethods, Method } from "../../../kernels/mpq/methods.ts"
import { peekAt, type Reading } from "../input.ts"
import { forRuns } from "../loops.ts"
import type { LookupError } from "../names/lookUp.ts"
import { isInternalName } from "../names/names.ts"
import type { MpqArchive } from "../read/archive.ts"
import { expectedSize, pullContent, readAll, readUnits, unitsPerStep } from "../read/content.ts"
import { type Plan, unitStart } from "../read/plan.ts"

/** Whether any sector is stored with ADPCM, so that the content differs from what was summed. */
export const isLossy = (plan: Plan): Reading<boolean, never> => {
  let found = false
  const look = forRuns(0, plan.block.flags.compressed ? plan.unitCount : 0, unitsPerStep(plan), (from, to) =>
    Io.map(readUnits(plan, from, to), (units) => {
      found ||= units.some((unit, index) => unit.length < expectedSize(plan, from + index) && unit[0] & lossyMethods)
    })
  )
  return Io.map(look, () => found)
}

/** Whether each unit has a checksum: one of its own, or that of zlib or bzip2. The first unit shows the method. */
const checksItself = (plan: Plan): Reading<boolean, never> => {
  if (plan.checksums) return Io.succeed(true)
  let isShrunk = plan.bounds !== undefined && plan.block.flags.compressed
  for (let unit = 0; isShrunk && unit < plan.unitCount; unit++) {
    const stored = unitStart(plan, unit + 1) - unitStart(plan, unit)
    isShrunk = stored > 0 && stored < expectedSize(plan, unit)
  }
  if (!isShrunk) return Io.succeed(false)
  return Io.map(peekAt(plan.start, 4), (head) => {
    const [mask] = plan.key === undefined ? head : decrypt(head, plan.key)
    return mask === Method.zlib || mask === Method.bzip2
  })
}

/** The CRC-32 that the content is to be compared with, if that is needed. */
const expectedCrc = ({ attributes, volume }: MpqArchive, plan: Plan): Reading<number | undefined> =>
  Io.flatMap(attributes, (recorded) => {
    const crc = volume.options.skipChecksums ? undefined : recorded?.crc32(plan.block.index)
    if (crc === undefined || isInternalName(plan.path)) return Io.succeed(undefined)
    // Noise in BET can give a file a size that is only a little too large.
    if (volume.tables.hashes === undefined) return Io.succeed(crc)
    return Io.map(checksItself(plan), (isChecked) => (isChecked ? undefined : crc))
  })

/** Editors leave stale checksums behind, so the content is given all the same, and `onMismatch` decides. */
export const crcCheckedBody = (
  archive: MpqArchive,
  planned: Reading<Plan, LookupError>,
  onMismatch: (error: DecodeError) => Io.Io<void, DecodeError>
): Body<LookupError, Io.Reads | Io.Seeks> => {
  const { volume } = archive
  const compare = (plan: Plan, expected: number, actual: number): Reading<void> => {
    if (actual === expected) return Io.void
    const error = new ChecksumMismatch({ member: plan.path, reason: "the content does not match its CRC-32" })
    return Io.flatMap(isLossy(plan), (isLossySound) => (isLossySound ? Io.void : onMismatch(error)))
  }
  const withPlan = <A>(use: (plan: Plan, expected: number | undefined) => Reading<A>): Reading<A, LookupError> =>
    Io.flatMap(planned, (plan) => Io.flatMap(expectedCrc(archive, plan), (expected) => use(plan, expected)))
  const bytes = withPlan((plan, expected) =>
    expected === undefined
      ? readAll(volume, plan)
      : Io.tap(readAll(volume, plan), (content) => compare(plan, expected, crc32(volume.engines, content, 0)))
  )
  const open = withPlan((plan, expected) => {
    const pull = pullContent(volume, plan)
    if (expected === undefined) return Io.succeed(pull)
    let actual = 0
    const next = Io.flatMap(pull.next, (chunk): Reading<Uint8Array | undefined> => {
      if (chunk === undefined) return Io.as(compare(plan, expected, actual), undefined)
      actual = crc32(volume.engines, chunk, actual)
      return Io.succeed(chunk)
    })
    return Io.succeed({ next })
  })
  return { bytes, chunks: Source.make(open), standalone: true }
}
