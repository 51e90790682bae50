import { Archive, Device } from "@unspool/core"
import * as Effect from "effect/Effect"
import { expect, it } from "vitest"
import { readEverything } from "../../packages/core/test/mpq/support.ts"
import * as codecTraps from "./codecTraps.ts"
import { mpqs, patchBase, patches } from "./mpqs.ts"
import { intact } from "./mutate.ts"
import { tars } from "./tars.ts"
import * as traps from "./traps.ts"
import { watch } from "./watch.mjs"

const timeout = 900_000

it.each(Object.entries({ ...tars, ...mpqs, ...patches }))("starts from a sound fixture: %s", async (name, build) => {
  const { entries, errors } = await Effect.runPromise(Archive.verify(Device.fromBytes(build(intact))))
  // Signatures are noise, and one file has a key that cannot be found.
  const unplanned = errors.filter(({ reason }) => !/signature|its key cannot be found/.test(reason))
  expect([unplanned, entries > 0], name).toEqual([[], true])
})

it.each(Object.entries(patches))("starts from deltas that apply: %s", (_, build) => {
  const rows = readEverything(patchBase, { patches: [Device.fromBytes(build(intact))] })
  expect(rows.map(({ content, error }) => error ?? content.length)).toEqual([403, 403, 403])
})

it("finds faults that were planted", { timeout }, async () => {
  const { findings } = await watch("planted.ts", 8, { maxMillis: 100, hangMillis: 4000 })
  expect(findings.map(({ index, kind }) => `${index} ${kind}`)).toEqual(
    expect.arrayContaining(["1 defect", "2 defect", "3 large", "4 slow", "5 hang", "6 hang", "7 crash"])
  )
})

it("gives a result or a typed error for each mutant, quickly and in little memory", { timeout }, async () => {
  const count = 25_000
  const report = await watch("mutants.ts", count, { seed: Number(process.env.UNSPOOL_SEED ?? 20261220) })
  expect([report.findings, report.cases]).toEqual([[], count])
  // A family whose mutants all fail, or all pass, is not getting far.
  for (const [family, counts] of Object.entries(report.outcomes)) {
    expect(counts, family).toMatchObject({ result: expect.any(Number), Malformed: expect.any(Number) })
  }
})

it.each([
  ["traps.ts", traps.caseCount],
  ["codecTraps.ts", codecTraps.caseCount]
])("is not made slow or large by inputs that are built for that: %s", { timeout }, async (source, caseCount) => {
  const report = await watch(source, caseCount, {
    maxMillis: 10_000,
    maxBytes: 2 ** 28 + 2 ** 26,
    hangMillis: 90_000
  })
  expect([report.findings, report.cases]).toEqual([[], caseCount])
})
