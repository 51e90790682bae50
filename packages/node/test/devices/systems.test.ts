/** What the file devices ask of the system, seen through a mock of `node:fs`. */
import * as fs from "node:fs"
import net from "node:net"
import { join } from "node:path"
import * as Archive from "@unspool/core/Archive"
import * as Io from "@unspool/core/Io"
import * as Tar from "@unspool/core/Tar"
import * as Disk from "@unspool/node/Disk"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import { afterEach, expect, it, vi } from "vitest"
import { scratch } from "../../../../test/support/tools.ts"
import { hasProc, openFilesIn, run } from "./support.ts"

vi.mock("node:fs", async (original) => {
  const real = await original()
  const names = ["openSync", "writeSync", "fsync", "renameSync", "statSync", "lstatSync", "fstatSync"]
  const mocked = { ...real, ...Object.fromEntries(names.map((name) => [name, vi.fn(real[name])])) }
  return { ...mocked, default: mocked }
})

const real = await vi.importActual("node:fs")

afterEach(() => {
  vi.restoreAllMocks()
  vi.resetAllMocks()
})

const tarAt = (options, length = Infinity) => {
  const path = join(fs.realpathSync(scratch()), "a.tar")
  fs.writeFileSync(path, Io.runSync(Io.toBytes(Tar.write([{ path: "old", body: "old" }], options))).subarray(0, length))
  return path
}

const append = (path) => run(Tar.append([{ path: "new", body: "n".repeat(2000) }]), NodeDevice.update(path))

it.each([
  ["an end marker", { blockingFactor: 1 }],
  ["padding that has room for the new member", { blockingFactor: 20 }],
  ["no end marker", {}, 1024]
])("syncs the new tail of a tar with %s before it joins it on", async (_, options, length) => {
  const path = tarAt(options, length)
  const steps = []
  fs.writeSync.mockImplementation((...parameters) => {
    steps.push(parameters[4] < 2048 ? "marker" : "tail")
    return real.writeSync(...parameters)
  })
  fs.fsync.mockImplementation((_, done) => done(null, steps.push("sync")))
  await append(path)
  expect(steps.join(" ")).toMatch(/^(tail )+sync marker sync$/)
})

it("tells files apart whose inode numbers are one double", async () => {
  const directory = scratch()
  for (const name of ["a", "b", "a.tar"]) fs.writeFileSync(join(directory, name), name)
  const seen = []
  const { fstatSync, lstatSync, statSync } = fs
  for (const [name, mock] of Object.entries({ fstatSync, lstatSync, statSync })) {
    mock.mockImplementation((...parameters) => {
      const stats = real[name](...parameters)
      if (!seen.includes(String(stats.ino))) seen.push(String(stats.ino))
      const ino = 2n ** 60n + BigInt(seen.indexOf(String(stats.ino)))
      return Object.assign(stats, { ino: typeof stats.ino === "bigint" ? ino : Number(ino) })
    })
  }
  const path = join(directory, "a.tar")
  await Effect.runPromise(Disk.pack(".", path, { directory }))
  expect((await run(Tar.list(), NodeDevice.file(path))).map((member) => member.path)).toEqual(["a", "b"])
})

it.runIf(hasProc)("on Windows, locks with a named pipe, and closes the input before it converts onto it", async () => {
  const path = tarAt()
  vi.spyOn(process, "platform", "get").mockReturnValue("win32")
  const { listen } = net.Server.prototype
  const names = []
  vi.spyOn(net.Server.prototype, "listen").mockImplementation(function (options) {
    names.push(options.path)
    return listen.call(this, { ...options, path: `\0${options.path}` })
  })
  let openAtRename = ["no rename"]
  fs.renameSync.mockImplementation((from, to) => {
    openAtRename = openFilesIn(join(path, ".."))
    real.renameSync(from, to)
  })
  await Effect.runPromise(Archive.convert(NodeDevice.file(path), NodeDevice.output(path), { wrapper: "gzip" }))
  expect([openAtRename, fs.readFileSync(path)[0]]).toEqual([[], 0x1f])
  expect(names).toEqual([expect.stringMatching(/^\\\\\.\\pipe\\unspool-\d+-\d+$/)])
})

it("on macOS, locks the file itself, and waits while that would block", async () => {
  const path = tarAt()
  vi.spyOn(process, "platform", "get").mockReturnValue("darwin")
  let tries = 0
  fs.openSync.mockImplementation((name, flags, mode) => {
    const locks = flags === (fs.constants.O_NONBLOCK | 0x20)
    if (locks && ++tries < 3) throw Object.assign(new Error("EAGAIN"), { code: "EAGAIN" })
    return real.openSync(name, locks ? "r" : flags, mode)
  })
  await append(path)
  expect([tries, openFilesIn(join(path, ".."))]).toEqual([3, []])
})

it("goes on without a lock where there are none to be had", async () => {
  const path = tarAt()
  vi.spyOn(net.Server.prototype, "listen").mockImplementation(() => {
    throw Object.assign(new Error("denied"), { code: "ERR_ACCESS_DENIED" })
  })
  await append(path)
  expect(await run(Tar.list(), NodeDevice.file(path))).toHaveLength(2)
})
