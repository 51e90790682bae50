import { Archive, Device, Io, Mpq } from "@unspool/core"
import { Disk } from "@unspool/node"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { text } from "../../../../test/support/bytes.ts"
import { scratch } from "../../../../test/support/tools.ts"
import { build, edited, failure, list, paths, tampered, verify } from "../../../core/test/mpq/support.ts"
import { contents, errorOf, plant } from "./support.ts"

const inputs = ["a", "b"].map((path) => ({ path, body: "some text" }))
const sound = build(inputs, { compression: "none" })

const flipped = (at) => sound.map((byte, index) => (index === at ? byte ^ 0x20 : byte))

const editing = (bytes) => Io.toBytes(Mpq.edit(Device.fromBytes(bytes), {}))

describe("content that does not match its CRC-32", () => {
  const device = Device.fromBytes(flipped(32))

  it("is extracted, but does not replace a file", async () => {
    const [fresh, used] = [scratch(), plant(scratch(), { a: "good", b: "old" })]
    for (const out of [fresh, used]) expect((await errorOf(Disk.extract(device, out)))._tag).toBe("ChecksumMismatch")
    expect([contents(fresh).a, contents(used).a, contents(used).b]).toEqual(["Some text", "good", "some text"])
  })

  it("fails when it is read alone, unless the caller takes what there is", async () => {
    expect((await errorOf(Archive.read(device, "a")))._tag).toBe("ChecksumMismatch")
    expect(text(await Effect.runPromise(Archive.read(device, "a", { salvage: true })))).toBe("Some text")
  })
})

it("names that a damaged (listfile) has cost are a loss, unless they are given", async () => {
  const [a, b, listfile] = list(sound).map(({ storedSize }) => storedSize)
  const bytes = flipped(32 + a + b + listfile - 3)
  bytes[32 + a + b + listfile - 3] ^= 0x01
  expect((await errorOf(Disk.extract(Device.fromBytes(bytes), scratch()))).member).toBe("(listfile)")
  expect(failure(editing(bytes)).member).toBe("(listfile)")
  expect(paths(list(edited(bytes, {}, { names: ["a", "b"] })))).toEqual(["a", "b"])
})

it.each([
  ["no blocks", tampered(sound, ({ header }) => (header.blockCount = 0))],
  ["no tables", sound.slice().fill(0, 16, 32)]
])("a header that states %s does not make an empty archive", async (_, bytes) => {
  expect((await errorOf(Archive.list(Device.fromBytes(bytes))))._tag).toBe("Malformed")
  expect([verify(bytes).ok, failure(editing(bytes))._tag]).toEqual([false, "Malformed"])
})

it("an archive with no files at all is sound", async () => {
  const device = Device.fromBytes(build([], { listfile: false, attributes: [] }))
  expect(await Effect.runPromise(Archive.list(device))).toEqual([])
})
