/** Runs a machine as part of another program, so that whatever it asks for is asked of that program's interpreter. */
import type { Io } from "../../Io.ts"
import { askExit } from "./bracket.ts"
import { ensuring, map, suspend, uninterruptible } from "./combinators.ts"
import { intercept, isFatal, pastHandlers } from "./failure.ts"
import { type AnyIo, bind, succeed, unit } from "./instructions.ts"
import { askSurroundings, type Machine, type Request } from "./machine.ts"
import { currentSlice, type Slice } from "./slice.ts"

type Outside<A> = Io<A, never, unknown>

const answer = (machine: Machine, request: Request): Outside<void> => {
  const { port } = machine
  const isForDevice =
    port !== undefined && request._tag !== "Lift" && request._tag !== "Engines" && request._tag !== "Position"
  const asked = isForDevice
    ? map(port.fetch(request), (next) => machine.resume(next))
    : map(request === askSurroundings ? askExit : (request as AnyIo), (value) => machine.resume(succeed(value)))
  return intercept(asked, (failure) => {
    // The program's handlers were written for its own errors, so those of the device go past them.
    if (failure._tag === "Fail") return succeed(machine.resume(isForDevice ? pastHandlers(failure) : failure))
    // The defect of a clean-up joins the failure that the machine is dealing with. Other aborts leave it to `abandon`.
    return machine.shielded && isFatal(failure) ? succeed(machine.resume(failure)) : failure
  }) as Outside<void>
}

const driveWhileShielded = (machine: Machine, slice: Slice): Outside<void> => {
  const request = machine.run(slice)
  if (request === undefined || !machine.shielded) return unit
  return bind(answer(machine, request), () => driveWhileShielded(machine, slice))
}

/** Runs until the machine is done, or until `enough` says so after an answer. */
export const drive = (machine: Machine, enough?: () => boolean): Outside<void> => {
  const goOn = (slice: Slice): Outside<void> => {
    const request = machine.run(slice)
    if (request === undefined) return unit
    const step = machine.shielded ? uninterruptible(driveWhileShielded(machine, slice)) : answer(machine, request)
    return bind(step, () => {
      // A device may have taken long.
      slice.stepsLeft = 0
      return enough?.() ? unit : goOn(slice)
    })
  }
  return bind(currentSlice, goOn)
}

/** A clean-up that runs those of a machine that was left midway, and goes wrong if they do. */
export const abandon = (machine: Machine): Outside<void> =>
  suspend(() => {
    if (machine.done) return machine.unreported() as Outside<void>
    machine.abandon()
    // Under another interpreter a clean-up that dies ends `drive`, and must not keep the others from running.
    return ensuring(drive(machine), abandon(machine))
  })
