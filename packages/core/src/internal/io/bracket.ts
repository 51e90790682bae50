/**
 * Clean-ups, and how they learn of the end of their use. A machine knows that from its stack. Any other interpreter
 * knows only the public fields of `Bracket`, so those do the telling themselves.
 */
import * as Exit from "effect/Exit"
import type { Io } from "../../Io.ts"
import type { Intercept } from "./failure.ts"
import { type AnyIo, bind, fail, instruction, lift, recover, succeed, unit } from "./instructions.ts"

export type AnyExit = Exit.Exit<unknown, unknown>

/** Answered by the clean-up that it is part of. Outside any, it runs as the Effect that it is. */
export const askExit: Io<AnyExit> = /* @__PURE__ */ lift(/* @__PURE__ */ Exit.succeed(Exit.void))

/** What `ensuring` acquires: nothing but a value that tells one run from another. */
export const acquireNothing: Io<object> = /* @__PURE__ */ bind(unit, () => succeed({}))

/** The `use` and `release` of a bracket, as they were given. */
class Guard {
  readonly use: (resource: unknown) => AnyIo
  readonly release: (resource: unknown) => AnyIo
  /** Under another interpreter: the uses that have ended and await their release. */
  #ended: Array<{ readonly resource: unknown; exit: AnyExit }> | undefined

  constructor(use: Guard["use"], release: Guard["release"]) {
    this.use = use
    this.release = release
  }

  watchedUse(resource: unknown): AnyIo {
    const note = (exit: AnyExit, onward: AnyIo): AnyIo => {
      this.#ended ??= []
      this.#ended.push({ resource, exit })
      // Runs that end together and hold the very same resource cannot be told apart, so one failure counts for all.
      const alike = this.#ended.filter((ended) => Object.is(ended.resource, resource))
      const failed = alike.find((ended) => Exit.isFailure(ended.exit))
      for (const ended of alike) ended.exit = failed?.exit ?? ended.exit
      return onward
    }
    const use = recover(this.use(resource), (error) => note(Exit.fail(error), fail(error)))
    return bind(use, (value) => note(Exit.succeed(value), succeed(value)))
  }

  toldRelease(resource: unknown): AnyIo {
    const index = this.#ended?.findIndex((ended) => Object.is(ended.resource, resource)) ?? -1
    const ended = index < 0 ? undefined : this.#ended?.splice(index, 1)[0]
    return told(ended?.exit ?? Exit.die(new Error("the program died or was interrupted")), this.release(resource))
  }
}

export type Bracket = Extract<AnyIo, { _tag: "Bracket" }> & { readonly guard: Guard }

/** A bracket that a user has copied field by field has no guard. */
export const partsOf = (bracket: Bracket): Pick<Guard, "use" | "release"> => bracket.guard ?? bracket

export const bracket = <X, E, R, A, E2, R2, R3>(
  acquire: Io<X, E, R>,
  use: (resource: X) => Io<A, E2, R2>,
  release: (resource: X) => Io<unknown, never, R3>
): Io<A, E | E2, R | R2 | R3> =>
  instruction("Bracket", acquire, new Guard(use as Guard["use"], release as Guard["release"]))

/** Marks a program that has been told already, so that nested clean-ups are not rewritten once for each level. */
const alreadyTold = /* @__PURE__ */ Symbol("alreadyTold")

/** `program`, with `exit` as the answer to its finalizers. It is rewritten step by step, as it runs. */
export const told = <A, E, R>(exit: AnyExit, program: Io<A, E, R>): Io<A, E, R> =>
  (program as { readonly mark?: unknown }).mark === alreadyTold
    ? program
    : instruction("Bind", unit, () => substitute(exit, program), alreadyTold)

const substitute = (exit: AnyExit, step: AnyIo): AnyIo => {
  if (step === askExit) return succeed(exit)
  switch (step._tag) {
    case "Bind":
      return bind(told(exit, step.first), (value) => told(exit, step.next(value)))
    case "Recover": {
      const handler = (error: unknown): AnyIo => told(exit, step.recover(error))
      return instruction("Recover", told(exit, step.body), handler, (step as Intercept).intercept)
    }
    case "Bracket": {
      const { release, use } = partsOf(step as Bracket)
      const toldUse = (resource: unknown): AnyIo => told(exit, use(resource))
      if (step.acquire !== acquireNothing) return bracket(told(exit, step.acquire), toldUse, release as never)
      const passOn = (own: AnyExit): AnyIo =>
        told(Exit.isSuccess(own) && Exit.isFailure(exit) ? exit : own, release(undefined))
      return bracket(acquireNothing, toldUse, () => bind(askExit, passOn) as never)
    }
    default:
      return step
  }
}
