import { posix, win32 } from "node:path"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { planner } from "../../src/internal/extraction/plan.ts"

const plan = (path, options = {}, more = {}) => planner(options)({ path, type: "file", size: 0, ...more })

const outcome = (...given) => {
  const result = plan(...given)
  return result._tag === "Place" ? result.parts.join("|") : result._tag
}

const windowsNames = true

describe("paths", () => {
  it.each([
    ["a/b", "a|b"],
    ["./a//./b/", "a|b"],
    ["a\\b", "a\\b"],
    ["..\\a", "..\\a"],
    ["..a/.../b..", "..a|...|b.."],
    ["c:a", "c:a"],
    ["aux/what?", "aux|what?"],
    ["caf\udce9/😀", "caf\udce9|😀"]
  ])("%j needs no change", (path, parts) => {
    expect(outcome(path, { strict: true })).toBe(parts)
    expect(plan(path).change).toBeUndefined()
  })

  it.each([
    ["/etc/a", "etc|a", "/"],
    ["///a", "a", "///"],
    ["C:/a", "a", "C:/"],
    ["/c:/d://a", "a", "/c:/d://"]
  ])("%j loses its root", (path, parts, root) => {
    expect(outcome(path)).toBe(parts)
    expect(plan(path).change).toBe(`removed the leading "${root}"`)
    expect(outcome(path, { strict: true })).toBe("Refuse")
  })

  it.each(["..", "../a", "a/../b", "a/..", "/../a", "a\0b", "\ud800", "", ".", "/"])("%j is refused", (path) => {
    expect(outcome(path)).toBe("Refuse")
  })

  it("leaves the destination itself alone", () => {
    expect(outcome("./", {}, { type: "directory" })).toBe("Skip")
  })

  it("holds depth to its limit", () => {
    expect(plan("a/".repeat(1024)).parts).toHaveLength(1024)
    expect(plan("a/".repeat(1025)).reason).toMatch(/1025.*limits\.maxPathDepth/)
    expect(outcome("a/b/c", { strip: 1, limits: { maxPathDepth: 2 } })).toBe("b|c")
  })

  it.each([
    ["a\\b", "a|b"],
    ["C:\\a", "a"],
    ["\\\\server\\share\\a", "server|share|a"],
    ["c:a", "c%3Aa"],
    ["a.txt:stream", "a.txt%3Astream"],
    ['<>"|?*\n', "%3C%3E%22%7C%3F%2A%0A"],
    [".. /a.", "..%20|a%2E"],
    ["caf\udce9😀", "caf%E9😀"],
    ["NUL/con.txt/Com1 .x/lpt²/CONIN$", "_NUL|_con.txt|_Com1 .x|_lpt²|_CONIN$"],
    ["console/com10", "console|com10"],
    ["a\\..\\..\\b", "Refuse"]
  ])("%j under Windows rules is %j", (path, parts) => {
    expect(outcome(path, { windowsNames })).toBe(parts)
  })

  it("never leads out of the destination", () => {
    const piece = fc.constantFrom("/", "\\", ".", "..", "a", "C:", " ", "?", "\0")
    const paths = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(""))
    fc.assert(
      fc.property(paths, fc.boolean(), fc.nat(2), (path, windowsNames, strip) => {
        const result = plan(path, { windowsNames, strip })
        if (result._tag !== "Place") return
        const [system, root] = windowsNames ? [win32, "D:\\out"] : [posix, "/out"]
        expect(result.parts).not.toEqual([])
        expect(system.resolve(root, ...result.parts)).toBe([root, ...result.parts].join(system.sep))
      }),
      { numRuns: 3000 }
    )
  })
})

describe("options", () => {
  it.each([
    ["a/b/c", 1, "b|c"],
    ["./a/b", 1, "a|b"],
    ["/a//b", 1, "b"],
    ["a/b", 2, "Skip"],
    ["../a", 1, "Refuse"]
  ])("%j stripped by %d is %j", (path, strip, parts) => {
    expect(outcome(path, { strip })).toBe(parts)
  })

  it.each([-1, 0.5, Number.NaN])("a strip of %d is a mistake", (strip) => {
    expect(() => planner({ strip })).toThrow(RangeError)
  })

  it("filters by the stored path, renames, then strips", () => {
    const options = { filter: ({ path }) => path !== "no", rename: (path) => `x/y/${path}`, strip: 1 }
    expect(outcome("a", options)).toBe("y|a")
    expect(outcome("no", options)).toBe("Skip")
    expect(outcome("a", { rename: () => undefined })).toBe("Skip")
  })

  it("checks what rename gives", () => {
    expect(outcome("a", { rename: (path) => `../${path}` })).toBe("Refuse")
  })
})

describe("links", () => {
  const hardlink = (linkPath) => ({ type: "hardlink", linkPath })

  it("rewrites the target of a hard link as it does paths", () => {
    expect(plan("top/b", { strip: 1 }, hardlink("/top/a")).target).toEqual(["a"])
    expect(plan("b", { rename: (path) => `new/${path}` }, hardlink("a")).target).toEqual(["new", "a"])
  })

  it.each(["../a", "", ".", "a\0"])("refuses a hard link to %j", (target) => {
    expect(outcome("b", {}, hardlink(target))).toBe("Refuse")
  })

  it("refuses a hard link whose target is stripped away", () => {
    expect(plan("top/b", { strip: 1 }, hardlink("a")).reason).toMatch(/not extracted/)
  })

  it("skips a hard link to itself only after its file", () => {
    const link = { path: "a", size: 0, ...hardlink("./a") }
    const plans = [link, { path: "a", type: "file", size: 0 }, link].map(planner())
    expect(plans.map(({ _tag }) => _tag)).toEqual(["Refuse", "Place", "Skip"])
  })

  it("does not take a link to itself for a file whose path has the same 32-bit FNV hash", () => {
    const members = [
      { path: "costarring", type: "file", size: 0 },
      { path: "liquid", size: 0, ...hardlink("liquid") }
    ]
    expect(members.map(planner()).map(({ _tag }) => _tag)).toEqual(["Place", "Refuse"])
  })

  it("leaves the target of a symbolic link to the destination", () => {
    expect(outcome("a/b", {}, { type: "symlink", linkPath: "../c" })).toBe("a|b")
    expect(outcome("a", {}, { type: "symlink", linkPath: "" })).toBe("Refuse")
    expect(outcome("a", {}, { type: "symlink", linkPath: "b\0" })).toBe("Refuse")
  })
})
