/** Extraction under the rules of Windows, which mocks impose on the file system at hand. */
import fs from "node:fs"
import { join } from "node:path"
import { afterEach, beforeEach, expect, it, vi } from "vitest"
import { scratch } from "../../../../test/support/tools.ts"
import { contents, directory, extract, file, hardlink, members, modeOf, plant, symlink } from "./support.ts"

const { renameSync, statSync, symlinkSync } = fs
const notPermitted = () => Object.assign(new Error("EPERM"), { code: "EPERM" })
const find = (path) => fs.lstatSync(path, { throwIfNoEntry: false })

/** The type that each link was made with, by its inode. */
const linkTypes = new Map()
const typeOf = (path) => (find(path)?.isSymbolicLink() ? linkTypes.get(find(path).ino) : undefined)

beforeEach(() => {
  vi.spyOn(process, "platform", "get").mockReturnValue("win32")
  vi.spyOn(fs, "symlinkSync").mockImplementation((target, path, type) => {
    symlinkSync(target, path)
    linkTypes.set(find(path).ino, type)
  })
  vi.spyOn(fs, "renameSync").mockImplementation((from, to) => {
    if (find(to) && ((find(to).mode & 0o200) === 0 || typeOf(to) === "dir")) throw notPermitted()
    renameSync(from, to)
  })
  vi.spyOn(fs, "statSync").mockImplementation((path, options) => {
    const stats = statSync(path, options)
    if (stats?.isDirectory() && typeOf(path) === "file") throw notPermitted()
    return stats
  })
})

afterEach(() => vi.restoreAllMocks())

const withReadOnly = (...names) => {
  const out = plant(scratch(), Object.fromEntries(names.map((name) => [name, "old"])))
  for (const name of names) fs.chmodSync(join(out, name), 0o444)
  return out
}

it("replaces read-only files, and leaves their other names read-only", async () => {
  const out = withReadOnly("a", "b", "c")
  fs.linkSync(join(out, "a"), join(out, "other"))
  expect((await extract([file("a", "new"), hardlink("b", "a"), symlink("c", "a")], out)).failed).toEqual([])
  expect([contents(out), modeOf(out, "other")]).toEqual([{ a: "new", b: "new", c: "-> a", other: "old" }, 0o444])
})

it("puts a read-only file back if the new one cannot take its name", async () => {
  const out = withReadOnly("a")
  fs.renameSync.mockImplementation((from, to) => {
    if (fs.readFileSync(from, "utf8") === "new") throw notPermitted()
    renameSync(from, to)
  })
  expect(members((await extract([file("a", "new")], out)).failed)).toEqual(["a"])
  expect([contents(out), modeOf(out, "a")]).toEqual([{ a: "old" }, 0o444])
})

it("makes a directory link for a directory, whichever comes first, and again over it", async () => {
  const out = scratch()
  const entries = [
    symlink("chained", "early"),
    symlink("early", "d"),
    symlink("toFile", "d/f"),
    symlink("dangling", "nowhere"),
    directory("d"),
    file("d/f"),
    symlink("d/late", "../d")
  ]
  for (let round = 0; round < 2; round++) {
    expect(await extract(entries, out)).toMatchObject({ links: 5, failed: [], refused: [] })
    const types = Object.keys(contents(out)).map((name) => [name, typeOf(join(out, name))])
    expect(Object.fromEntries(types)).toEqual({
      chained: "dir",
      early: "dir",
      "d/late": "dir",
      toFile: "file",
      dangling: "file"
    })
  }
})
