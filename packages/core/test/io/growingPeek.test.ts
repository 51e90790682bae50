import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import { expect, it } from "vitest"
import { chunked, noise, sameBytes } from "../../../../test/support/bytes.ts"

it("serves ever longer peeks from few buffers, and leaves the earlier ones as they were", () => {
  const bytes = noise(5000)
  const lengths = Array.from(bytes, (_, index) => index + 1)
  const pipe = Device.fromSource(Source.fromIterable(chunked(bytes, 1)))
  const peeks = Io.runSync(
    Io.using(
      Io.forEach(lengths, (length) => Io.peek(length)),
      pipe
    )
  )
  expect(peeks.every((peek, index) => sameBytes(peek, bytes.subarray(0, index + 1)))).toBe(true)
  expect(new Set(peeks.map(({ buffer }) => buffer)).size).toBeLessThan(20)
})
