import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { chunked, concat } from "../../../../test/support/bytes.ts"

export const run = (program, device) => Effect.runPromise(device ? Io.run(program, device) : Io.toEffect(program))

export const failure = (program, device) =>
  Effect.runPromise(Effect.flip(device ? Io.run(program, device) : Io.toEffect(program)))

export const collect = async (stream) => Array.from(await Effect.runPromise(Stream.runCollect(stream)))

export const readAll = Io.gen(function* () {
  const parts = []
  for (let part = yield* Io.read(2 ** 20); part.length > 0; part = yield* Io.read(2 ** 20)) parts.push(part)
  return concat(parts)
})

export const tick = Io.lift(Effect.promise(async () => {}))

/** A sequential device that gives `size` bytes at a time, and runs `before` ahead of each read. */
export const pipeOf = (bytes, size = 65_536, before = Io.void) =>
  Device.make(
    Io.sync(() => {
      const chunks = chunked(bytes, size).values()
      return { read: () => Io.map(before, () => chunks.next().value ?? new Uint8Array(0)) }
    })
  )

/** Runs the effect that `make` gives, with a step at hand that interrupts it. */
export const interruptible = (make) => {
  const controller = new AbortController()
  const interrupt = Io.lift(Effect.promise(async () => controller.abort()))
  return Effect.runPromiseExit(Effect.andThen(Io.toEffect(tick), make(interrupt)), { signal: controller.signal })
}
