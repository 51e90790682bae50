/** A job on a damaged archive gives the whole and right result, or it fails and spoils no file. */
import { join } from "node:path"
import { Device, Io } from "@unspool/core"
import fc from "fast-check"
import { expect, it } from "vitest"
import { contents } from "../../../packages/node/test/disk/support.ts"
import { thorough } from "../../support/effort.ts"
import { scratch } from "../../support/tools.ts"
import { injuriesOf } from "./injuries.ts"
import { byCommand, byLibrary, jobs, jobsFor, settle, spoilt } from "./jobs.ts"
import { specimens } from "./specimens.ts"

const expectNoLoss = async (run, job, specimen, injury, directory) => {
  if (job === "cat" && specimen.isMissedByCat(injury)) return
  const { expected, found } = jobs[job]
  const world = settle(directory, specimen, injury.bytes)
  const before = contents(directory)
  const { succeeded, value } = await run(job, world, { strict: specimen.isUnsureOf(injury) })
  if (succeeded) {
    const result = await found(world, value)
    // An edit copies members as they are stored. It may pass damage on, but must not hide it.
    if (job !== "add" || result !== undefined) expect(result, job).toEqual(expected(specimen.tree))
  } else if (job !== "extract" || !specimen.isLateWith(injury)) {
    const after = contents(directory)
    const isRight = (path) => path.startsWith("out/") && after[path] === specimen.tree[path.slice("out/".length)]
    expect(spoilt(before, after, isRight), job).toEqual([])
  }
}

const visibleInjuries = (specimen) => injuriesOf(specimen.bytes).filter((injury) => !specimen.isBlindTo(injury))

const readingJobs = (specimen) => jobsFor(specimen).filter((job) => job !== "create")

const asPipe = (device) =>
  Device.make(Io.map(device.open, (driver) => (driver.write ? driver : { ...driver, size: undefined })))

/** On a pipe, only `verify` looks far past a tar's end marker. */
const byPipe = (job, world, { strict }) =>
  byLibrary(job, world, { strict, through: strict && job !== "verify" ? undefined : asPipe })

it.each(specimens)("every job succeeds on a sound $name", async (specimen) => {
  const directory = join(scratch(), "world")
  for (const job of jobsFor(specimen)) {
    const world = settle(directory, specimen, specimen.bytes)
    const { succeeded, value } = await byLibrary(job, world, { strict: job !== "add" })
    expect(succeeded, job).toBe(true)
    expect(await jobs[job].found(world, value), job).toEqual(jobs[job].expected(specimen.tree))
  }
})

it.each(specimens)("the library loses nothing of a damaged $name", async (specimen) => {
  const directory = join(scratch(), "world")
  const cases = [visibleInjuries(specimen), fc.noBias(fc.constantFrom(...readingJobs(specimen))), fc.boolean()] as const
  const property = fc.asyncProperty(...cases, (injury, job, isPiped) =>
    expectNoLoss(isPiped ? byPipe : byLibrary, job, specimen, injury, directory)
  )
  await fc.assert(property, { numRuns: thorough ? 250 : 25, endOnFailure: true })
})

it("the command loses nothing of a damaged archive", async () => {
  const directory = join(scratch(), "world")
  const cases = fc
    .constantFrom(...specimens.keys())
    .chain((index) =>
      fc.tuple(fc.constant(index), visibleInjuries(specimens[index]), fc.constantFrom(...readingJobs(specimens[index])))
    )
  const property = fc.asyncProperty(fc.noBias(cases), ([index, injury, job]) =>
    expectNoLoss(byCommand, job, specimens[index], injury, directory)
  )
  await fc.assert(property, { numRuns: thorough ? 60 : 5, endOnFailure: true })
})
