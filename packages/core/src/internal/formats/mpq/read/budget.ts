import type { DecodeError, LimitExceeded } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Limits } from "../../../../Limits.ts"
import { checkExpansion, limitExceeded } from "../../../limits.ts"

export const withinMaxEntries = <A>(limits: Limits, items: ReadonlyArray<A>): Io.Io<ReadonlyArray<A>, LimitExceeded> =>
  items.length <= limits.maxEntries
    ? Io.succeed(items)
    : Io.fail(limitExceeded(limits, "maxEntries", "the number of entries", items.length))

/** The charge for reading one member by itself. Its own plan has been held to the limit on expansion. */
export const chargeAlone =
  (limits: Limits) =>
  (size: number, member: string): Io.Io<void, LimitExceeded> =>
    size <= limits.maxTotalBytes
      ? Io.void
      : Io.fail(limitExceeded(limits, "maxTotalBytes", "the size", size, { member }))

/**
 * Holds a pass over a whole archive to the limits on its output. Many entries can share the same bytes, so no limit on
 * one member is enough. A member counts when it is read, since the sizes of a protector's decoys mean nothing.
 */
export class Budget {
  private readonly limits: Limits
  private readonly inputSize: number
  private spent = 0
  private worked = 0
  /** Once set, the pass is over. */
  exceeded: LimitExceeded | undefined

  constructor(limits: Limits, inputSize: number) {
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
        ? limitExceeded(limits, "maxTotalBytes", "the total size", this.spent, { member })
        : checkExpansion(limits, this.inputSize, this.worked, { member })
    return this.exceeded ? Io.fail(this.exceeded) : Io.void
  }
}
