/** The content of a member. */

import type { Body } from "../../../../Entry.ts"
import { Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { MemberRef } from "../../../../Mpq.ts"
import * as Source from "../../../../Source.ts"
import { peekAt, type Reading } from "../input.ts"
import { stepBytes } from "../loops.ts"
import { type LookupError, lookUp } from "../names/lookUp.ts"
import type { MpqArchive } from "./archive.ts"
import { type Charge, chargeAlone } from "./budget.ts"
import { pullContent, readAll, readRange } from "./content.ts"
import { type Plan, planOf, workOf } from "./plan.ts"

/** The plan of a member's stored data, be that content or a delta. */
export const planMember = (archive: MpqArchive, member: MemberRef, readAhead: boolean): Reading<Plan, LookupError> =>
  Io.flatMap(
    Io.suspend(() => lookUp(archive, member)),
    (target) => {
      const { start, storedSize } = target.block
      const plan = planOf(archive.volume, target)
      // One request then brings the offsets, the sectors and the checksums of all but large members.
      return readAhead && storedSize <= stepBytes ? Io.andThen(peekAt(start, storedSize), plan) : plan
    }
  )

const refuseDelta = ({ patch, path }: Plan): Io.Io<never, Unsupported> | undefined =>
  patch &&
  Io.fail(
    new Unsupported({
      member: path,
      reason: "it is a delta, not content; read this archive as a patch over the one that it changes"
    })
  )

/** The plan for reading all of a member's content, once that has been counted against the limits. */
export const planContent = (
  archive: MpqArchive,
  member: MemberRef,
  charge: Charge = chargeAlone(archive.volume.limits)
): Reading<Plan, LookupError> =>
  Io.tap(planMember(archive, member, true), (plan) => refuseDelta(plan) ?? charge(plan.size, plan.path, workOf(plan)))

export const readMember = (archive: MpqArchive, member: MemberRef, charge?: Charge): Reading<Uint8Array, LookupError> =>
  Io.flatMap(planContent(archive, member, charge), (plan) => readAll(archive.volume, plan))

export const readMemberRange = (
  archive: MpqArchive,
  member: MemberRef,
  start: number,
  end: number
): Reading<Uint8Array, LookupError> =>
  Io.flatMap(
    planMember(archive, member, false),
    (plan) => refuseDelta(plan) ?? readRange(archive.volume, plan, start, end)
  )

export const memberBody = (
  archive: MpqArchive,
  member: MemberRef,
  charge?: Charge
): Body<LookupError, Io.Reads | Io.Seeks> => ({
  bytes: readMember(archive, member, charge),
  chunks: Source.make(Io.map(planContent(archive, member, charge), (plan) => pullContent(archive.volume, plan))),
  standalone: true
})
