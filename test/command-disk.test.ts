/** The built command, where the disk or another process could cost data. */
import { execFile, spawnSync } from "node:child_process"
import fs from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import { describe, expect, it } from "vitest"
import { contents, modeOf, plant } from "../packages/node/test/disk/support.ts"
import { root, scratch } from "./support/tools.ts"

const command = join(root, "packages/cli/dist/unspool.js")

const runner =
  (cwd, ...nodeFlags) =>
  (...args) => {
    const { status, stderr, stdout } = spawnSync(process.execPath, [...nodeFlags, command, ...args], {
      cwd,
      encoding: "utf8"
    })
    return { status, stderr, lines: stdout.split("\n").filter((line) => /^[^(]/.test(line)) }
  }

it.each(["a.tar", "a.mpq"])("keeps the file of every command that adds to %s at once", async (archive) => {
  const names = ["a", "b", "c", "d"]
  const cwd = plant(scratch(), Object.fromEntries([...names, "old"].map((name) => [name, name.repeat(1_000_000)])))
  runner(cwd)("create", archive, "old")
  await Promise.all(
    names.map((name) => promisify(execFile)(process.execPath, [command, "add", archive, name], { cwd }))
  )
  expect(runner(cwd)("list", archive).lines.sort()).toEqual([...names, "old"])
})

describe("a target with no archive's extension", () => {
  it.each([
    ["create", "a.txt", "b.txt"],
    ["create", "disk.img", "b.txt"],
    ["convert", join(root, "examples/sample.tar.gz"), "a.txt"]
  ])("is kept from %s %s, unless that is forced", (...args) => {
    const files = { "a.txt": "A", "b.txt": "B", "disk.img": `${"\0".repeat(32_768)}data` }
    const cwd = plant(scratch(), files)
    expect(runner(cwd)(...args)).toMatchObject({ status: 1, stderr: expect.stringMatching(/not an archive.*--force/) })
    expect(contents(cwd)).toEqual(files)
    expect(runner(cwd)(...args, "--force").status).toBe(0)
    expect(contents(cwd)).not.toEqual(files)
  })

  it.each([
    ["", []],
    ["\0".repeat(10_240), ["--format", "mpq1"]],
    ["", ["--wrapper", "brotli"]]
  ])("is replaced if it is empty or an archive (%#)", (out, flags) => {
    const run = runner(plant(scratch(), { out, a: "A" }))
    expect([run("create", "out", "a", ...flags).status, run("create", "out", "a", ...flags).status]).toEqual([0, 0])
  })
})

it("adds to a file that is no archive only by force, and never starts an archive afresh", () => {
  const run = runner(plant(scratch(), { out: "text", a: "A", b: "B" }))
  expect(run("add", "out", "a")).toMatchObject({ status: 1, stderr: expect.stringMatching("--force") })
  expect([run("add", "out", "a", "--force").status, run("add", "out", "b", "--force").status]).toEqual([0, 0])
  expect(run("list", "out").lines).toEqual(["a", "b"])
  run("create", "a.tar.br", "a")
  expect([run("add", "a.tar.br", "b", "--force").status, run("list", "a.tar.br").lines]).toEqual([1, ["a"]])
})

it.each([
  [["../proj"], "../proj/.env", ["proj/", "proj/main.c"]],
  [["..//proj/"], "./../*/./.e*", ["proj/", "proj/main.c"]],
  [["../here/../proj"], "../here/../proj/.env", ["proj/", "proj/main.c"]],
  [["../proj"], ".*", ["proj/", "proj/main.c"]],
  [["../proj/main.c", ".env"], "../.env", ["proj/main.c", ".env"]],
  [["./sub//"], "sub//./.env", ["sub/"]],
  [["."], "./.env", ["sub/", "sub/.env"]]
])("packs %j without %s", (paths, pattern, names) => {
  const world = plant(scratch(), { "proj/.env": "", "proj/main.c": "", "here/.env": "", "here/sub/.env": "" })
  const run = runner(join(world, "here"))
  run("create", "../a.tar", ...paths, "--exclude", pattern)
  expect(run("list", "../a.tar").lines).toEqual(names)
})

it("replaces, appends and extracts under Node's permission model", () => {
  const cwd = plant(scratch(), { "d/a": "A", "d/link": "-> a", b: "B", "a.tar": "old", "out/b": "old" })
  fs.chmodSync(join(cwd, "a.tar"), 0o640)
  fs.chmodSync(join(cwd, "b"), 0o777)
  fs.utimesSync(join(cwd, "b"), 1000, 1000)
  const flag = process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission"
  const run = runner(cwd, flag, "--no-warnings", "--allow-fs-read=*", "--allow-fs-write=*")
  const outcomes = [
    run("create", "a.tar", "d"),
    run("add", "a.tar", "b"),
    run("extract", "a.tar", "-C", "out", "-p", "--same-owner")
  ]
  expect(outcomes).toMatchObject(Array(3).fill({ status: 0, stderr: "" }))
  expect(contents(join(cwd, "out"))).toEqual({ d: "/", "d/a": "A", "d/link": "-> a", b: "B" })
  expect([modeOf(cwd, "a.tar"), modeOf(cwd, "out/b"), fs.statSync(join(cwd, "out/b")).mtimeMs]).toEqual([
    0o640, 0o777, 1e6
  ])
})
