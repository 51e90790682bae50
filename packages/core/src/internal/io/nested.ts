/** Runs a machine as part of another program, so that whatever it asks for is asked of that program's interpreter. */
import type { Io } from "../../Io.ts"
import { ensuring, map, suspend, uninterruptible } from "./combinators.ts"
import { type AnyIo, bind, fail, recover, succeed, unit } from "./instructions.ts"
import type { Machine, Request } from "./machine.ts"

type Outside<A> = Io<A, never, unknown>

const answer = (machine: Machine, request: Request): Outside<void> => {
  const { port } = machine
  if (port === undefined || request._tag === "Lift" || request._tag === "Engines" || request._tag === "Position") {
    return recover(
      map(request as AnyIo, (value) => machine.resume(succeed(value))),
      (error) => succeed(machine.resume(fail(error)))
    )
  }
  // The program's handlers were written for its own errors, so those of the device go past them.
  return recover(
    map(port.fetch(request), (next) => machine.resume(next)),
    (error) => succeed(machine.abortWith(error))
  )
}

const driveWhileShielded = (machine: Machine): Outside<void> => {
  const request = machine.run()
  if (request === undefined || !machine.shielded) return unit
  return bind(answer(machine, request), () => driveWhileShielded(machine))
}

/** Runs until the machine is done, or until `enough` says so after an answer. */
export const drive = (machine: Machine, enough?: () => boolean): Outside<void> => {
  const request = machine.run()
  if (request === undefined) return unit
  const step = machine.shielded ? uninterruptible(driveWhileShielded(machine)) : answer(machine, request)
  return bind(step, () => (enough?.() ? unit : drive(machine, enough)))
}

/** Runs the clean-ups of a machine that was left midway. */
export const abandon = (machine: Machine): Outside<void> =>
  suspend(() => {
    if (machine.done) return unit
    machine.abort()
    // A clean-up that dies ends `drive`, and must not keep the others from running.
    return ensuring(
      suspend(() => drive(machine)),
      abandon(machine)
    )
  })
