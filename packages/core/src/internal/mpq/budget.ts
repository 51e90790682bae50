import type { DecodeError, LimitExceeded } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import type { Limits } from "../../Limits.ts"
import { checkExpansion, limitExceeded } from "../limits.ts"

/**
 * Holds a pass over a whole archive to the limits on its output. Many entries can share the same bytes, so no limit on
 * one member is enough. A member counts when it is read, since the sizes of a protector's decoys mean nothing.
 */
export class Budget {
  private readonly limits: Limits
  private readonly inputSize: number
  private spent = 0
  /** Once set, the pass is over. */
  exceeded: LimitExceeded | undefined

  constructor(limits: Limits, inputSize: number) {
    this.limits = limits
    this.inputSize = inputSize
  }

  countEntries(count: number): Io.Io<void, DecodeError> {
    if (count <= this.limits.maxEntries) return Io.void
    return Io.fail(limitExceeded(this.limits, "maxEntries", "the number of entries", count))
  }

  charge(size: number, member: string): Io.Io<void, DecodeError> {
    const { limits } = this
    this.spent += size
    this.exceeded ??=
      this.spent > limits.maxTotalBytes
        ? limitExceeded(limits, "maxTotalBytes", "the total size", this.spent, { member })
        : checkExpansion(limits, this.inputSize, this.spent, { member })
    return this.exceeded ? Io.fail(this.exceeded) : Io.void
  }
}
