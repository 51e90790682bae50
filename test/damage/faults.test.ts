/** A device that fails, or a fiber that is interrupted, at each step of each job in turn. */
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { Archive, Device, Errors, Io, Mpq, Source, Tar } from "@unspool/core"
import { Disk, NodeDevice } from "@unspool/node"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { describe, expect, it, vi } from "vitest"
import { build } from "../../packages/core/test/mpq/support.ts"
import { write } from "../../packages/core/test/tar/blocks.ts"
import { contents, plant } from "../../packages/node/test/disk/support.ts"
import { noise, prose } from "../support/bytes.ts"
import { scratch } from "../support/tools.ts"
import { lengthOf } from "./jobs.ts"

/** The library keeps the functions of `node:fs` that it first sees, so they are wrapped before it loads. */
const system = await vi.hoisted(async () => {
  const { default: fs } = await import("node:fs")
  const { syncBuiltinESMExports } = await import("node:module")
  const system = { onCall: undefined, open: new Set() }
  const names = "open close read write fsync ftruncate fchmod fchown futimes access readlink rename unlink fstat stat"
  for (const name of `${names} lstat readdir mkdir`.split(" ")) {
    const [now, later] = [fs[`${name}Sync`], fs[name]]
    const call = (...parameters) => {
      const { onCall, open } = system
      if (onCall === undefined) return now(...parameters)
      // A close that fails has still closed.
      if (name === "close") {
        open.delete(parameters[0])
        now(...parameters)
        return onCall(name)
      }
      // A disk that fills up takes part of a write first.
      if (name === "write" && parameters[3] > 100) parameters[3] = Math.ceil(parameters[3] * 0.99)
      onCall(name)
      const result = now(...parameters)
      if (name === "open") open.add(result)
      return result
    }
    fs[`${name}Sync`] = call
    fs[name] = (...parameters) => {
      if (system.onCall === undefined) return later(...parameters)
      const callback = parameters.pop()
      queueMicrotask(() => {
        try {
          const result = call(...parameters)
          setImmediate(callback, null, result)
        } catch (error) {
          setImmediate(callback, error)
        }
      })
    }
  }
  syncBuiltinESMExports()
  return system
})

const inputs = (size) => [
  { path: "a", body: prose(size) },
  { path: "d/b", body: noise(size) }
]

const outcomeOf = (exit) => (Exit.isSuccess(exit) ? "done" : Cause.squash(exit.cause))

describe.each(["fails", "is interrupted"])("when a device %s at each step", (how) => {
  const failure = new Errors.DeviceError({ reason: "planned" })

  /** Devices in memory that move little at a time, and count every call as a step. */
  const rig = (step) => {
    const state = { steps: 0, open: 0, committed: 0, controller: new AbortController() }
    const stop = Effect.andThen(
      Effect.sync(() => queueMicrotask(() => state.controller.abort())),
      Effect.promise(() => new Promise(setImmediate))
    )
    const call = (run) =>
      Io.suspend(() => {
        if (state.steps++ !== step) return Io.sync(run)
        return how === "fails" ? Io.fail(failure) : Io.andThen(Io.lift(stop), Io.sync(run))
      })
    const device = (members) =>
      Device.make(
        call(() => {
          state.open++
          return { ...members, close: Io.sync(() => void state.open--) }
        })
      )
    const input = (bytes, seeks) =>
      device({
        read: (position) => call(() => bytes.subarray(position, position + 1500)),
        size: seeks ? call(() => bytes.length) : undefined
      })
    const output = device({ write: () => call(() => {}), size: call(() => 0), finish: call(() => state.committed++) })
    return { state, input, output }
  }

  const [tar, mpq] = [write(inputs(2500)), build(inputs(2500), { version: 4 })]
  const archives = {
    tar: ({ input }) => [input(tar, true)],
    "tar.gz on a pipe": ({ input }) => [input(gzipSync(tar), false)],
    "tar.gz, natively": ({ input }) => [NodeDevice.withEngines(input(gzipSync(tar), true))],
    MPQ: ({ input }) => [input(mpq, true)],
    "MPQ on a pipe": ({ input }) => [input(mpq, false)],
    "MPQ with a patch": ({ input }) => [input(mpq, true), { patches: [input(build(inputs(9)), true)] }]
  }
  const jobs = {
    list: Archive.list,
    read: (device, options) => Archive.read(device, "a", options),
    bodies: (device, options) =>
      Io.toEffect(Source.forEach(Archive.entries(device, options), ({ body }) => lengthOf(body.chunks))),
    verify: Archive.verify,
    inspect: (device) => Io.toEffect(Source.forEach(Archive.inspect(device), () => Io.void)),
    extract: (device, options) => Disk.extract(device, scratch(), options),
    "convert to tar.gz": (device, options, to) => Archive.convert(device, to, { ...options, wrapper: "gzip" }),
    "convert to MPQ": (device, options, to) =>
      Archive.convert(device, to, { ...options, format: "mpq", skipUnreadable: true }),
    edit: (device, _, to) => Io.run(Mpq.edit(Device.buffered(device), { remove: ["a"], add: inputs(9) }), to)
  }
  const pairs = Object.keys(archives).flatMap((archive) =>
    Object.keys(jobs).flatMap((job) => (job === "edit" && !archive.startsWith("MPQ") ? [] : [[job, archive]]))
  )

  it.each(pairs)("%s of %s tells of it, commits nothing and closes all", async (job, archive) => {
    for (let step = 0; ; step++) {
      const { state, ...devices } = rig(step)
      const [device, options] = archives[archive](devices)
      const effect = jobs[job](device, options, devices.output)
      const exit = await Effect.runPromiseExit(effect, { signal: state.controller.signal })
      expect(state.open, `step ${step}`).toBe(0)
      if (state.steps <= step) return expect([outcomeOf(exit), step > 2]).toEqual(["done", true])
      if (how === "fails") expect([outcomeOf(exit), state.committed], `step ${step}`).toEqual([failure, 0])
      else expect(Exit.isFailure(exit) && Cause.isInterrupted(exit.cause), `step ${step}`).toBe(true)
    }
  })
})

const full = () => {
  throw Object.assign(new Error("no space"), { code: "ENOSPC" })
}

/** Failures of these calls lose nothing, and are passed over. */
const harmless = ["close", "fchown", "fchmod"]

describe.each([
  { how: "fails once", async: false, from: (at) => (step) => step === at && full() },
  { how: "fails once on the thread pool", async: true, from: (at) => (step) => step === at && full() },
  { how: "is interrupted", async: true, from: (at, controller) => (step) => step === at && controller.abort() }
])("when each system call in turn $how", ({ async, from, how }) => {
  const options = { async, reproducible: true }
  const tree = { "a.tar": write(inputs(3000)), "a.mpq": build(inputs(3000)), old: "old", "in/new": noise(150_000) }
  const [file, output] = [NodeDevice.file, NodeDevice.output].map((make) => (path) => make(path, options))
  const added = (at) => Disk.entries("new", { ...options, directory: at("in") })
  const jobs = {
    "creating a tar.gz": (at) => Disk.pack("new", at("old"), { ...options, directory: at("in"), wrapper: "gzip" }),
    "creating an MPQ": (at) => Disk.pack("new", at("new.mpq"), { ...options, directory: at("in") }),
    appending: (at) => Io.run(Tar.append(added(at), options), NodeDevice.update(at("a.tar"), options)),
    "converting in place": (at) =>
      Archive.convert(file(at("a.tar")), output(at("a.tar")), { ...options, format: "mpq" }),
    editing: (at) =>
      Io.run(Mpq.edit(file(at("a.mpq")), { remove: ["a"], add: added(at) }, options), output(at("a.mpq"))),
    verifying: (at) => Archive.verify(file(at("a.mpq")))
  }

  it.each(Object.keys(jobs))("%s leaves the files as they were or as they should be, and nothing open", async (job) => {
    const run = async (at) => {
      const root = plant(scratch(), tree)
      const controller = new AbortController()
      const calls = []
      const disturb = from(at, controller)
      system.onCall = (name) => void disturb(calls.push(name) - 1)
      const exit = await Effect.runPromiseExit(
        jobs[job]((name) => join(root, name)),
        { signal: controller.signal }
      )
      system.onCall = undefined
      expect([...system.open]).toEqual([])
      return { calls, exit, found: JSON.stringify(contents(root)) }
    }
    const before = JSON.stringify(contents(plant(scratch(), tree)))
    const { calls: all, exit, found: after } = await run(-1)
    expect([outcomeOf(exit), all.length > 3]).toEqual(["done", true])
    for (let at = 0; at < all.length; at++) {
      const { calls, exit, found } = await run(at)
      const where = `call ${at}, ${calls[at]}`
      if (how === "is interrupted") {
        expect(Exit.isFailure(exit) && Cause.isInterrupted(exit.cause), where).toBe(true)
        expect(found === before || found === after, where).toBe(true)
      } else if (Exit.isSuccess(exit)) {
        expect([harmless.includes(calls[at]), found === after], where).toEqual([true, true])
      } else {
        expect([outcomeOf(exit), found === before], where).toMatchObject([
          { _tag: "DeviceError", code: "ENOSPC" },
          true
        ])
      }
    }
  })
})
