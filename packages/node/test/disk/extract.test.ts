import fs from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Disk from "@unspool/node/Disk"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { noise, sameBytes, utf8 } from "../../../../test/support/bytes.ts"
import { scratch } from "../../../../test/support/tools.ts"
import {
  at,
  contents,
  directory,
  errorOf,
  extract,
  file,
  hardlink,
  inodeOf,
  isRoot,
  members,
  modeOf,
  plant,
  symlink
} from "./support.ts"

let umask: number
beforeEach(() => {
  umask = process.umask(0o022)
})
afterEach(() => {
  process.umask(umask)
  vi.restoreAllMocks()
})

describe.each([false, true])("with async %s", (async) => {
  it("extracts every type into a directory that it makes", async () => {
    const out = join(scratch(), "new/place")
    const entries = [directory("d/"), file("d/a", "A"), file("x/y/empty"), symlink("s", "d/a"), hardlink("x/h", "d/a")]
    const summary = await extract(entries, pathToFileURL(out), { async })
    expect(summary).toMatchObject({ files: 2, directories: 1, links: 2, bytes: 1, refused: [], failed: [] })
    expect(contents(out)).toEqual({ d: "/", "d/a": "A", s: "-> d/a", x: "/", "x/h": "A", "x/y": "/", "x/y/empty": "" })
    expect(inodeOf(out, "x/h")).toBe(inodeOf(out, "d/a"))
  })

  it("gives names that are not UTF-8 their bytes", async () => {
    const out = scratch()
    await extract([file("d\udce9/\udcff", "x"), symlink("s", "d\udce9")], out, { async })
    expect(fs.readFileSync(Buffer.from(`${out}/d\xe9/\xff`, "latin1"), "utf8")).toBe("x")
    expect(fs.readlinkSync(join(out, "s"), "latin1")).toBe("d\xe9")
  })

  it("writes a large file in pieces, and reports progress within it", async () => {
    const out = scratch()
    const bytes = noise(2_500_000)
    const seen = []
    const body = { chunks: Source.fromIterable([bytes]) }
    await extract([file("big", bytes, { body })], out, { async, onProgress: (step) => seen.push(step.bytes) })
    expect(sameBytes(fs.readFileSync(join(out, "big")), bytes)).toBe(true)
    expect(seen).toEqual([1_048_576, 2_097_152, 2_500_000, 2_500_000])
  })
})

it("takes a Stream of entries", async () => {
  const out = scratch()
  await Effect.runPromise(Disk.extract(Stream.make(file("a", "A")), out))
  expect(contents(out)).toEqual({ a: "A" })
})

it("spends four calls on a new small file", async () => {
  const out = scratch()
  const names = Object.keys(fs).filter((name) => name.endsWith("Sync") && fs[name])
  const spies = names.map((name) => vi.spyOn(fs, name))
  const callsFor = async (count) => {
    for (const spy of spies) spy.mockClear()
    const entries = Array.from({ length: count }, (_, index) => file(`a/b/${index}`, "x", { mtime: at(1) }))
    await extract(entries, join(out, String(count)))
    return spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0)
  }
  expect((await callsFor(11)) - (await callsFor(1))).toBe(40)
})

it("writes holes as holes", async () => {
  const out = scratch()
  const fragments = [
    { offset: 5, length: 2 },
    { offset: 6e7, length: 0 },
    { offset: 2 ** 32, length: 3 }
  ]
  const sparse = { fragments, chunks: Source.fromIterable([utf8("a"), utf8("bcde")]) }
  await extract([file("s", "", { size: 2 ** 33, body: { sparse } })], out)
  const { blocks, size } = fs.statSync(join(out, "s"))
  expect(size).toBe(2 ** 33)
  expect(blocks).toBeLessThan(1000)
  const fd = fs.openSync(join(out, "s"))
  const around = (position) => {
    const buffer = Buffer.alloc(5)
    fs.readSync(fd, buffer, 0, 5, position - 1)
    return buffer.toString()
  }
  expect([around(5), around(2 ** 32)]).toEqual(["\0ab\0\0", "\0cde\0"])
  fs.closeSync(fd)
})

it.each([
  [3, 2],
  [3, 4],
  [300_000, 299_999],
  [300_000, 300_001]
])("leaves no file if %d bytes were stated and %d come", async (size, actual) => {
  const out = scratch()
  const error = await errorOf(Disk.extract(Source.fromIterable([file("a", noise(actual), { size })]), out))
  expect(error).toMatchObject({ _tag: "Malformed", member: "a" })
  expect(contents(out)).toEqual({})
})

describe("modes, times and owners", () => {
  const entries = [
    file("f", "", { mode: 0o6777 }),
    file("private", "", { mode: 0o400 }),
    file("plain"),
    directory("d", { mode: 0o1777 })
  ]

  it.each([
    [{}, [0o755, 0o400, 0o644, 0o755]],
    [{ umask: 0 }, [0o777, 0o400, 0o644, 0o777]],
    [{ umask: 0o077 }, [0o700, 0o400, 0o600, 0o700]],
    [{ specialBits: true }, [0o6755, 0o400, 0o644, 0o1755]]
  ])("sets modes under %j", async (options, modes) => {
    const out = scratch()
    await extract(entries, out, options)
    expect(entries.map(({ path }) => modeOf(out, path))).toEqual(modes)
  })

  it("leaves the destination's own mode, and passes on an inherited setgid bit", async () => {
    const out = scratch()
    fs.chmodSync(out, 0o2700)
    await extract([directory("./", { mode: 0o777 }), directory("d", { mode: 0o555 })], out)
    expect([modeOf(out), modeOf(out, "d")]).toEqual([0o2700, 0o2555])
  })

  it("sets the times of directories after filling them", async () => {
    const out = scratch()
    const mtime = at(1_000_000_000)
    await extract([directory("a", { mtime }), file("a/b/f"), directory("a/b", { mtime }), symlink("a/s", "b")], out)
    expect(["a", "a/b"].map((name) => fs.statSync(join(out, name)).mtimeMs)).toEqual([1e12, 1e12])
  })

  it.each([at(0), at(-86_400), at(1_700_000_000, 123_456_000), at(1_700_000_001, 999_999_000), at(2 ** 32, 5e8)])(
    "keeps the time %j",
    async (mtime) => {
      const out = scratch()
      await extract([file("f", "", { mtime, atime: at(77) }), symlink("s", "f", { mtime })], out)
      const expected = BigInt(mtime.seconds) * 1_000_000n + BigInt(mtime.nanoseconds / 1000)
      for (const name of ["f", "s"])
        expect(fs.lstatSync(join(out, name), { bigint: true }).mtimeNs / 1000n).toBe(expected)
      expect(fs.statSync(join(out, "f")).atimeMs).toBe(77_000)
    }
  )

  it("leaves times alone on request", async () => {
    const out = scratch()
    await extract([file("f", "", { mtime: at(1) })], out, { times: false })
    expect(fs.statSync(join(out, "f")).mtimeMs).toBeGreaterThan(1e12)
  })

  it.runIf(isRoot).each([
    [undefined, [0, 0]],
    [true, [0, 4321]],
    ["numeric", [1234, 4321]]
  ])("with owners: %s", async (owners, ids) => {
    const out = scratch()
    const owned = { uid: 1234, gid: 4321, uname: "root", gname: "no such group", mode: 0o4755 }
    await extract([file("f", "", owned), directory("d", owned), symlink("s", "f", owned)], out, {
      owners,
      specialBits: true
    })
    const found = contents(out, (_, { uid, gid }) => [Number(uid), Number(gid)])
    expect(found).toEqual({ f: ids, d: ids, s: ids })
    expect(modeOf(out, "f")).toBe(0o4755)
  })
})

describe("a name that is taken", () => {
  const olds = { file: "old", symlink: "-> elsewhere", directory: "/" }
  const news = {
    file: [(more) => file("n", "new", more), "new"],
    "large file": [(more) => file("n", "x".repeat(300_000), more), "x".repeat(300_000)],
    symlink: [(more) => symlink("n", "target", more), "-> target"],
    hardlink: [(more) => hardlink("n", "target", more), "T"],
    directory: [(more) => directory("n", more), "/"]
  }
  const pairs = Object.keys(olds)
    .flatMap((old) => Object.keys(news).map((next) => [old, next]))
    .filter(([old, next]) => old !== "directory" || next !== "directory")

  it.each(pairs)("by a %s follows one rule for a %s", async (old, next) => {
    const [make, replaced] = news[next]
    for (const [overwrite, seconds, outcome] of [
      [undefined, 1, "replaced"],
      ["keep", 3000, "skipped"],
      ["keep-newer", 1999, "skipped"],
      ["keep-newer", 2000, "skipped"],
      ["keep-newer", 2001, "replaced"],
      ["refuse", 3000, "refused"]
    ]) {
      const out = plant(scratch(), { n: olds[old], target: "T" })
      fs.lutimesSync(join(out, "n"), 2000, 2000)
      const { failed, refused, skipped } = await extract([make({ mtime: at(seconds) })], out, { overwrite })
      expect(contents(out)).toEqual({ n: outcome === "replaced" ? replaced : olds[old], target: "T" })
      expect([skipped, refused.length, failed]).toEqual([+(outcome === "skipped"), +(outcome === "refused"), []])
    }
  })

  it.each([
    ["replace", 0o755],
    ["keep", 0o700],
    ["refuse", 0o700]
  ])("by a directory is merged under %s", async (overwrite, mode) => {
    const out = plant(scratch(), { "d/old": "1" })
    fs.chmodSync(join(out, "d"), 0o700)
    const entries = [directory("d", { mode: 0o755 }), file("d/e/new", "2"), directory("d/e", { mode: 0o750 })]
    expect((await extract(entries, out, { overwrite })).refused).toEqual([])
    expect(contents(out)).toEqual({ d: "/", "d/old": "1", "d/e": "/", "d/e/new": "2" })
    expect([modeOf(out, "d"), modeOf(out, "d/e")]).toEqual([mode, 0o750])
  })

  it("by an earlier member goes to the later one, and leaves other names of the first alone", async () => {
    const out = scratch()
    await extract([file("a", "1"), hardlink("b", "a"), hardlink("b", "a"), file("a", "2"), hardlink("a", "a")], out)
    expect(contents(out)).toEqual({ a: "2", b: "1" })
  })
})

it("goes on past members that the file system will not take, then fails", async () => {
  const out = plant(scratch(), { "full/x": "1", plain: "2" })
  const entries = [
    file("n".repeat(300)),
    file("full"),
    file("plain/under"),
    hardlink("h", "missing"),
    file("p", "", { type: "fifo" }),
    file("c", "", { type: "character-device" }),
    file("b", "", { type: "block-device" }),
    file("last", "3")
  ]
  const { _tag, summary } = await errorOf(Disk.extract(Source.fromIterable(entries), out))
  expect(_tag).toBe("Incomplete")
  expect(members(summary.refused)).toEqual(["p", "c", "b"])
  expect(summary.failed.map(({ reason }) => reason)).toEqual([
    "name too long (ENAMETOOLONG from open)",
    "a directory that is not empty is in the way",
    '"plain" is not a directory',
    'the link\'s target, "missing", is not there'
  ])
  expect(contents(out)).toEqual({ full: "/", "full/x": "1", plain: "2", last: "3" })
})

it("keeps the old file when a standalone body fails midway", async () => {
  const out = plant(scratch(), { big: "old" })
  const chunks = Source.transform(Source.fromIterable([1, 2]), (count) =>
    count === 1 ? Io.succeed(noise(1000)) : Io.fail(new Error("bad sector"))
  )
  const { failed } = await extract([file("big", "", { size: 1e6, body: { chunks, standalone: true } }), file("z")], out)
  expect(failed).toMatchObject([{ member: "big", reason: "bad sector" }])
  expect(contents(out)).toEqual({ big: "old", z: "" })
})

it("fails if the destination is a file", async () => {
  const out = join(plant(scratch(), { f: "" }), "f")
  expect(await errorOf(Disk.extract(Source.fromIterable([]), out))).toMatchObject({
    _tag: "DeviceError",
    code: "EEXIST"
  })
})

describe("where hard links are not allowed", () => {
  const entries = [file("a", "data", { mode: 0o700, mtime: at(5) }), hardlink("b", "a")]
  beforeEach(() => {
    vi.spyOn(fs, "linkSync").mockImplementation(() => {
      throw Object.assign(new Error("not permitted"), { code: "EPERM" })
    })
  })

  it("the member fails", async () => {
    expect(members((await extract(entries, scratch())).failed)).toEqual(["b"])
  })

  it.each(["link-or-copy", "copy"])("%s makes a copy, within the limit", async (hardLinks) => {
    const out = scratch()
    await extract(entries, out, { hardLinks, limits: { maxTotalBytes: 8 } })
    expect(contents(out)).toEqual({ a: "data", b: "data" })
    expect([modeOf(out, "b"), fs.statSync(join(out, "b")).mtimeMs]).toEqual([0o700, 5000])
    await expect(extract(entries, scratch(), { hardLinks, limits: { maxTotalBytes: 7 } })).rejects.toThrow(
      /maxTotalBytes/
    )
  })
})
