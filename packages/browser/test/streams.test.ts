import * as BrowserDevice from "@unspool/browser/BrowserDevice"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import { expect, it } from "vitest"

it("a second run on one stream fails, and does not take it for empty", async () => {
  const reading = Io.run(Io.read(1), BrowserDevice.readable(new Blob(["abc"]).stream()))
  await Effect.runPromise(reading)
  expect((await Effect.runPromise(Effect.flip(reading))).message).toMatch("an earlier run")
})
