import {
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync
} from "node:fs"
import { join } from "node:path"
import { gunzipSync, gzipSync } from "node:zlib"
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Tar from "@unspool/core/Tar"
import * as TarBlock from "@unspool/core/TarBlock"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { concat, noise, sameBytes, text } from "../../../test/support/bytes.ts"
import { hasTools, runTool, scratch, stormOracle } from "../../../test/support/tools.ts"
import { askStorm, build, sha256 } from "./mpq/support.ts"
import { archive, entry, gnu, list, pax, pipeOf, readAll } from "./tar/blocks.ts"

const edited = async (source, changes, options?) => {
  const chunks = []
  const target = Device.make(Io.succeed({ write: (_, bytes) => Io.sync(() => void chunks.push(bytes)) }))
  const device = source instanceof Uint8Array ? Device.fromBytes(source) : source
  await Effect.runPromise(Archive.edit(device, target, changes, options))
  return concat(chunks)
}

const failure = (source, changes, options?) => {
  const device = source instanceof Uint8Array ? Device.fromBytes(source) : source
  const nowhere = Device.make(Io.succeed({ write: () => Io.void }))
  return Effect.runPromise(Effect.flip(Archive.edit(device, nowhere, changes, options)))
}

const inPlace = (path, changes) => Archive.edit(NodeDevice.file(path), NodeDevice.output(path), changes)

const file = (name, content = name) => entry({ name }, content)
const link = (name, target) => entry({ name, type: "1", 157: target })
const directory = (name) => entry({ name, type: "5" })

const summary = (bytes) =>
  readAll(bytes).map(({ content, linkPath, path }) => (linkPath ? `${path} -> ${linkPath}` : `${path}: ${content}`))

/** What extraction leaves: for each path, an object that its hard links share. */
const extracted = (bytes) => {
  const files = new Map<string, { content: string }>()
  for (const { content, linkPath, path, type } of readAll(bytes)) {
    files.set(path, type === "hardlink" ? files.get(linkPath) : { content })
  }
  return files
}

describe("a tar", () => {
  const abc = archive(file("a"), file("./b"), file("c"), file("a", "newer"))

  it("has its removals made first, then its renamings in order, then its additions", async () => {
    const rename: Array<[string, string]> = [
      ["b", "x"],
      ["c", "b"],
      ["x", "a"]
    ]
    expect(summary(await edited(abc, { remove: ["/a", "a"], rename }))).toEqual(["a: ./b", "b: c"])
    const add = [{ path: "b", body: "added" }]
    expect(summary(await edited(abc, { remove: ["a"], rename, add }))).toEqual(["a: ./b", "b: added"])
    expect(summary(await edited(abc, { add: [{ path: "./a", body: "added" }] }))).toEqual([
      "./b: ./b",
      "c: c",
      "./a: added"
    ])
  })

  it.each([
    [{ remove: ["x"] }, "NotFound", "x"],
    [{ rename: [["x", "y"]] }, "NotFound", "x"],
    [{ remove: ["a"], rename: [["a", "y"]] }, "NotFound", "a"],
    [{ remove: ["x"], add: [{ path: "x" }] }, "NotFound", "x"],
    [{ rename: [["a", "c"]] }, "Unencodable", "c"],
    [
      {
        rename: [
          ["a", "x"],
          ["c", "x"]
        ]
      },
      "Unencodable",
      "x"
    ],
    [{ rename: [["a", "x/"]] }, "Unencodable", "x/"]
  ])("refuses %j", async (changes, _tag, member) => {
    expect(await failure(abc, changes)).toMatchObject({ _tag, member })
  })

  it("leaves no member behind in a directory that is gone", async () => {
    const bytes = archive(directory("d/"), file("d/a"), file("dd"))
    for (const changes of [{ remove: ["d"] }, { rename: [["d", "e"]] }, { add: [{ path: "d" }] }]) {
      expect((await failure(bytes, changes)).message).toBe("d: it would be no directory, while d/a is still in it")
    }
    const rename = [
      ["d", "e"],
      ["d/a", "e/a"]
    ]
    expect(summary(await edited(bytes, { rename }))).toEqual(["e/: ", "e/a: d/a", "dd: dd"])
    expect(list(await edited(bytes, { add: [{ path: "d/", mode: 0o700 }] }))[2]).toMatchObject({
      path: "d/",
      mode: 0o700
    })
  })

  it("keeps what does not change bit for bit, from a file or a pipe", async () => {
    const before = [entry({ name: "label", type: "V" }), pax({ comment: "all" }, "g")]
    const after = [pax({ "odd.key": "1" }), entry({ name: "odd", type: "Z", 500: "vendor" }, noise(700_000))]
    const bytes = archive(...before, pax({ mtime: "1.5" }), file("gone"), ...after)
    for (const source of [bytes, pipeOf(bytes, 100), pipeOf(bytes, 70_000)]) {
      expect(sameBytes(await edited(source, { remove: ["gone"] }), archive(...before, ...after))).toBe(true)
    }
  })

  it("keeps a label and a global header that no member follows", async () => {
    const heads = [entry({ name: "label", type: "V" }, new Uint8Array(512)), pax({ uname: "all" }, "g")]
    for (const bytes of [archive(...heads), archive(file("a"), ...heads)]) {
      expect(sameBytes(await edited(pipeOf(bytes, 100), {}), bytes)).toBe(true)
    }
    const result = await edited(archive(...heads), { add: [{ path: "b", uname: "own" }] })
    expect(list(result)).toMatchObject([{ path: "b", uname: "own", globalRecords: new Map([["uname", "all"]]) }])
  })

  it("makes one archive of joined ones, so that no reader misses an addition", async () => {
    const joined = concat([archive(file("a")), archive(pax({ comment: "2" }, "g")), archive(file("b"), file("c"))])
    const changes = { remove: ["b"], add: [{ path: "d", body: "d" }] }
    expect(summary(await edited(joined, changes, { ignoreZeros: true }))).toEqual(["a: a", "c: c", "d: d"])
  })

  it("keeps a global header that stands among the headers of a removed member", async () => {
    const bytes = archive(pax({ uid: "1" }), pax({ uname: "all" }, "g"), file("a"), file("b"))
    expect(list(await edited(bytes, { remove: ["a"] }))).toMatchObject([{ path: "b", uname: "all", uid: 0 }])
  })

  it("keeps the metadata of renamed and added members against global headers", async () => {
    const own = { uname: "own", mtime: "1.25", "SCHILY.xattr.user.k": "v" }
    const bytes = archive(pax({ uname: "all" }, "g"), pax(own), entry({ name: "a", mode: 0o4711, uid: 7 }, "x"))
    const [renamed, added] = list(await edited(bytes, { rename: [["a", "b"]], add: [{ path: "c", uname: "new" }] }))
    const { dataOffset: _, offset: __, ...original } = list(bytes)[0]
    expect(renamed).toMatchObject({ ...original, path: "b" })
    expect(added.uname).toBe("new")
  })

  it.each([
    ["gnu", 200, "gnu"],
    ["v7", 5, "v7"],
    ["v7", 200, "ustar"]
  ])("in %s writes a name of %d bytes as %s", async (original, length, dialect) => {
    const name = "n".repeat(length)
    const old = entry({ name: "a", magic: original === "gnu" ? gnu : "\0".repeat(8) })
    const renamed = await edited(archive(old), { rename: [["a", name]] })
    const extended = await edited(archive(old), { add: [{ path: name }] })
    expect([TarBlock.dialectOf(renamed), TarBlock.dialectOf(extended.subarray(512))]).toEqual([dialect, dialect])
    expect([list(renamed)[0].path, list(extended)[1].path]).toEqual([name, name])
  })

  it("warns if a renaming loses an unknown type", async () => {
    const bytes = archive(entry({ name: "a", type: "D", magic: gnu }, "Ychild\0\0"))
    const warnings = []
    const result = await edited(bytes, { rename: [["a", "b"]] }, { onWarning: ({ reason }) => warnings.push(reason) })
    expect([summary(result), warnings]).toEqual([["b/: "], ['its type "D" becomes that of a plain directory']])
    expect((await failure(bytes, { rename: [["a", "b"]] }, { strict: true }))._tag).toBe("Unencodable")
  })

  it("takes additions from another tar, within maxBufferBytes", async () => {
    const add = Tar.entries(Device.fromBytes(archive(file("c", "1".repeat(3000)), file("d", "2".repeat(3000)))))
    const progress = []
    const result = await edited(abc, { add }, { onProgress: ({ entries }) => progress.push(entries) })
    expect(list(result).map(({ path, size }) => `${path} ${size}`)).toEqual(["a 1", "./b 3", "a 5", "c 3000", "d 3000"])
    expect(progress).toEqual([1, 2, 3, 4, 5])
    expect((await failure(abc, { add }, { limits: { maxBufferBytes: 5000 } }))._tag).toBe("LimitExceeded")
  })

  it("does not hide damage", async () => {
    const joined = concat([archive(file("a")), new Uint8Array(9216), archive(file("b"))])
    expect((await failure(joined, {})).reason).toMatch(/data after the end/)
    expect(list(await edited(joined, { remove: ["a"] }, { ignoreZeros: true }), { ignoreZeros: true })).toHaveLength(1)
    for (const length of [513, 600, 1100]) expect((await failure(abc.subarray(0, length), {}))._tag).toBe("Truncated")
    expect((await failure(abc.subarray(0, 1024), {}, { strict: true })).reason).toMatch(/no end marker/)
    const packed = gzipSync(abc)
    expect((await failure(packed.with(-5, packed.at(-5) ^ 1), {}))._tag).toBe("ChecksumMismatch")
  })
})

describe("hard links", () => {
  const linked = archive(file("a"), link("b", "a"), link("c", "./a"), link("d", "b"))

  it.each([
    [{ rename: [["a", "x"]] }, ["x: a", "b -> x", "c -> x", "d -> b"]],
    [{ remove: ["a"] }, ["b: a", "c -> b", "d -> b"]],
    [{ remove: ["b"] }, ["a: a", "c -> ./a", "d -> a"]],
    [{ remove: ["a", "b", "c"] }, ["d: a"]],
    [{ add: [{ path: "a", body: "new" }] }, ["b: a", "c -> b", "d -> b", "a: new"]]
  ])("stay right after %j", async (changes, expected) => {
    expect(summary(await edited(pipeOf(linked, 300), changes))).toEqual(expected)
  })

  it("get a large file from a second pass, which a pipe does not have", async () => {
    const [a, b] = [noise(300_001, 1), noise(300_002, 2)]
    const bytes = archive(entry({ name: "a" }, a), entry({ name: "b" }, b), link("y", "b"), link("x", "a"))
    const args = [{ remove: ["a", "b"] }, { limits: { maxBufferBytes: 200_000 } }] as const
    for (const result of [await edited(bytes, ...args), gunzipSync(await edited(gzipSync(bytes), ...args))]) {
      expect(readAll(result).map(({ bytes, path }) => [path, sha256(bytes)])).toEqual([
        ["y", sha256(b)],
        ["x", sha256(a)]
      ])
    }
    expect(await failure(pipeOf(bytes, 4096), ...args)).toMatchObject({ _tag: "Unsupported", member: "y" })
  })

  it("leave the files that extracting and then changing would, or a typed error", async () => {
    const name = fc.constantFrom("a", "b", "c", "d")
    const members = fc.array(fc.tuple(name, fc.option(name, { freq: 3 })), { maxLength: 10 })
    const property = fc.asyncProperty(members, fc.uniqueArray(name), name, async (pairs, gone, moved) => {
      const seen = new Set<string>()
      const parts = pairs.map(([path, target], index) => {
        const part = seen.has(target) ? link(path, target) : file(path, `content ${index}`)
        seen.add(path)
        return part
      })
      const expected = extracted(archive(...parts))
      const remove = gone.filter((path) => expected.delete(path))
      const rename = expected.has(moved) ? [[moved, "x"]] : []
      if (expected.has(moved)) expected.set("x", expected.get(moved)).delete(moved)
      const result = await edited(archive(...parts), { remove, rename }).catch((error) => {
        expect(error.message).toMatch(/whose file a later member replaces/)
      })
      if (result) expect(extracted(result)).toEqual(expected)
    })
    await fc.assert(property, { numRuns: 500 })
  })
})

describe.runIf(hasTools("tar", "gzip", "bzip2", "xz"))("GNU tar", () => {
  it.each([
    ["gnu", "--gzip"],
    ["oldgnu", "--bzip2"],
    ["posix", "--xz"],
    ["posix", "--no-auto-compress"]
  ])("extracts its %s archive with %s after an edit in place", async (format, wrapper) => {
    const cwd = scratch()
    const at = (...parts) => join(cwd, ...parts)
    const long = `d/${"long".repeat(40)}`
    mkdirSync(at("d"))
    mkdirSync(at("out"))
    writeFileSync(at("d/file"), "linked", { mode: 0o751 })
    linkSync(at("d/file"), at("d/link"))
    linkSync(at("d/file"), at("d/link2"))
    symlinkSync("kept", at("d/symlink"))
    writeFileSync(at("d/kept"), noise(400_000))
    writeFileSync(at("d/sparse"), "start")
    truncateSync(at("d/sparse"), 5_000_000)
    writeFileSync(at("d/sparse"), "end", { flag: "a" })
    runTool("tar", ["-cf", "a", `--format=${format}`, wrapper, "--sparse", "--sort=name", "d"], { cwd })
    const kind = await Effect.runPromise(Archive.detect(NodeDevice.file(at("a"))))

    const add = [{ path: "d/new", body: "new" }]
    await Effect.runPromise(inPlace(at("a"), { remove: ["d/file"], rename: [["d/sparse", long]], add }))
    expect(await Effect.runPromise(Archive.detect(NodeDevice.file(at("a"))))).toEqual(kind)
    expect(statSync(at("a")).size).toBeLessThan(500_000)
    const unchanged = ["d/kept", "d/symlink", "d/link", "d/link2"]
    expect(text(runTool("tar", ["--compare", "-f", "a", ...unchanged], { cwd }))).toBe("")
    runTool("tar", ["-xf", "a", "-C", "out"], { cwd })
    expect(readdirSync(at("out/d")).sort()).toEqual(["kept", "link", "link2", long.slice(2), "new", "symlink"])
    expect(sameBytes(readFileSync(at("out", long)), readFileSync(at("d/sparse")))).toBe(true)
    expect(statSync(at("out/d/link2"))).toMatchObject({ nlink: 2, size: 6, mode: 0o100751 })

    const before = readFileSync(at("a"))
    expect((await Effect.runPromise(Effect.flip(inPlace(at("a"), { remove: ["d/file"] }))))._tag).toBe("NotFound")
    expect([sameBytes(readFileSync(at("a")), before), readdirSync(cwd).sort()]).toEqual([true, ["a", "d", "out"]])
  })
})

describe("an MPQ", () => {
  const bytes = build(["a", "d/b", "c"].map((path) => ({ path, body: path.repeat(5000), fixKey: true })))
  const changes = { remove: ["A"], rename: [["d/b", "e/f"]] as const, add: [{ path: "c", body: "new" }] }
  const expected = Io.runSync(Io.toBytes(Mpq.edit(Device.fromBytes(bytes), changes)))

  it("comes out as from Mpq.edit, also through pipes and a wrapper", async () => {
    expect(sameBytes(await edited(pipeOf(bytes, 100), changes), expected)).toBe(true)
    expect(sameBytes(gunzipSync(await edited(gzipSync(bytes), changes)), expected)).toBe(true)
    expect((await failure(bytes, { remove: ["x"] }))._tag).toBe("NotFound")
  })

  const oracle = stormOracle()
  it.runIf(oracle)("is read by StormLib after an edit in place", async () => {
    const cwd = scratch()
    writeFileSync(join(cwd, "a.mpq"), bytes)
    await Effect.runPromise(inPlace(join(cwd, "a.mpq"), changes))
    const rows = askStorm(oracle, cwd, "list", readFileSync(join(cwd, "a.mpq"))).filter(({ path }) =>
      /^\w/.test(path ?? "")
    )
    expect(rows.map(({ path, sha256 }) => [path, sha256]).sort()).toEqual([
      ["c", sha256("new")],
      ["e\\f", sha256("d/b".repeat(5000))]
    ])
  })
})
