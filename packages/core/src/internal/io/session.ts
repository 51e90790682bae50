import * as Effect from "effect/Effect"
import type { Device, Driver, Session } from "../../Device.ts"
import { DeviceError } from "../../Errors.ts"
import type { Io, Need } from "../../Io.ts"
import { bracket } from "./bracket.ts"
import { ensuring, map, suspend, sync } from "./combinators.ts"
import { openerOf } from "./devices.ts"
import { type AnyIo, bind, fail, lift, recover, unit } from "./instructions.ts"
import { Machine } from "./machine.ts"
import { abandon, drive } from "./nested.ts"
import { Port } from "./port.ts"
import { currentSlice } from "./slice.ts"

const unusable = (reason: string): AnyIo => fail(new DeviceError({ reason }))

const interrupted = (): AnyIo => unusable("an earlier read or write on this device was interrupted")

const commit = (port: Port, driver: Driver<unknown, unknown>): AnyIo =>
  suspend(() => bind(port.flush(), () => driver.finish ?? unit))

class OpenSession {
  readonly #driver: Driver<unknown, unknown>
  readonly #port: Port
  /** While a program is waiting in mid-run: the others that want a turn. */
  #waiting: Array<() => void> | undefined
  /** Why no more programs can run. One that was cut short may have left the position anywhere. */
  #broken: (() => AnyIo) | undefined
  #closed = false

  constructor(driver: Driver<unknown, unknown>) {
    this.#driver = driver
    this.#port = new Port(driver)
  }

  get seekable(): boolean {
    return this.#driver.size !== undefined
  }

  run(program: AnyIo): AnyIo {
    return bind(currentSlice, (slice) => {
      if (this.#broken !== undefined) return this.#broken()
      if (this.#waiting !== undefined) return bind(this.#turn(), () => this.run(program))
      const machine = new Machine(program, this.#port)
      if (machine.run(slice) === undefined) return machine.result()
      this.#waiting = []
      return bracket(
        unit,
        () => bind(drive(machine), () => machine.result()),
        () => this.#leave(machine)
      )
    })
  }

  get finish(): AnyIo {
    return suspend(() => {
      if (this.#broken !== undefined) return this.#broken()
      // What was being flushed is gone, so a second try must not commit the rest.
      let setback: (() => AnyIo) | undefined = interrupted
      const noteFailure = (error: unknown): AnyIo => {
        setback = () => fail(error)
        return setback()
      }
      const noteSuccess = (): void => {
        setback = undefined
      }
      const noteOutcome = sync(() => {
        this.#broken ??= setback
      })
      return ensuring(recover(map(commit(this.#port, this.#driver), noteSuccess), noteFailure), noteOutcome)
    })
  }

  get close(): AnyIo {
    return suspend(() => {
      if (this.#closed) return unit
      this.#closed = true
      this.#broken = () => unusable("the device is closed: its stream or scope has ended")
      return this.#driver.close ?? unit
    })
  }

  #turn(): Io<void> {
    return lift(Effect.promise(() => new Promise<void>((wake) => (this.#waiting ? this.#waiting.push(wake) : wake()))))
  }

  #leave(machine: Machine): Io<void, never, unknown> {
    if (!machine.done) this.#broken ??= interrupted
    else if (machine.aborted) this.#broken ??= () => machine.result()
    const wakeOthers = sync(() => {
      const others = this.#waiting ?? []
      this.#waiting = undefined
      for (const wake of others) wake()
    })
    return machine.done && !machine.aborted ? wakeOthers : ensuring(abandon(machine), wakeOthers)
  }
}

export const sessionOf = <Can, E, R>(driver: Driver<E, R>): Session<Can, E, R> =>
  new OpenSession(driver) as unknown as Session<Can, E, R>

export const open = <Can, E, R>(device: Device<Can, E, R>): Io<Session<Can, E, R>, E, R> =>
  map(openerOf(device), sessionOf<Can, E, R>)

/** One program has the device to itself, so it needs none of a session's turns, nor its memory of what went wrong. */
const runAlone = (program: AnyIo, driver: Driver<unknown, unknown>): AnyIo => {
  const port = new Port(driver)
  const machine = new Machine(program, port)
  const outcome = bracket(
    unit,
    () => bind(drive(machine), () => machine.result()),
    () => abandon(machine)
  )
  return bind(outcome, (value) => map(commit(port, driver), () => value))
}

export const using = <A, E, R, Can, E2, R2>(
  program: Io<A, E, R>,
  device: Device<Can, E2, R2>
): Io<A, E | E2, Exclude<R, Need> | R2> =>
  bracket(
    openerOf(device),
    (driver) => runAlone(program, driver),
    (driver) => driver.close ?? unit
  ) as Io<A, E | E2, Exclude<R, Need> | R2>
