import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { concat, noise } from "../../../../test/support/bytes.ts"
import { archive, entry, pipeOf } from "./blocks.ts"

const [a, b] = [entry({ name: "a" }, "1"), entry({ name: "b" }, "2")]
const zeros = (length) => new Uint8Array(length)

const jobs = {
  "Archive.list": Archive.list,
  "Tar.entries": (device, options) => Io.toEffect(Source.forEach(Tar.entries(device, options), () => Io.void)),
  "Archive.verify": (device, options) =>
    Effect.flatMap(Archive.verify(device, options), ({ errors, ok }) => (ok ? Effect.void : Effect.fail(errors[0])))
}

describe.each(Object.entries(jobs))("%s", (_, job) => {
  const warningsOf = async (device, options = {}) => {
    const reasons = []
    await Effect.runPromise(job(device, { ...options, onWarning: ({ reason }) => reasons.push(reason) }))
    return reasons
  }

  it.each([
    ["a cut between members", Device.fromBytes(a), "no end marker"],
    ["a page of zeros over a header", Device.fromBytes(archive(a, zeros(4096), b)), "data after the end"],
    ["a header of zeros on a pipe", pipeOf(archive(a, zeros(512), b), 100), "data after the end"]
  ])("warns of %s, and fails if it is strict", async (_, device, reason) => {
    expect(await warningsOf(device)).toEqual([expect.stringContaining(reason)])
    expect(await Effect.runPromise(Effect.flip(job(device, { strict: true })))).toMatchObject({ _tag: "Malformed" })
  })

  it("says nothing of a short marker, padding, an empty archive or zeros that it was told to pass", async () => {
    for (const bytes of [concat([a, zeros(100)]), concat([a, zeros(512)]), archive(a, zeros(9000)), archive()]) {
      expect(await warningsOf(Device.fromBytes(bytes))).toEqual([])
    }
    expect(await warningsOf(Device.fromBytes(archive(zeros(1024), a)), { ignoreZeros: true })).toEqual([])
  })

  it("does not take a file whose start has turned to zeros for an empty archive", async () => {
    const bytes = concat([zeros(4096), noise(1000)])
    for (const device of [Device.fromBytes(bytes), pipeOf(bytes, 100)]) {
      expect((await Effect.runPromise(Effect.flip(job(device, {})))).reason).toMatch("starts with zeros")
    }
  })
})
