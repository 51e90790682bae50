/** A job that meets a failing call, or is interrupted, gives the whole and right result, or it fails and spoils no file. */
import "./failingCalls.mjs"
import fs from "node:fs"
import { basename, join } from "node:path"
import { isDeepStrictEqual } from "node:util"
import { Device, Errors, Io } from "@unspool/core"
import fc from "fast-check"
import { expect, it } from "vitest"
import { contents } from "../../../packages/node/test/disk/support.ts"
import { thorough } from "../../support/effort.ts"
import { scratch } from "../../support/tools.ts"
import { striking, watch } from "./failingCalls.mjs"
import { byCommand, byLibrary, jobs, jobsFor, membersOf, settle, spoilt } from "./jobs.ts"
import { specimens } from "./specimens.ts"

const commit = Io.try({
  try: () => watch.onCall("finish"),
  catch: (cause) => new Errors.DeviceError({ reason: cause.message, code: cause.code })
})

/** Makes a device's `finish` one of the calls. */
const through = (device) =>
  Device.make(Io.map(device.open, (driver) => ({ ...driver, finish: Io.andThen(commit, driver.finish ?? Io.void) })))

const inLibrary = async (job, world, fault) => {
  const controller = new AbortController()
  const strike = striking(fault, () => controller.abort())
  let calls = 0
  watch.directory = world.directory
  watch.onCall = (name) => {
    calls++
    strike(name)
  }
  try {
    const async = fault.async || fault.code === "SIGINT"
    return { ...(await byLibrary(job, world, { async, through, signal: controller.signal })), calls }
  } finally {
    watch.directory = undefined
  }
}

const inCommand = (job, world, fault) =>
  byCommand(job, world, {
    nodeFlags: ["--import", join(import.meta.dirname, "failingCalls.mjs")],
    env: { UNSPOOL_FAULT: JSON.stringify({ ...fault, directory: world.directory }) }
  })

/** The mode of everything, and the time of what was extracted. */
const attributesIn = (directory) =>
  contents(directory, (_, { mode, mtimeMs }) => [mode, mtimeMs === 1_700_000_000_000n])

const prepare = (directory, specimen) => {
  const world = settle(directory, specimen, specimen.bytes)
  for (const path of [world.archive, world.copy]) fs.chmodSync(path, 0o640)
  return world
}

/** An undisturbed run: how many calls it makes, and what it leaves. */
const rehearse = async (job, specimen, directory) => {
  const { calls, succeeded } = await inLibrary(job, prepare(directory, specimen), {})
  expect(succeeded).toBe(true)
  return { calls, files: contents(directory), attributes: attributesIn(directory) }
}

const expectNoLoss = async (run, job, specimen, fault, rehearsal, directory) => {
  const { expected, found } = jobs[job]
  const world = prepare(directory, specimen)
  const before = contents(directory)
  const { succeeded, value, warnings } = await run(job, world, fault)
  expect([...watch.descriptors]).toEqual([])
  if (succeeded) {
    expect(await found(world, value)).toEqual(expected(specimen.tree))
    if (!warnings.includes("cannot be given")) expect(attributesIn(directory)).toEqual(rehearsal.attributes)
    return
  }
  const after = contents(directory)
  const holds = async (path, tree) => isDeepStrictEqual(await membersOf(join(directory, path)), tree)
  const written = job === "add" ? specimen.name : "copy.tar"
  // An interruption can come after the commit, and an append that cannot be undone leaves data after the end marker.
  const isSound =
    (fault.code === "SIGINT" && (await holds(written, expected(specimen.tree)))) ||
    (fault.lasts && job === "add" && (await holds(written, specimen.tree)))
  const isRight = (path) => (path === written ? isSound : after[path] === rehearsal.files[path])
  // A link that cannot be shown to stay inside is removed, even though it has replaced a file.
  if (job === "extract" && !("out/link" in after)) delete before["out/link"]
  expect(spoilt(before, after, isRight)).toEqual([])
  const strays = Object.keys(after).filter((path) => !(path in before) && after[path] !== rehearsal.files[path])
  expect(strays.filter((path) => !fault.lasts || !basename(path).startsWith(".unspool-"))).toEqual([])
}

const faultsAmong = (calls) =>
  fc.noBias(
    fc.record({
      step: fc.nat(calls - 1),
      code: fc.constantFrom("EIO", "ENOSPC", "EPERM", "EACCES", "SIGINT"),
      lasts: fc.boolean(),
      async: fc.boolean()
    })
  )

const chosen = specimens.filter(({ name }) => thorough || ["pax.tar", "a.tar.gz", "v4.mpq"].includes(name))
const pairs = chosen.flatMap((specimen) => jobsFor(specimen).map((job) => [job, specimen.name, specimen]))

it.each(pairs)("%s of %s loses nothing in the library", async (job, _, specimen) => {
  const directory = join(scratch(), "world")
  const rehearsal = await rehearse(job, specimen, directory)
  const property = fc.asyncProperty(faultsAmong(rehearsal.calls), (fault) =>
    expectNoLoss(inLibrary, job, specimen, fault, rehearsal, directory)
  )
  await fc.assert(property, { numRuns: Math.ceil(rehearsal.calls * (thorough ? 1 : 0.2)), endOnFailure: true })
})

it("the command loses nothing", async () => {
  const directory = join(scratch(), "world")
  const property = fc.asyncProperty(fc.noBias(fc.nat(pairs.length - 1)), faultsAmong(1000), async (index, fault) => {
    const [job, , specimen] = pairs[index]
    const rehearsal = await rehearse(job, specimen, directory)
    await expectNoLoss(inCommand, job, specimen, { ...fault, step: fault.step % rehearsal.calls }, rehearsal, directory)
  })
  await fc.assert(property, { numRuns: thorough ? 40 : 4, endOnFailure: true })
})
