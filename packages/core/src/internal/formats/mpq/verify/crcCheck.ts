/** Holding content to the CRC-32 in `(attributes)`, where nothing else would show damage to it. */
import type { Body } from "../../../../Entry.ts"
import { ChecksumMismatch, type DecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Source from "../../../../Source.ts"
import { decrypt } from "../../../kernels/mpq/cipher.ts"
import { crc32 } from "../../../kernels/mpq/digests.ts"
import { lossyMethods, Method } from "../../../kernels/mpq/methods.ts"
import { forRuns, peekAt, type Reading } from "../input.ts"
import { isInternalName } from "../names/names.ts"
import type { LookupError, Reader } from "../read/archive.ts"
import { expectedSize, pullContent, readAll, readUnits, unitsPerStep } from "../read/content.ts"
import { type Plan, unitStart } from "../read/plan.ts"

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
const expectedCrc = ({ attributes, volume }: Reader, plan: Plan): Reading<number | undefined> =>
  Io.flatMap(attributes, (recorded) => {
    const crc = volume.options.skipChecksums ? undefined : recorded?.crc32(plan.block.index)
    if (crc === undefined || isInternalName(plan.path)) return Io.succeed(undefined)
    // Noise in BET can give a file a size that is only a little too large.
    if (volume.tables.hashes === undefined) return Io.succeed(crc)
    return Io.map(checksItself(plan), (isChecked) => (isChecked ? undefined : crc))
  })

/** Editors leave stale checksums behind, so the content is given all the same, and `onMismatch` decides. */
export const comparedBody = (
  reader: Reader,
  planned: Reading<Plan, LookupError>,
  onMismatch: (error: DecodeError) => Io.Io<void, DecodeError>
): Body<LookupError, Io.Reads | Io.Seeks> => {
  const { volume } = reader
  const compare = (plan: Plan, expected: number, actual: number): Reading<void> => {
    if (actual === expected) return Io.void
    const mismatch = new ChecksumMismatch({ member: plan.path, reason: "the content does not match its CRC-32" })
    return Io.flatMap(isLossy(plan), (isExcused) => (isExcused ? Io.void : onMismatch(mismatch)))
  }
  const using = <A>(use: (plan: Plan, expected: number | undefined) => Reading<A>): Reading<A, LookupError> =>
    Io.flatMap(planned, (plan) => Io.flatMap(expectedCrc(reader, plan), (expected) => use(plan, expected)))
  const bytes = using((plan, expected) =>
    expected === undefined
      ? readAll(volume, plan)
      : Io.flatMap(readAll(volume, plan), (content) =>
          Io.map(compare(plan, expected, crc32(volume.engines, content, 0)), () => content)
        )
  )
  const open = using((plan, expected) => {
    const pull = pullContent(volume, plan)
    if (expected === undefined) return Io.succeed(pull)
    let actual = 0
    const next = Io.flatMap(pull.next, (chunk): Reading<Uint8Array | undefined> => {
      if (chunk === undefined) return Io.map(compare(plan, expected, actual), () => undefined)
      actual = crc32(volume.engines, chunk, actual)
      return Io.succeed(chunk)
    })
    return Io.succeed({ next })
  })
  return { bytes, chunks: Source.make(open), standalone: true }
}
