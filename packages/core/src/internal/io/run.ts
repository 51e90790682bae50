/** The two outermost interpreters. Devices have been dealt with further in, so `Lift` is all that is left to do. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Engines } from "../../Engines.ts"
import type { Io } from "../../Io.ts"
import { interpreterEngines, underEffect, underRunSync } from "./engines.ts"
import { aborted, causesOf, combine, fromCause, thrown } from "./failure.ts"
import { type AnyIo, succeed } from "./instructions.ts"
import { type Ending, Machine, type Step } from "./machine.ts"
import { pause, Slice, sliceMillis } from "./slice.ts"

type AnyEffect = Effect.Effect<unknown, unknown, unknown>

const nextLift = (
  machine: Machine,
  slice: Slice,
  interpreter: Engines
): Extract<AnyIo, { _tag: "Lift" }> | undefined => {
  for (;;) {
    const request = machine.run(slice)
    if (request === undefined || request._tag === "Lift") return request
    if (request._tag === "Engines") machine.resume(succeed(request === interpreterEngines ? interpreter : {}))
    else if (request._tag === "Position") machine.resume(succeed(0))
    else machine.resume(thrown(new TypeError(`${request._tag} needs a device, and the program was run without one`)))
  }
}

/** Runs `effect`, and goes on with the step that stands for its outcome. */
const settle = <A, E, R>(effect: AnyEffect, onward: (step: Step) => Effect.Effect<A, E, R>) =>
  Effect.matchCauseEffect(effect, {
    onSuccess: (value) => onward(succeed(value)),
    onFailure: (cause) => Effect.flatMap(fromCause(cause), onward)
  })

const effectOf = (ending: Ending): AnyEffect => {
  if (ending._tag === "Return") return Effect.succeed(ending.value)
  // These two add the current span to the error in Effect 3.
  if (ending._tag === "Fail" && ending.cause === undefined) return Effect.fail(ending.error)
  if (ending._tag === "Abort" && ending.rethrow !== undefined) return Effect.sync(ending.rethrow)
  return Effect.failCause(combine(causesOf(ending)))
}

/** Interruption gets in only where `restore` lets it: at a `Lift` or a pause, outside acquisitions and releases. */
const driveEffect = (machine: Machine, slice: Slice, restore: (effect: AnyEffect) => AnyEffect): AnyEffect => {
  const request = nextLift(machine, slice, underEffect)
  if (request === undefined) return effectOf(machine.ending)
  return settle(machine.shielded ? request.effect : restore(request.effect), (answer) => {
    if (request === pause) slice.renew()
    else slice.stepsLeft = 0
    machine.resume(answer)
    return driveEffect(machine, slice, restore)
  })
}

/** Short runs that follow each other never give way, unless they share a `slice`. */
export const toEffectWithin = <A, E, R>(program: Io<A, E, R>, slice: Slice | undefined): Effect.Effect<A, E, R> =>
  Effect.uninterruptibleMask((restore) =>
    driveEffect(new Machine(program), slice ?? new Slice(sliceMillis), restore)
  ) as Effect.Effect<A, E, R>

export const toEffect = <A, E, R>(program: Io<A, E, R>): Effect.Effect<A, E, R> => toEffectWithin(program, undefined)

export const runSync = <A>(program: Io<A, unknown, unknown>): A => {
  const machine = new Machine(program)
  const slice = new Slice(Infinity)
  for (;;) {
    const request = nextLift(machine, slice, underRunSync)
    if (request === undefined) break
    const exit = Effect.runSyncExit(settle(request.effect, Effect.succeed) as Effect.Effect<Step>)
    machine.resume(Exit.isSuccess(exit) ? exit.value : aborted(exit.cause))
  }
  const { ending } = machine
  if (ending._tag === "Return") return ending.value as A
  if (ending._tag === "Fail") throw ending.error
  const errors = ending.causes.map(Cause.squash)
  throw errors.length === 1 ? errors[0] : new AggregateError(errors, Cause.pretty(combine(ending.causes)))
}
