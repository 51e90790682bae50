import type { Effect } from "effect/Effect"
import type { FlagName, Flags } from "./flags.ts"
import type { Reporter } from "./reporter.ts"

/** One use of a command. The first operand is always an archive. */
export interface Invocation {
  readonly operands: ReadonlyArray<string>
  readonly flags: Flags
  readonly reporter: Reporter
}

export interface Command {
  /** As in the help, and also what the number of operands is checked against: `[X]` is optional and `X...` repeats. */
  readonly operands: string
  readonly summary: string
  readonly flags: ReadonlyArray<FlagName>
  /** May throw a `UsageError`. Whatever the Effect fails with is reported, and makes the status 1. */
  readonly run: (invocation: Invocation) => Effect<unknown, unknown>
}
