import fs from "node:fs"
import { join } from "node:path"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Disk from "@unspool/node/Disk"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { scratch } from "../../../../test/support/tools.ts"
import {
  at,
  contents,
  directory,
  errorOf,
  extract,
  file,
  hardlink,
  members,
  plant,
  surroundings,
  symlink
} from "./support.ts"

const marked = { mode: 0o777, mtime: at(1) }

/** Extracts, and checks that nothing around the destination has changed. */
const guarded = async (entries, { before = () => {}, ...options } = {}) => {
  const { out, outside, state } = surroundings()
  before(out, outside)
  const untouched = state()
  const summary = await extract(typeof entries === "function" ? entries(outside) : entries, out, options)
  expect(state()).toEqual(untouched)
  return { refused: members(summary.refused), failed: members(summary.failed), tree: contents(out), out, outside }
}

const linkOut = (out, outside) => plant(out, { door: `-> ${outside}`, note: `-> ${outside}/secret` })

describe("paths", () => {
  it("refuses ..", async () => {
    const { refused, tree } = await guarded([file("../a"), directory("x/../../b"), symlink("../c", "d"), file("ok")])
    expect(refused).toEqual(["../a", "x/../../b", "../c"])
    expect(tree).toEqual({ ok: "" })
  })

  it("puts an absolute path under the destination", async () => {
    const { outside, tree } = await guarded((outside) => [file(`${outside}/secret`, "new")])
    expect(tree[`${outside.slice(1)}/secret`]).toBe("new")
  })

  it("follows the destination itself if it is a link", async () => {
    const world = plant(scratch(), { real: "/", alias: "-> real" })
    await extract([file("a", "A")], join(world, "alias"))
    expect(contents(join(world, "real"))).toEqual({ a: "A" })
  })
})

describe("links on the way", () => {
  const through = [
    file("door/secret", "new"),
    file("door/deep/new"),
    directory("door/sub", marked),
    symlink("door/s", "x"),
    hardlink("h", "door/secret")
  ]
  const all = through.map(({ path }) => path)

  it("are not followed if they were on disk", async () => {
    expect((await guarded(through, { before: linkOut })).refused).toEqual(all)
  })

  it("are not followed if they came from the archive, even where those are allowed", async () => {
    const { refused, tree, outside } = await guarded((outside) => [symlink("door", outside), ...through], {
      outwardLinks: true
    })
    expect(refused).toEqual(all)
    expect(tree).toEqual({ door: `-> ${outside}` })
  })

  it("are replaced, not opened", async () => {
    const before = (out, outside) => plant(linkOut(out, outside), { dangling: `-> ${outside}/none` })
    const entries = [
      file("dangling", "1"),
      file("note", "2", marked),
      directory("door", marked),
      file("door/secret", "3")
    ]
    expect((await guarded(entries, { before })).tree).toEqual({
      dangling: "1",
      note: "2",
      door: "/",
      "door/secret": "3"
    })
  })

  it("are noticed when they take the place of a directory", async () => {
    const { refused } = await guarded((outside) => [directory("door", marked), symlink("door", outside), ...through], {
      outwardLinks: true
    })
    expect(refused).toEqual(all)
  })

  it("are noticed under another spelling of the name", async () => {
    // These two strings are the same bytes, as "A" and "a" are the same name where case is folded.
    const [plain, spelt] = ["é", "\udcc3\udca9"]
    const { refused } = await guarded(
      (outside) => [directory(plain, marked), symlink(spelt, outside), file(`${plain}/secret`, "new")],
      { outwardLinks: true }
    )
    expect(refused).toEqual(["é/secret"])
  })
})

describe("hard links", () => {
  const shareSecret = (out, outside) => fs.linkSync(join(outside, "secret"), join(out, "shared"))

  it("cannot name a file outside", async () => {
    const { refused, failed } = await guarded((outside) => [
      hardlink("a", "../../outside/secret"),
      hardlink("b", `${outside}/secret`),
      file("a", "new"),
      file("b", "new")
    ])
    expect({ refused, failed }).toEqual({ refused: ["a"], failed: ["b"] })
  })

  it("cannot add a name to a file that has one outside", async () => {
    expect((await guarded([hardlink("h", "shared", marked)], { before: shareSecret })).refused).toEqual(["h"])
  })

  it("on disk are not written through", async () => {
    const { out, outside } = surroundings()
    shareSecret(out, outside)
    await extract([file("shared", "new", marked)], out)
    expect([contents(out).shared, contents(outside).secret]).toEqual(["new", "secret"])
  })

  it("to a symbolic link are checked as that link would be in their place", async () => {
    const entries = [
      symlink("a/b/s", "../../x"),
      hardlink("a/c/same", "a/b/s"),
      hardlink("moved", "a/b/s"),
      hardlink("h", "note")
    ]
    const { refused, tree } = await guarded(entries, { before: linkOut })
    expect(refused).toEqual(["moved", "h"])
    expect(tree["a/c/same"]).toBe("-> ../../x")
  })

  it("to a directory are refused", async () => {
    expect((await guarded([directory("d"), hardlink("h", "d")])).refused).toEqual(["h"])
  })
})

describe("the target of a symbolic link", () => {
  it.each([".", "..", "../x", "missing/../../x", "../d/./s2//", "s", "x".repeat(300)])("may be %j", async (target) => {
    expect((await guarded([symlink("d/s", target)])).tree["d/s"]).toBe(`-> ${target}`)
  })

  it.each(["/", "/missing", "../..", "../../out/d", "x/../../..", "../door", "../door/secret"])(
    "may not be %j",
    async (target) => {
      const before = (out, outside) => plant(linkOut(out, outside), { "d/s": "old" })
      const { refused, tree } = await guarded([symlink("d/s", target)], { before })
      expect([refused, tree["d/s"]]).toEqual([["d/s"], "old"])
    }
  )

  it("is followed through other links", async () => {
    const entries = [directory("usr/lib"), symlink("lib", "usr/lib"), symlink("top", "lib/../..")]
    expect((await guarded(entries)).refused).toEqual([])
  })

  it("may not leave through a chain, in any order", () => {
    const chain = [symlink("here", "."), symlink("up", "here/.."), symlink("far", "up/../outside")]
    return fc.assert(
      fc.asyncProperty(fc.shuffledSubarray(chain, { minLength: 3 }), async (entries) => {
        const { refused, tree } = await guarded(entries)
        expect(refused).toContain("up")
        expect(tree.up).toBeUndefined()
        expect(tree.here).toBe("-> .")
      }),
      { numRuns: 20 }
    )
  })

  it("is checked again even if the archive breaks off", async () => {
    const { out } = surroundings()
    const entries = [symlink("up", "here/.."), symlink("here", "."), file("x", "", { body: { bytes: Io.fail("cut") } })]
    expect(await errorOf(Disk.extract(Source.fromIterable(entries), out))).toBe("cut")
    expect(contents(out)).toEqual({ here: "-> ." })
  })

  it("is not trusted where its path is too long to look at", async () => {
    const name = "d".repeat(240)
    const deep = Array(10).fill(name).join("/")
    const { out } = surroundings()
    plant(out, { [deep]: "/", short: `-> ${deep}` })
    plant(join(out, "short"), { [`${deep}/door`]: "-> /" })
    const { failed } = await extract([symlink("s", `short/${deep}/door`)], out)
    fs.rmSync(join(out, "short", name), { recursive: true })
    expect(members(failed)).toEqual(["s"])
  })

  it("may not take endless steps", async () => {
    expect((await guarded([directory("d"), symlink("s", "d/../".repeat(300))])).refused).toEqual(["s"])
  })
})

it("holds for any mix of members", () => {
  const name = fc.constantFrom("a", "b", "é", "\udcc3\udca9", "door")
  const step = fc.oneof(name, fc.constantFrom(".", "..", "../outside"))
  const joined = (...parts) => fc.tuple(...parts).map((names) => names.join("/"))
  const path = fc.oneof(name, name, joined(name, name))
  const target = fc.oneof(fc.constant("."), joined(name, fc.constant("..")), step, joined(step, step, step))
  const entry = fc.oneof(
    path.map((name) => file(name, "x", marked)),
    path.map((name) => directory(name, marked)),
    fc.tuple(path, path).map(([name, to]) => hardlink(name, to, marked)),
    { weight: 3, arbitrary: fc.tuple(path, target).map(([name, to]) => symlink(name, to, marked)) }
  )
  const leadsTo = (link) => {
    try {
      return fs.realpathSync.native(link)
    } catch {
      return undefined
    }
  }
  return fc.assert(
    fc.asyncProperty(fc.array(entry, { maxLength: 12, size: "max" }), fc.boolean(), async (entries, outwardLinks) => {
      const before = (out, outside) => plant(out, { door: `-> ${outside}` })
      const { out, outside, tree } = await guarded(entries, { before, outwardLinks })
      const root = `${fs.realpathSync(out)}/`
      for (const [name, content] of Object.entries(tree)) {
        expect(name).not.toContain(".unspool")
        if (outwardLinks || (name === "door" && content === `-> ${outside}`)) continue
        expect(`${leadsTo(join(out, name)) ?? root}/`.startsWith(root)).toBe(true)
      }
    }),
    { numRuns: 250 }
  )
})
