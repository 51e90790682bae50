import fs from "node:fs"
import { join } from "node:path"
import * as Source from "@unspool/core/Source"
import * as Disk from "@unspool/node/Disk"
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest"
import { scratch } from "../../../../test/support/tools.ts"
import { at, contents, directory, errorOf, extract, file, hardlink, modeOf, plant, symlink } from "./support.ts"

afterEach(() => vi.restoreAllMocks())

const refuse = (code, ...names) => {
  for (const name of names) {
    vi.spyOn(fs, `${name}Sync`).mockImplementation(() => {
      throw Object.assign(new Error(code), { code })
    })
  }
}

describe("an attribute that is refused", () => {
  const stored = { mode: 0o777, mtime: at(1000), uid: process.getuid(), gid: process.getgid() }
  const large = "L".repeat(300_000)
  const entries = [
    file("new", "new", stored),
    file("old", "replaced", stored),
    file("large", large, stored),
    hardlink("copy", "new"),
    symlink("link", "new", stored),
    directory("d", stored)
  ]
  const options = { owners: "numeric", umask: 0, hardLinks: "copy" }

  it.each([
    ["owner", "EINVAL", ["fchown", "lchown"], ["copy", "d", "large", "link", "new", "old"]],
    ["times", "EPERM", ["futimes", "lutimes"], ["copy", "d", "large", "link", "new", "old"]],
    ["mode", "ENOTSUP", ["fchmod", "chmod"], ["d", "large", "new", "old"]]
  ])("costs no member, and no other attribute: %s", async (attribute, code, calls, reported) => {
    const out = plant(scratch(), { old: "old" })
    refuse(code, ...calls)
    const summary = await extract(entries, out, options)
    expect(contents(out)).toEqual({ new: "new", old: "replaced", large, copy: "new", link: "-> new", d: "/" })
    expect(summary).toMatchObject({ files: 3, links: 2, directories: 1 })
    expect(summary.failed.map((omission) => [omission.member, omission.attribute, omission.cause.code]).sort()).toEqual(
      reported.map((member) => [member, attribute, code])
    )
    for (const name of ["new", "old", "large", "link", "d"]) {
      expect(fs.lstatSync(join(out, name)).mtimeMs === 1e6).toBe(attribute !== "times")
      expect(modeOf(out, name) === 0o777).toBe(attribute !== "mode" || name === "link")
    }
  })

  it("fails the extraction, in words that do not say that the file is missing", async () => {
    refuse("EPERM", "futimes")
    const error = await errorOf(Disk.extract(Source.fromIterable(entries.slice(0, 1)), scratch()))
    expect([error._tag, error.message]).toEqual(["Incomplete", "new: extracted, but its times could not be set: EPERM"])
  })

  it("takes a file's set-id bits with it, if it is the owner", async () => {
    const out = scratch()
    refuse("EPERM", "fchown", "lchown")
    const setId = { ...stored, mode: 0o7755 }
    await extract([file("program", "", setId), directory("d", setId)], out, { ...options, specialBits: true })
    expect([modeOf(out, "program"), modeOf(out, "d")]).toEqual([0o1755, 0o7755])
  })
})

describe("the mode of a directory", () => {
  it.each([
    [0o1777, 0o1777, {}, 0o1777],
    [0o1777, 0o1777, { umask: 0 }, 0o1777],
    [0o1777, 0o1777, { specialBits: true }, 0o1777],
    [0o1777, undefined, {}, 0o1777],
    [0o1777, 0o755, {}, 0o1755],
    [0o1700, 0o1777, {}, 0o1755],
    [0o1777, 0o755, { specialBits: true, umask: 0 }, 0o755],
    [0o777, 0o1777, {}, 0o755],
    [undefined, 0o666, {}, 0o755],
    [undefined, 0o640, {}, 0o750],
    [undefined, 0o666, { umask: 0o077 }, 0o700],
    [undefined, 0o666, { umask: 0 }, 0o666]
  ])("that was %s and is stored as %s, with %o, is %s", async (before, mode, options, after) => {
    const umask = process.umask(0o022)
    onTestFinished(() => void process.umask(umask))
    const out = plant(scratch(), before === undefined ? {} : { d: "/" })
    if (before !== undefined) fs.chmodSync(join(out, "d"), before)
    await extract([directory("d", { mode })], out, options)
    expect(modeOf(out, "d")).toBe(after)
  })
})

it("sets a time to its microsecond, as closely as a double can say it", async () => {
  const out = scratch()
  const times = [1_600_000_000, 1000, -5, -1_600_000_000].flatMap((seconds) =>
    [1, 123_456, 123_457, 500_000, 999_999].map((microseconds) => at(seconds, microseconds * 1000))
  )
  const spy = vi.spyOn(fs, "futimesSync")
  await extract(
    times.map((mtime, index) => file(String(index), "", { mtime })),
    out
  )
  for (const [index, { nanoseconds, seconds }] of times.entries()) {
    const wanted = BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds)
    expect(fs.statSync(join(out, String(index)), { bigint: true }).mtimeNs / 1000n).toBe(wanted / 1000n)
  }
  expect(spy.mock.calls.slice(1, 4).map((call) => call[2])).toEqual([
    1_600_000_000.123456, 1_600_000_000.1234572, 1_600_000_000.5
  ])
})
