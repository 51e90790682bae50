/** The ways in which a program can go wrong, and what they are to Effect. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { type AnyIo, instruction } from "./instructions.ts"

type AnyCause = Cause.Cause<unknown>

/** A typed failure. One that came from an Effect keeps its Cause, which may hold more than `error`. */
export type Fail = Extract<AnyIo, { _tag: "Fail" }> & { readonly cause?: AnyCause | undefined }

/** Ends a program without asking its error handlers: a defect, an interruption or a failure of its device. */
export interface Abort {
  readonly _tag: "Abort"
  /** In the order in which they came. */
  readonly causes: ReadonlyArray<AnyCause>
  /** What this is outside the machine, if it is an ordinary failure there, as that of a device is. */
  readonly typed?: Fail
  /** A lone exception is thrown again as it is. */
  readonly rethrow?: () => never
  /** The program was ended from outside, for a reason that comes before `causes` and that only its surroundings know. */
  readonly abandoned?: boolean
}

export type Failure = Fail | Abort

export const aborted = (...causes: ReadonlyArray<AnyCause>): Abort => ({ _tag: "Abort", causes })

export const thrown = (defect: unknown): Abort => ({
  ...aborted(Cause.die(defect)),
  rethrow: () => {
    throw defect
  }
})

export const causesOf = (failure: Failure): ReadonlyArray<AnyCause> =>
  failure._tag === "Fail" ? [failure.cause ?? Cause.fail(failure.error)] : failure.causes

export const pastHandlers = (typed: Fail): Abort => ({ ...aborted(...causesOf(typed)), typed })

/** Whether the program died or was interrupted. */
export const isFatal = (failure: Failure): boolean =>
  failure._tag === "Abort" && failure.typed === undefined && failure.causes.length > 0

const causeOf = (failing: Effect.Effect<never, unknown>): AnyCause =>
  (Effect.runSyncExit(failing) as Exit.Failure<never, unknown>).cause

// Effect 3 and 4 share no function that makes these two, and differ in the result, so the runtime is left to do it.
export const interruption = (): AnyCause => causeOf(Effect.interrupt)

export const combine = (causes: ReadonlyArray<AnyCause>): AnyCause =>
  causes.reduce((first, second) => causeOf(Effect.ensuring(Exit.failCause(first), Exit.failCause(second as never))))

const failWith = (error: unknown, cause: AnyCause): Fail => instruction("Fail", error, cause) as Fail

/** Typed if Effect's own handlers would take it. */
export const fromCause = (cause: AnyCause): Effect.Effect<Failure> =>
  Effect.matchCause(Effect.flip(Effect.failCause(cause)), {
    onSuccess: (error): Failure => failWith(error, cause),
    onFailure: () => aborted(cause)
  })

const joinCauses = (first: Failure, second: Failure): Failure => {
  if (causesOf(first).length === 0) return second
  if (causesOf(second).length === 0) return first
  if (isFatal(first) || isFatal(second)) return aborted(...causesOf(first), ...causesOf(second))
  // The device's error leads, as the other is no longer shown to the handlers that were meant for it.
  const [lead, other] = first._tag === "Fail" && second._tag === "Abort" ? [second, first] : [first, second]
  const { error } = lead._tag === "Fail" ? lead : (lead.typed as Fail)
  const both = failWith(error, combine([...causesOf(lead), ...causesOf(other)]))
  return lead._tag === "Fail" ? both : pastHandlers(both)
}

export const abandoned = (failure: Failure): Abort => ({
  ...(failure._tag === "Fail" ? pastHandlers(failure) : failure),
  abandoned: true
})

export const isAbandoned = (failure: Failure): boolean => failure._tag === "Abort" && failure.abandoned === true

/** The failure of a program, joined by that of its clean-up. */
export const join = (first: Failure, second: Failure): Failure => {
  const both = joinCauses(first, second)
  return isAbandoned(first) || isAbandoned(second) ? abandoned(both) : both
}

/** A `Lift` that fails with the whole Cause. A machine takes `abort` from it, and need not run it. */
export type Raise = Extract<AnyIo, { _tag: "Lift" }> & { readonly abort?: Abort | undefined }

/** The program that ends the surroundings of a machine as `abort` ended the machine. */
export const raise = (abort: Abort): AnyIo =>
  abort.typed ??
  abort.rethrow?.() ??
  instruction("Lift", Exit.failCause(combine(abort.causes)), aborted(...abort.causes))

/** A `Recover` whose `intercept` a machine asks in place of `recover`, and about every kind of failure. */
export type Intercept = Extract<AnyIo, { _tag: "Recover" }> & {
  readonly intercept?: ((failure: Failure) => AnyIo | Abort) | undefined
}

export const intercept = (body: AnyIo, handler: (failure: Failure) => AnyIo | Abort): AnyIo =>
  instruction("Recover", body, (error: unknown) => handler(instruction("Fail", error) as Fail), handler)
