import * as Device from "@unspool/core/Device"
import { expect, it } from "vitest"
import { assemble, delta, flag, hashTable, mpq, words } from "../../../../test/damage/mpqs.ts"
import { concat, noise, prose, utf8 } from "../../../../test/support/bytes.ts"
import { FreeSlots } from "../../src/internal/formats/mpq/write/freeSlots.ts"
import { pack } from "../../src/internal/kernels/mpq/pack.ts"
import { unpack } from "../../src/internal/kernels/mpq/unpack.ts"
import { build, list, noting, paths, readEverything, verify } from "./support.ts"

const repeated = (count, bytes) => new Uint8Array(Buffer.alloc(count * bytes.length, bytes))
const listedBy = (before, options = {}) =>
  paths(list(mpq([{ name: "x\\y", content: noise(1) }], { list: (names) => utf8(before + names) }), options))

/** Files of unknown name, all at the start of the data. */
const over = (data, blocks, more = {}) => {
  const offset = more.version === 4 ? 208 : 32
  const hash = concat(blocks.map((_, index) => words(index, index, 0, index)))
  const block = concat(blocks.map((fields) => words(offset, ...fields)))
  return assemble({ version: 1, data, tables: { hash, block }, ...more })
}

it("takes a packed table of many free slots, but not one of more files than the archive could name", () => {
  const withSlots = (hash) =>
    assemble({ version: 4, method: 2, tables: { hash, block: words(208, 1, 1, flag.exists) } })
  expect(list(withSlots(hashTable([{ name: "a" }], 2 ** 19)))).toHaveLength(1)
  expect(() => list(withSlots(repeated(2 ** 17, words(1, 1, 0, 0))))).toThrow(/cannot hold 131072 files/)
})

it("reads a list past a fair amount of rubbish, and gives up on a flood of it", () => {
  const options = noting()
  expect(listedBy("\x01\n".repeat(5000), options)).toEqual(["x/y"])
  expect(listedBy("a;".repeat(100_000), options)).toEqual(["x/y"])
  expect(options.warnings).toEqual([])
  expect(listedBy("\x01\n".repeat(40_000), options)).toEqual(["File00000000.xxx"])
  expect(options.warnings).toEqual([expect.stringContaining("its end is not used")])
  expect(listedBy("\x01\n".repeat(40_000), { names: ["x\\y"] })).toEqual(["x/y"])
})

it("stops reading a long table of offsets for decoys, and still reads it for its own file", () => {
  const sectors = 2000
  const offsets = Array.from({ length: sectors + 1 }, (_, index) => 4 * (sectors + 1) + 1024 * index)
  const data = concat([words(...offsets), noise(1024 * sectors)])
  const sized = (count) => [data.length, 1024 * count, flag.exists | flag.compressed]
  const rows = readEverything(over(data, [...new Array(60).fill(sized(100_000)), sized(sectors)]))
  expect(rows[0].error.reason).toMatch(/damaged/)
  expect(rows[59].error.reason).toMatch(/too many members share/)
  expect(rows[60].content).toHaveLength(1024 * sectors)
})

it("counts stored bytes and digests as expansion, where they outweigh the content", () => {
  const limits = { expansionGraceBytes: 100_000, maxExpansionRatio: 0 }
  const long = (count) =>
    over(concat([words(8, 1008), noise(1000)]), new Array(count).fill([1008, 1, flag.exists | flag.compressed]))
  const digested = (chunkSize) => over(new Uint8Array(17_000), [[1000, 1000, flag.exists]], { version: 4, chunkSize })
  const limitOf = (bytes) => verify(bytes, { limits }).errors[0]?.limit
  expect([long(100), digested(1024)].map(limitOf)).toEqual([undefined, undefined])
  expect([long(101), digested(1)].map(limitOf)).toEqual(["maxExpansionRatio", "maxExpansionRatio"])
})

it("gives a patched file only at the size that is listed", () => {
  const [old, next] = [prose(10), prose(20)]
  const patched = (resultSize, payload) => {
    const patch = mpq([{ name: "a", resultSize, content: delta("COPY", old, next, payload).fill(0, 40, 56) }])
    const [row] = readEverything(build([{ path: "a", body: old }]), { patches: [Device.fromBytes(patch)] })
    return row.error?._tag ?? row.content
  }
  expect([patched(20, next), patched(19, next), patched(20, old)]).toEqual([next, "Malformed", "Malformed"])
})

it("refuses an LZMA model that is out of all proportion to its sector", () => {
  const sector = pack(new Uint8Array(512), 0x12, {}).fill(224, 2, 3)
  expect(() => unpack(sector, 512, {})).toThrow(/model that is far too large/)
})

it("takes an LZMA sector that ends after its method for one that is cut off", () => {
  expect(() => unpack(Uint8Array.of(0x12), 512, {})).toThrow(/cut off/)
})

it("finds the slots that linear probing would", () => {
  const freeSlots = new FreeSlots(200)
  const taken = new Set()
  for (const byte of noise(200)) {
    const start = (190 + (byte % 40)) % 200
    let expected = start
    while (taken.has(expected)) expected = (expected + 1) % 200
    taken.add(expected)
    expect(freeSlots.take(start)).toBe(expected)
  }
})
