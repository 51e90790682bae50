import * as Io from "@unspool/core/Io"
import * as Tar from "@unspool/core/Tar"
import * as Text from "@unspool/core/Text"
import fc from "fast-check"
import { describe, expect, it } from "vitest"

const file = (path, body = path) => ({ path, body })
const link = (path, linkPath) => ({ path, type: "hardlink", linkPath })

const reproducible = { reproducible: true }
const archiveOf = (inputs, options) => Io.runSync(Io.toBytes(Tar.write(inputs, options)))
const entriesOf = (archive) =>
  Io.runSync(
    Tar.fold([], (all, entry) => Io.map(entry.body.bytes, (bytes) => [...all, { ...entry, text: Text.decode(bytes) }])),
    archive
  )
const pathsOf = (inputs) => entriesOf(archiveOf(inputs, reproducible)).map(({ path }) => path)

/** What extraction leaves, if an entry replaces whatever is in its way. */
const treeOf = (archive) => {
  const tree = {}
  const keyOf = (path) => path.replace(/^\.\/|\/$/g, "")
  for (const { linkPath, path, text, type } of entriesOf(archive)) {
    const key = keyOf(path)
    const made = type === "hardlink" ? (tree[keyOf(linkPath)] ?? "missing") : text
    for (const other of Object.keys(tree)) {
      if (other === key || key.startsWith(`${other}/`) || (type !== "directory" && other.startsWith(`${key}/`))) {
        delete tree[other]
      }
    }
    if (type !== "directory") tree[key] = made
  }
  return tree
}

describe("a reproducible tar", () => {
  it("has a link to a link behind that one, however the entries are given", () => {
    const inputs = [file("a"), link("z", "a"), link("b", "z")]
    expect(pathsOf(inputs)).toEqual(["a", "z", "b"])
    expect(archiveOf([...inputs].reverse(), reproducible)).toEqual(archiveOf(inputs, reproducible))
  })

  it("keeps a link to a file that is replaced later", () => {
    const inputs = [file("a", "old"), link("b", "a"), file("a", "new")]
    expect(treeOf(archiveOf(inputs, reproducible))).toEqual({ a: "new", b: "old" })
  })

  it("keeps a link to a member of the archive that it is appended to", () => {
    const appended = Tar.append([link("b", "a"), file("a", "new")], reproducible)
    const archive = Io.runSync(Io.toBytes(Io.andThen(Tar.write([file("a", "old")]), appended)))
    expect(treeOf(archive)).toEqual({ a: "new", b: "old" })
  })

  it("is sorted by path, with hard links last, where the order does not matter", () => {
    expect(pathsOf([link("a", "d/y"), file("d/y"), file("d/x"), file("d/", ""), file("c")])).toEqual([
      "c",
      "d/",
      "d/x",
      "d/y",
      "a"
    ])
  })

  it("has every entry once, though links form a ring or a long chain", () => {
    expect(pathsOf([link("a", "b"), link("b", "a"), link("c", "c")]).sort()).toEqual(["a", "b", "c"])
    const chain = Array.from({ length: 15_000 }, (_, index) => link(`${99_998 - index}`, `${99_999 - index}`))
    const listed = Io.runSync(Tar.list(), archiveOf([file("99999"), ...chain], reproducible))
    expect(listed.map(({ path }) => path)).toEqual(["99999", ...chain.map(({ path }) => path)])
  })

  it("extracts to the same tree as one in the order given", () => {
    const path = fc.constantFrom("a", "./a", "b", "c", "d/x", "d/y", "y", "z", "z/x")
    const step = fc.tuple(fc.constantFrom("file", "file", "link", "link", "directory"), path, fc.nat())
    fc.assert(
      fc.property(fc.array(step, { maxLength: 12 }), (steps) => {
        const inputs = []
        for (const [kind, path, choice] of steps) {
          if (kind === "link" && inputs.length > 0) inputs.push(link(path, inputs[choice % inputs.length].path))
          else inputs.push(kind === "directory" ? { path, type: kind } : file(path, `${inputs.length}`))
        }
        expect(treeOf(archiveOf(inputs, reproducible))).toEqual(treeOf(archiveOf(inputs)))
      }),
      { numRuns: 300 }
    )
  })
})
