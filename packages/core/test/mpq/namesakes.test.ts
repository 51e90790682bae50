import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import { describe, expect, it } from "vitest"
import { text } from "../../../../test/support/bytes.ts"
import { scratch, stormOracle } from "../../../../test/support/tools.ts"
import { caseFile, convert, extract, extractTar } from "./jobs.ts"
import { askStorm, build, edited, list, noting, paths, read, sha256, verify, withoutOldTables } from "./support.ts"

const oracle = stormOracle() || ""

/** Each member holds its own name as it is stored. */
const named = (...names) => names.map((name) => ({ name, path: name.replaceAll("\\", "/"), body: name }))

describe("members that come to one path are all kept", () => {
  it.each([
    ["slashes", caseFile("collide2.mpq"), { "dir/a.txt": "backslash", "dir/a.2.txt": "slash" }],
    ["a leading separator", build(named("\\a", "a", "a.2")), { a: "a", "a.2": "a.2", "a.3": "\\a" }],
    [
      "empty parts",
      build(named("d\\\\a", ".\\d\\a", "d\\a")),
      { "d/a": "d\\a", "d/a.2": "d\\\\a", "d/a.3": ".\\d\\a" }
    ],
    ["case beyond ASCII", build(named("ä", "Ä")), { ä: "ä", "Ä.2": "Ä" }],
    [
      "platforms",
      build([
        { path: "a", body: "mac", platform: 2 },
        { path: "a", body: "any" }
      ]),
      { a: "any", "a.2": "mac" }
    ],
    [
      "slashes within a locale",
      build(named("d\\a", "d/a"), { locale: 0x407 }),
      { "d/a.0407": "d\\a", "d/a.2.0407": "d/a" }
    ],
    [
      "a true name that looks made up",
      edited(build(named("hidden", "other"), { listfile: false }), { rename: [["other", "File00000000.xxx"]] }),
      { "File00000000.xxx": "other", "File00000000.2.xxx": "hidden" }
    ]
  ])("if they differ in %s", async (_, bytes, files) => {
    const [extracting, converting] = [noting(), noting()]
    expect(extract(bytes, extracting)).toEqual({ files })
    expect(extractTar(await convert(bytes, converting))).toEqual({ files })
    for (const { warnings } of [extracting, converting]) expect(warnings.join()).toContain("named")
  })

  it("in a patch chain", () => {
    const { files } = extract(caseFile("collide2.mpq"), { patches: [Device.fromBytes(build([]))] })
    expect(Object.values(files).sort()).toEqual(["backslash", "slash"])
  })

  it("if only Windows takes them for one, and a hard link follows its target", () => {
    const members = ["a?", "a%3F", "con", "_con", "b", "B", "./b"].map((path) => ({ path, body: path }))
    const tar = Io.runSync(Io.toBytes(Tar.write([...members, { path: "link", type: "hardlink", linkPath: "B" }])))
    expect(extractTar(tar, { windowsNames: true }).files).toEqual({
      "a%3F": "a?",
      "a%3F.2": "a%3F",
      _con: "con",
      "_con.2": "_con",
      b: "./b",
      "B.2": "B",
      link: "-> B.2"
    })
  })

  it("when one of them is replaced", () => {
    const after = edited(caseFile("collide2.mpq"), { add: [{ path: "dir/a.txt", body: "new" }] })
    expect(["dir\\a.txt", "dir/a.txt"].map((name) => text(read(after, name)))).toEqual(["new", "slash"])
  })
})

describe("writing", () => {
  it("drops a leading slash, with a warning", () => {
    const options = noting()
    const bytes = build([{ path: "/Sound/a.mp3", body: "song" }, { path: "\\b" }], options)
    expect(text(read(bytes, "Sound\\a.mp3"))).toBe("song")
    expect(paths(list(edited(bytes, { rename: [["b", "/c"]] })))).toEqual(["Sound/a.mp3", "c"])
    expect(options.warnings).toEqual(["/Sound/a.mp3: removed the leading slash"])
  })

  it.each([
    ["d/a", "D/A", true],
    ["d/a", "d\\a", true],
    ["./d/a", "d/a", undefined]
  ])("tells whether %s is lost under %s", (first, second, isLost) => {
    const warnings = []
    build([{ path: first }, { path: second }], { onWarning: (warning) => warnings.push(warning) })
    expect(warnings.map(({ lost, member }) => [member, lost])).toEqual([[second, isLost]])
  })

  it("warns of a made-up name", () => {
    const options = noting()
    build([{ path: "File00000001.xxx" }, { path: "File20240131.txt" }], options)
    expect(options.warnings).toEqual([expect.stringMatching(/^File00000001.xxx: .*made up/)])
  })
})

describe("adding a file under a made-up name", () => {
  const hidden = named("d\\one", "d\\two")
  const add = [{ path: "File00000001.xxx", body: "new" }]

  it.each([
    ["version 1", build(hidden, { listfile: false, fixKey: true })],
    ["version 4", build(hidden, { listfile: false, version: 4 })],
    ["HET and BET alone", withoutOldTables(build(hidden, { listfile: false, version: 3 }))]
  ])("replaces the block, which keeps its slot, in %s", (_, before) => {
    const after = edited(before, { add }, { encrypt: true })
    expect(["d/one", "d/two", "File00000001.xxx"].map((name) => text(read(after, name)))).toEqual([
      "d\\one",
      "new",
      "new"
    ])
    expect(paths(list(after))).toEqual(paths(list(before)))
    expect(verify(after)).toMatchObject({ ok: true, warnings: [] })
  })

  it.runIf(oracle)("shows StormLib the new content in place of the old", () => {
    const after = edited(build(hidden, { listfile: false }), { add })
    const rows = askStorm(oracle, scratch(), "list", after)
    expect(rows.map((row) => row.sha256)).toContain(sha256("new"))
    expect(rows.map((row) => row.sha256)).not.toContain(sha256("d\\two"))
  })

  it("works on a map with no list", () => {
    const after = edited(caseFile("nameless.w3x"), { add })
    expect(list(after, { pattern: "File*" })).toMatchObject([{ name: "File00000001.xxx", unnamed: true, size: 3 }])
  })

  it("leaves a block of known name alone", () => {
    expect(text(read(edited(build(hidden), { add }), "d/two"))).toBe("d\\two")
  })

  it("leaves the block alone for an entry of another archive", () => {
    const other = Mpq.entries(Device.fromBytes(build(named("x", "a longer one"), { listfile: false })))
    const after = edited(build(hidden, { listfile: false }), { add: Source.filter(other, (entry) => entry.unnamed) })
    expect(text(read(after, "d/two"))).toBe("d\\two")
  })
})
