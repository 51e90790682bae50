/** The two outermost interpreters. Devices have been dealt with further in, so `Lift` is all that is left to do. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Io } from "../../Io.ts"
import { type AnyIo, fail, succeed } from "./instructions.ts"
import { Machine } from "./machine.ts"
import { pause, sliceMillis, withinSlice } from "./slice.ts"

type AnyEffect = Effect.Effect<unknown, unknown, unknown>

/** When a run must next give way to the event loop. */
interface Slice {
  end: number
}

export const newSlice = (): Slice => ({ end: Date.now() + sliceMillis })

const nextLift = (machine: Machine): Extract<AnyIo, { _tag: "Lift" }> | undefined => {
  for (;;) {
    const request = machine.run()
    if (request === undefined || request._tag === "Lift") return request
    if (request._tag === "Engines") machine.resume(succeed({}))
    else if (request._tag === "Position") machine.resume(succeed(0))
    else {
      machine.abort(() => {
        throw new TypeError(`${request._tag} needs a device, and the program was run without one`)
      })
    }
  }
}

const outcome = (machine: Machine) => machine.result() as Extract<AnyIo, { _tag: "Return" | "Fail" }>

const outcomeEffect = (machine: Machine): AnyEffect => {
  const last = outcome(machine)
  return last._tag === "Return" ? Effect.succeed(last.value) : Effect.fail(last.error)
}

/** Interruption gets in only where `restore` lets it: at a `Lift` or a pause, outside acquisitions and releases. */
const driveEffect = (machine: Machine, slice: Slice, restore: (effect: AnyEffect) => AnyEffect): AnyEffect => {
  const advance = (): AnyEffect => {
    const request = withinSlice(slice.end, () => nextLift(machine))
    if (request === undefined) return outcomeEffect(machine)
    const resume = (answer: AnyIo): AnyEffect => {
      if (request === pause) slice.end = Date.now() + sliceMillis
      machine.resume(answer)
      return advance()
    }
    return Effect.matchEffect(machine.shielded ? request.effect : restore(request.effect), {
      onSuccess: (value) => resume(succeed(value)),
      onFailure: (error) => resume(fail(error))
    })
  }
  const first = withinSlice(slice.end, () => nextLift(machine))
  if (first === undefined) return outcomeEffect(machine)
  return Effect.onError(Effect.suspend(advance), () => {
    if (machine.done) return Effect.void
    machine.abort()
    return Effect.orDie(Effect.asVoid(driveEffect(machine, slice, (effect) => effect)))
  })
}

/** Short runs that follow each other never give way, unless they share a `slice`. */
export const toEffectWithin = <A, E, R>(program: Io<A, E, R>, slice: Slice | undefined): Effect.Effect<A, E, R> =>
  Effect.uninterruptibleMask((restore) =>
    driveEffect(new Machine(program), slice ?? newSlice(), restore)
  ) as Effect.Effect<A, E, R>

export const toEffect = <A, E, R>(program: Io<A, E, R>): Effect.Effect<A, E, R> => toEffectWithin(program, undefined)

export const runSync = <A>(program: Io<A, unknown, unknown>): A => {
  const machine = new Machine(program)
  for (;;) {
    const request = withinSlice(Infinity, () => nextLift(machine))
    if (request === undefined) break
    const effect = request.effect as Effect.Effect<unknown, unknown>
    const exit = Effect.runSyncExit(Effect.match(effect, { onSuccess: succeed, onFailure: fail }))
    if (Exit.isSuccess(exit)) machine.resume(exit.value)
    else machine.abortWith(Cause.squash(exit.cause))
  }
  const last = outcome(machine)
  if (last._tag === "Fail") throw last.error
  return last.value as A
}
