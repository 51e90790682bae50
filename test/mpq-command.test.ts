/** The built command on MPQ archives that are damaged, protected or oddly named. */
import { spawnSync } from "node:child_process"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "vitest"
import { caseFile } from "../packages/core/test/mpq/jobs.ts"
import { build, list, load, tampered } from "../packages/core/test/mpq/support.ts"
import { prose } from "./support/bytes.ts"
import { root, scratch } from "./support/tools.ts"

const workspace = (files) => {
  const cwd = scratch()
  const write = (path, content) => {
    mkdirSync(dirname(join(cwd, path)), { recursive: true })
    writeFileSync(join(cwd, path), content)
  }
  for (const [path, content] of Object.entries(files)) write(path, content)
  const run = (line) =>
    spawnSync(process.execPath, [join(root, "packages/cli/dist/unspool.js"), ...line.split(" ")], {
      cwd,
      encoding: "utf8"
    })
  return { run, write, read: (path) => new Uint8Array(readFileSync(join(cwd, path))) }
}

const members = ["a", "b"].map((path) => ({ path, body: prose(900) }))

it("ends each pass over damaged tables with status 1, names the loss and changes nothing", () => {
  const damaged = tampered(build(members), ({ blocks }) => Object.assign(blocks[0], { offset: 1 << 30 }))
  const { read, run } = workspace({ "x.mpq": damaged, c: "c" })
  const lines = ["list", "extract", "verify", "compact"].map((name) => `${name} x.mpq`)
  for (const line of [...lines, "add x.mpq c", "convert x.mpq o.tar", "convert x.mpq p.tar --skip-unreadable -q"]) {
    expect(run(line), line).toMatchObject({ status: 1, stderr: expect.stringContaining("x.mpq: a: ") })
  }
  expect([read("x.mpq"), read("b")]).toEqual([damaged, prose(900)])
  expect(run("list p.tar").stdout).toMatch(/^b\n/)
})

it("ends with status 1 if a salvage has lost something, or a file has given way to its namesake", () => {
  const damaged = build(members).fill(0, 60, 70)
  const { run } = workspace({ "x.mpq": damaged, "d/a": "1", "d\\a": "2" })
  expect(run("cat x.mpq a --salvage")).toMatchObject({ status: 1, stderr: expect.stringContaining("zeros") })
  expect(run("cat x.mpq b --salvage").status).toBe(0)
  expect(run("create y.mpq d/a d\\a -q")).toMatchObject({ status: 1, stderr: expect.stringContaining("replaces d/a") })
})

it("puts a file of unknown name back where it came from", () => {
  const { read, run, write } = workspace({ "x.w3x": caseFile("nameless.w3x") })
  expect(run("extract x.w3x -C out").status).toBe(0)
  write("out/File00000001.xxx", "changed")
  expect(run("add x.w3x -C out File00000001.xxx").status).toBe(0)
  expect(list(read("x.w3x"), { pattern: "File*" })).toMatchObject([{ unnamed: true, size: 7 }])
})

it("writes for the game of the extension, in the version of the source", () => {
  const { read, run } = workspace({ a: prose(900), "x.SC2Replay": build(members, { version: 2 }) })
  expect([run("create a.scx a").status, run("convert x.SC2Replay y.SC2Replay").status]).toEqual([0, 0])
  const pkware = 8
  expect([read("a.scx")[40], load(read("y.SC2Replay")).version]).toEqual([pkware, 2])
})
