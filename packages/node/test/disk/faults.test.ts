import fs from "node:fs"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Disk from "@unspool/node/Disk"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { afterEach, describe, expect, it, vi } from "vitest"
import { errorOf, wasInterrupted } from "../../../../test/support/effect.ts"
import { scratch } from "../../../../test/support/tools.ts"
import { at, contents, directory, file, hardlink, members, plant, symlink } from "./support.ts"

afterEach(() => vi.restoreAllMocks())

const callNames =
  "open close read write ftruncate fchmod futimes chmod lutimes fstat lstat mkdir rmdir unlink rename link symlink readlink readdir"

/** Runs an effect, and has `atStep` called in place of the `step`th system call. */
const disturb = async (effect, async, step, atStep) => {
  const controller = new AbortController()
  const open = new Set()
  let count = 0
  for (const name of callNames.split(" ")) {
    const real = fs[`${name}Sync`]
    const call = (...parameters) => {
      // A close that fails has still closed.
      if (name === "close") open.delete(parameters[0]) && real(...parameters)
      if (count++ === step) atStep(controller)
      const result = name === "close" ? undefined : real(...parameters)
      if (name === "open") open.add(result)
      return result
    }
    const later = (...parameters) => {
      const callback = parameters.pop()
      queueMicrotask(() => {
        try {
          const result = call(...parameters)
          setImmediate(callback, null, result)
        } catch (error) {
          callback(error)
        }
      })
    }
    vi.spyOn(fs, async ? name : `${name}Sync`).mockImplementation(async ? later : call)
  }
  // The system's own files are not what is being tested.
  if (async) vi.spyOn(fs, "readFile").mockImplementation((_path, _encoding, callback) => callback(null, ""))
  else vi.spyOn(fs, "readFileSync").mockReturnValue("")
  const exit = await Effect.runPromiseExit(effect, { signal: controller.signal })
  vi.restoreAllMocks()
  expect([...open]).toEqual([])
  return { exit, reached: count > step }
}

const failWith = (code) => () => {
  throw Object.assign(new Error(code), { code })
}

const disturbances = [
  [
    "a full disk",
    false,
    failWith("ENOSPC"),
    (exit) => expect(errorOf(exit)).toMatchObject({ _tag: "DeviceError", code: "ENOSPC" })
  ],
  ["a full disk, async", true, failWith("ENOSPC"), (exit) => expect(errorOf(exit).code).toBe("ENOSPC")],
  ["a refusal", false, failWith("EACCES"), (exit) => expect(errorOf(exit)._tag).toMatch(/Incomplete|DeviceError/)],
  ["an interruption", true, (controller) => controller.abort(), (exit) => expect(wasInterrupted(exit)).toBe(true)]
]

describe.each(disturbances)("%s at every step", (_, async, atStep, checkExit) => {
  const large = "L".repeat(300_000)
  const mtime = at(1000)
  const entries = [
    directory("d", { mode: 0o555, mtime }),
    file("d/new", "new", { mode: 0o666, mtime }),
    file("d/large", large),
    file("small", "replaced"),
    file("large", large),
    file("empty", "a file now"),
    symlink("link", "d/new", { mtime }),
    hardlink("hard", "d/new"),
    file("x/y/z", "z")
  ]
  const old = { d: "old", small: "old", large: "old", link: "old", hard: "old", empty: "/" }
  const whole = {
    ...{ d: "/", "d/new": "new", "d/large": large, small: "replaced", large, empty: "a file now" },
    ...{ link: "-> d/new", hard: "new", x: "/", "x/y": "/", "x/y/z": "z" }
  }

  it("of extraction leaves each file old or whole, and nothing open", async () => {
    const world = scratch()
    for (let step = 0; ; step++) {
      const out = plant(`${world}/${step}`, old)
      const extraction = Disk.extract(Source.fromIterable(entries), out, { async, umask: 0 })
      const { exit, reached } = await disturb(extraction, async, step, atStep)
      const found = contents(out)
      if (!reached) {
        expect([found, step > 50]).toEqual([whole, true])
        return
      }
      if (Exit.isSuccess(exit)) expect(found).toEqual(whole)
      else checkExit(exit)
      for (const [name, content] of Object.entries(found)) expect([old[name], whole[name]]).toContain(content)
      // A link that cannot be checked at the end is removed, and reported.
      const reported = members(errorOf(exit)?.summary?.refused ?? [])
      expect([...Object.keys(found), ...reported]).toEqual(
        expect.arrayContaining(["d", "small", "large", "link", "hard"])
      )
    }
  })

  it("of a walk gives all the bytes or an error, and leaves nothing open", async () => {
    const root = plant(scratch(), { "d/a": "A", "d/s": "-> a", large: large + large })
    for (let step = 0; ; step++) {
      let total = 0
      const count = (bytes) => Io.sync(() => (total += bytes.length))
      const read = ({ body }) => Io.andThen(Io.flatMap(body.bytes, count), Source.forEach(body.chunks, count))
      const reading = Io.toEffect(Source.forEach(Disk.entries(".", { directory: root, async }), read))
      const { exit, reached } = await disturb(reading, async, step, atStep)
      if (Exit.isSuccess(exit)) expect(total).toBe(1_200_002)
      else checkExit(exit)
      if (!reached) return expect(step).toBeGreaterThan(15)
    }
  })

  it("of reading files to pack leaves the old archive or the whole new one", async () => {
    const root = plant(scratch(), { "d/a": "A", "d/s": "-> a", large })
    const out = scratch()
    const packing = Disk.pack(".", `${out}/a.tar`, { directory: root, async, reproducible: true })
    await Effect.runPromise(packing)
    const packed = contents(out)
    for (let step = 0; ; step++) {
      const before = contents(plant(out, { "a.tar": "old" }))
      const { exit, reached } = await disturb(packing, async, step, atStep)
      if (Exit.isFailure(exit)) checkExit(exit)
      expect(Exit.isSuccess(exit) ? [packed] : [before, packed]).toContainEqual(contents(out))
      if (!reached) return expect(step).toBeGreaterThan(10)
    }
  })
})
