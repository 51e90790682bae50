import fs from "node:fs"
import { join } from "node:path"
import { PassThrough, Readable } from "node:stream"
import { buffer } from "node:stream/consumers"
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Disk from "@unspool/node/Disk"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { noise, sameBytes } from "../../../../test/support/bytes.ts"
import { hasTools, runTool, scratch } from "../../../../test/support/tools.ts"
import { contents, details, errorOf, inodeOf, plant, rawPath } from "./support.ts"

const run = Effect.runPromise

const list = (path) => run(Archive.list(NodeDevice.file(path)))

const sample = { d: "/", "d/a": "A", "d/e": "/", "d/s": "-> a", z: "Z".repeat(300_000) }

it("writes no tar under the name of another format, unless the options say so", async () => {
  const directory = scratch()
  const target = join(directory, "a.zip")
  const error = await run(Effect.flip(Disk.pack([], target)))
  expect([error._tag, error.message]).toEqual(["Unsupported", ".zip names a format that pack does not write"])
  expect(fs.readdirSync(directory)).toEqual([])
  await run(Disk.pack([], target, { format: "pax" }))
  expect(await list(target)).toEqual([])
})

it("says what it takes when it is given bytes", async () => {
  expect(() => NodeDevice.file(Buffer.alloc(1))).toThrow("Expected a path, a file URL or a FileHandle")
  await expect(run(Disk.extract(Buffer.alloc(1), scratch()))).rejects.toThrow("Expected a Device, or a Source")
})

it.each([
  ["a.tar", undefined],
  ["no-extension", undefined],
  ["a.tgz", "gzip"],
  ["a.tar.bz2", "bzip2"],
  ["a.tar.xz", "xz"]
])("packs to %s and extracts it", async (name, wrapper) => {
  const world = scratch()
  const archive = join(world, name)
  await run(Disk.pack(".", archive, { directory: plant(join(world, "in"), sample) }))
  expect(await run(Archive.detect(NodeDevice.file(archive)))).toEqual({ format: "tar", wrapper })
  await run(Disk.extract(archive, join(world, "out"), { umask: 0 }))
  expect(details(join(world, "out"))).toEqual(details(join(world, "in")))
})

it("packs to an MPQ, with content under every name of a file", async () => {
  const world = plant(scratch(), { "in/d/a": "A" })
  fs.linkSync(join(world, "in/d/a"), join(world, "in/b"))
  await run(Disk.pack(".", join(world, "a.mpq"), { directory: join(world, "in") }))
  await run(Disk.extract(join(world, "a.mpq"), join(world, "out"), { filter: ({ path }) => !path.startsWith("(") }))
  expect(contents(join(world, "out"))).toEqual({ b: "A", d: "/", "d/a": "A" })
})

it("packs to a pipe and extracts from one", async () => {
  const pipe = new PassThrough()
  const written = buffer(pipe)
  await run(Disk.pack(".", NodeDevice.writable(pipe), { directory: plant(scratch(), sample), wrapper: "gzip" }))
  const out = scratch()
  await run(Disk.extract(NodeDevice.readable(Readable.from([await written])), out))
  expect(contents(out)).toEqual(sample)
})

it("keeps hard links whole when paths are stripped or given a prefix", async () => {
  const world = plant(scratch(), { "top/a": "A", "top/s": "-> a" })
  fs.linkSync(join(world, "top/a"), join(world, "top/b"))
  const [archive, out] = [join(world, "a.tar"), join(world, "out")]
  await run(Disk.pack("top", archive, { directory: world, rename: (path) => `v1/${path}` }))
  await run(Disk.extract(archive, out, { strip: 2 }))
  expect(contents(out)).toEqual({ a: "A", b: "A", s: "-> a" })
  expect(inodeOf(out, "a")).toBe(inodeOf(out, "b"))
})

it("never packs the archive into itself", async () => {
  const directory = plant(scratch(), { a: "A" })
  const archive = join(directory, "self.tar")
  for (const expected of [[], ["self.tar"]]) {
    const warned = []
    await run(Disk.pack(".", archive, { directory, onWarning: ({ member }) => warned.push(member) }))
    expect((await list(archive)).map(({ path }) => path)).toEqual(["a"])
    expect(warned).toEqual(expected)
  }
})

it("leaves the old archive if packing fails", async () => {
  const directory = plant(scratch(), { a: "A".repeat(600_000), "old.tar": "old" })
  const before = contents(directory)
  expect((await errorOf(Disk.pack(["a", "missing"], join(directory, "old.tar"), { directory }))).code).toBe("ENOENT")
  expect(contents(directory)).toEqual(before)
})

it("gives the same bytes for the same content, on request", async () => {
  const packed = async (tree, mode, paths) => {
    const directory = plant(scratch(), tree)
    fs.chmodSync(join(directory, "z"), mode)
    fs.utimesSync(join(directory, "d"), mode, mode)
    await run(Disk.pack(paths, join(directory, "a.tgz"), { directory, reproducible: true }))
    return fs.readFileSync(join(directory, "a.tgz"))
  }
  const reversed = Object.fromEntries(Object.entries(sample).reverse())
  expect(sameBytes(await packed(sample, 0o600, ["d", "z"]), await packed(reversed, 0o664, ["z", "d"]))).toBe(true)
})

it.each([
  [undefined, 0],
  ["pax", 250_000_000]
])("with the format %s, keeps %d nanoseconds", async (format, nanoseconds) => {
  const directory = plant(scratch(), { a: "" })
  fs.utimesSync(join(directory, "a"), 7.25, 7.25)
  await run(Disk.pack("a", join(directory, "a.tar"), { directory, format }))
  expect((await list(join(directory, "a.tar")))[0].mtime).toEqual({ seconds: 7, nanoseconds })
})

it("reports progress both ways", async () => {
  const directory = plant(scratch(), sample)
  const archive = join(scratch(), "a.tar")
  const last = {}
  await run(Disk.pack(".", archive, { directory, onProgress: (step) => Object.assign(last, { packed: step }) }))
  await run(Disk.extract(archive, scratch(), { onProgress: (step) => Object.assign(last, { extracted: step }) }))
  const all = { entries: 5, bytes: 300_001, path: "z" }
  expect(last).toEqual({ packed: all, extracted: all })
})

describe("bad input", () => {
  it("that is missing makes no directory", async () => {
    const world = scratch()
    expect((await errorOf(Disk.extract(join(world, "none.tar"), join(world, "out")))).code).toBe("ENOENT")
    expect(contents(world)).toEqual({})
  })

  it("that is no archive is an error", async () => {
    expect((await errorOf(Disk.extract(Device.fromBytes(noise(5000)), scratch())))._tag).toBe("Malformed")
  })

  it.each(["a.tar", "a.tgz"])("cut off in %s is an error, and replaces nothing", async (name) => {
    const world = plant(scratch(), { "in/a": "A", "in/big": noise(900_000), "out/big": "old" })
    await run(Disk.pack(".", join(world, name), { directory: join(world, "in") }))
    fs.truncateSync(join(world, name), 700_000)
    expect((await errorOf(Disk.extract(join(world, name), join(world, "out"))))._tag).toBe("Truncated")
    expect(contents(join(world, "out"))).toEqual({ a: "A", big: "old" })
  })
})

describe.runIf(hasTools("tar"))("with GNU tar", () => {
  const name = fc.constantFrom("a", "b c", "é", "\udcff", "back\\slash", "-", "line\n", "long".repeat(30))
  const node = fc.record({
    parents: fc.array(name, { maxLength: 2 }),
    name,
    kind: fc.constantFrom("file", "file", "directory", "symlink", "hardlink"),
    size: fc.constantFrom(0, 1, 512, 5000, 270_000),
    mode: fc.constantFrom(0o700, 0o755, 0o777, 0o751),
    seconds: fc.integer({ min: 1, max: 1_700_000_000 })
  })

  const grow = (root, nodes) => {
    let lastFile: Buffer | undefined
    for (const [index, { kind, mode, name, parents, seconds, size }] of nodes.entries()) {
      fs.mkdirSync(rawPath(root, ...parents), { recursive: true })
      const path = rawPath(root, ...parents, `${name}${index}`)
      if (kind === "directory") fs.mkdirSync(path)
      else if (kind === "symlink") fs.symlinkSync(rawPath(name), path)
      else if (kind === "hardlink" && lastFile) fs.linkSync(lastFile, path)
      else {
        fs.writeFileSync(path, noise(size, index))
        lastFile = path
      }
      if (kind !== "symlink") fs.chmodSync(path, mode)
      fs.lutimesSync(path, seconds, seconds)
    }
  }

  it("generated trees survive in both directions", () =>
    fc.assert(
      fc.asyncProperty(fc.array(node, { maxLength: 12 }), fc.constantFrom("gnu", "pax"), async (nodes, format) => {
        const world = plant(scratch(), { in: "/", theirs: "/" })
        const [tree, archive] = [join(world, "in"), join(world, "a.tar")]
        grow(tree, nodes)
        await run(Disk.pack("in", archive, { directory: world, format }))
        runTool("tar", ["-xpf", archive, "-C", join(world, "theirs")])
        expect(details(join(world, "theirs/in"))).toEqual(details(tree))
        runTool("tar", [`--format=${format}`, "-cf", archive, "-C", tree, "."])
        await run(Disk.extract(archive, join(world, "ours"), { umask: 0 }))
        expect(details(join(world, "ours"))).toEqual(details(tree))
      }),
      { numRuns: 20 }
    ))

  it("holes survive in both directions", async () => {
    const world = plant(scratch(), { holes: "head", theirs: "/" })
    const [original, archive] = [join(world, "holes"), join(world, "a.tar")]
    fs.truncateSync(original, 3_000_000)
    fs.appendFileSync(original, "middle")
    fs.truncateSync(original, 8_000_001)
    await run(Disk.pack("holes", archive, { directory: world, sparse: true }))
    expect(fs.statSync(archive).size).toBeLessThan(20_000)
    runTool("tar", ["-xf", archive, "-C", join(world, "theirs")])
    runTool("tar", ["-Scf", archive, "-C", world, "holes"])
    await run(Disk.extract(archive, join(world, "ours")))
    for (const copy of ["theirs/holes", "ours/holes"]) {
      expect(sameBytes(fs.readFileSync(join(world, copy)), fs.readFileSync(original))).toBe(true)
      expect(fs.statSync(join(world, copy)).blocks).toBeLessThan(200)
    }
  })
})
