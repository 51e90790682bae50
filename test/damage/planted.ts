/** One case for each kind of fault, to show that the watch finds them. */
import { Malformed } from "@unspool/core/Errors"
import * as Effect from "effect/Effect"

const kept = []

const spin = (millis) => {
  const start = process.cpuUsage()
  while (process.cpuUsage(start).user < 1000 * millis);
}

const effects = [
  Effect.fail(new Malformed({ reason: "no fault" })),
  Effect.fail(new RangeError("not typed")),
  Effect.die(new Malformed({ reason: "thrown" })),
  Effect.sync(() => kept.push(new Uint8Array(2 ** 27))),
  Effect.sync(() => spin(150)),
  Effect.sync(() => spin(Infinity)),
  Effect.promise(() => new Promise(() => {})),
  Effect.sync(() => process.exit(3))
]

export const caseAt = (index) => ({ family: "planted", title: "planted", effect: effects[index] })
