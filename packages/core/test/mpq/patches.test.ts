import * as Codec from "@unspool/core/Codec"
import * as Device from "@unspool/core/Device"
import * as Mpq from "@unspool/core/Mpq"
import * as MpqLayout from "@unspool/core/MpqLayout"
import * as Effect from "effect/Effect"
import { expect, it } from "vitest"
import { concat, text, utf8 } from "../../../../test/support/bytes.ts"
import { BinaryDiff } from "../../src/internal/formats/mpq/layout/patch.ts"
import { build, edited, failure, md5, noting, readEverything, tampered, verify } from "./support.ts"

const delta = (kind, before, after, claimed = after) => {
  const [old, result] = [utf8(before), utf8(after)]
  const differences = result.subarray(0, old.length).map((byte, at) => byte - old[at])
  const insertions = result.subarray(differences.length)
  const steps = [{ add: differences.length, insert: insertions.length, move: -1 }]
  const payload =
    kind === "COPY" ? result : Codec.encodeSync(BinaryDiff, { size: result.length, steps, differences, insertions })
  const bytes = Codec.encodeSync(MpqLayout.Delta, {
    ...{ expandedSize: 68 + payload.length, sizeBefore: old.length, sizeAfter: result.length },
    ...{ md5Before: md5(old), md5After: md5(utf8(claimed)), transformSize: 12 + payload.length, kind, payload }
  })
  const info = { length: 28, flags: 0x8000_0000, deltaSize: bytes.length, deltaMd5: md5(bytes) }
  return { body: concat([Codec.encodeSync(MpqLayout.PatchInfo, info), bytes]), resultSize: result.length }
}

const archive = (files) => {
  const inputs = Object.entries<Record<string, unknown>>(files).map(([path, file]) => ({
    path,
    ...(typeof file === "string" ? { body: file } : file)
  }))
  return tampered(build(inputs, { compression: "none", attributes: [] }), ({ blocks }) => {
    for (const [index, input] of inputs.entries()) {
      if ("resultSize" in input)
        Object.assign(blocks[index], { size: input.resultSize, flags: { ...blocks[index].flags, patchFile: true } })
    }
  })
}

const through = (base, patches, options = {}) =>
  Object.fromEntries(
    readEverything(archive(base), {
      ...options,
      patches: patches.map((files) => Device.fromBytes(archive(files)))
    }).map((row) => [row.path, row.error?.reason ?? text(row.content)])
  )

it("lays newer files over older ones, and honours deletions", () => {
  const gone = { deleteMarker: true }
  expect(through({ a: "1", b: "1", c: "1", d: "1" }, [{ A: "2", b: gone, c: gone, e: "2" }, { c: "3" }])).toEqual({
    a: "2",
    c: "3",
    d: "1",
    e: "2"
  })
})

it.each(["COPY", "BSD0"])("applies %s deltas, made against the last version or an older one", (kind) => {
  const patches = [
    { a: delta(kind, "one", "two!"), b: delta(kind, "one", "skipped") },
    { a: delta(kind, "two!", "3"), b: delta(kind, "one", "three") }
  ]
  expect(through({ a: "one", b: "one" }, patches)).toEqual({ a: "3", b: "three" })
})

it("checks both MD5s", () => {
  expect(
    through({ a: "other", b: "one" }, [{ a: delta("BSD0", "one", "two"), b: delta("BSD0", "one", "two", "2") }])
  ).toEqual({
    a: expect.stringContaining("base archive is wrong"),
    b: expect.stringContaining("does not match its MD5")
  })
})

it("never passes a delta off as content", () => {
  const patch = archive({ a: delta("COPY", "one", "two") })
  expect(failure(Mpq.read("a"), patch)).toMatchObject({ _tag: "Unsupported", reason: expect.stringContaining("delta") })
  expect(verify(patch).ok).toBe(true)
  const options = noting()
  expect(through({ b: "1" }, [{ a: delta("COPY", "one", "two") }], options)).toEqual({ b: "1" })
  expect(options.warnings).toEqual([expect.stringContaining("delta with no base")])
})

it("finds the prefix of a World of Warcraft patch", () => {
  const patch = { "base/(patch_metadata)": "", "base/a": "base", "deDE/a": "german" }
  expect(through({ a: "1" }, [patch])).toEqual({ a: "base" })
  expect(through({ a: "1", "locale-deDE-md5.lst": "" }, [patch]).a).toBe("german")
})

it("finds the prefix of a StarCraft II patch", () => {
  const tree = (name, before) => ({
    [`${name}/(patch_metadata)`]: "",
    [`${name}/StreamingBuckets.txt`]: delta("BSD0", before, name)
  })
  expect(
    through({ "StreamingBuckets.txt": "mine" }, [{ ...tree("Mods/A", "other"), ...tree("Mods/B", "mine") }])
  ).toEqual({
    "StreamingBuckets.txt": "Mods/B"
  })
})

it("takes a prefix from the caller, and a patch that has been edited", async () => {
  const patch = edited(archive({ "x/a": delta("BSD0", "one", "second") }), { rename: [["x/a", "y/a"]] })
  const program = Effect.flatMap(
    Mpq.open(Device.fromBytes(archive({ a: "one" })), { patches: [{ device: Device.fromBytes(patch), prefix: "y" }] }),
    (chain) => Effect.all([chain.readRange("A", 1, 4), chain.find("a")])
  )
  const [range, member] = await Effect.runPromise(Effect.scoped(program))
  expect([text(range), member]).toMatchObject(["eco", { size: 6, delta: false }])
})
