import type { DecodeError, LimitExceeded } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Limits from "../../../../Limits.ts"
import { checkLimit } from "../errors.ts"

export const checkEntryCount = (limits: Limits.Limits, count: number): Io.Io<void, LimitExceeded> =>
  checkLimit(limits, "maxEntries", "the number of entries", count)

/** Counts a member that is about to be read against the limits. `work` is as for `Budget.charge`. */
export type Charge = (size: number, path: string, work: number) => Io.Io<void, DecodeError>

/** For a member that is read by itself. Its plan has already been held to the limit on expansion. */
export const chargeAlone =
  (limits: Limits.Limits): Charge =>
  (size, member) =>
    checkLimit(limits, "maxTotalBytes", "the size", size, { member })

/**
 * Holds a pass over a whole archive to the limits on its output. Many entries can share the same bytes, so no limit on
 * one member is enough. A member counts when it is read, since the sizes of a protector's decoys mean nothing.
 */
export class Budget {
  private readonly limits: Limits.Limits
  private readonly inputSize: number
  private spent = 0
  private worked = 0
  /** Once set, the pass is over. */
  exceeded: LimitExceeded | undefined

  constructor(limits: Limits.Limits, inputSize: number) {
    this.limits = limits
    this.inputSize = inputSize
  }

  /** `work` is what counts as expansion: the bytes that have to be read or made to give those of `size`. */
  charge(size: number, member: string, work = size): Io.Io<void, DecodeError> {
    const { limits } = this
    this.spent += size
    this.worked += work
    this.exceeded ??=
      this.spent > limits.maxTotalBytes
        ? Limits.exceeded(limits, "maxTotalBytes", "the total size", this.spent, { member })
        : Limits.checkExpansion(limits, this.inputSize, this.worked, { member })
    return this.exceeded ? Io.fail(this.exceeded) : Io.void
  }
}
