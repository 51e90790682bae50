import * as C from "@unspool/core/Codec"
import { describe, expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"
import { expectFormat, onFile, thrown } from "./support.ts"

const Name = C.cString()
const sum = (bytes) => bytes.reduce((total, byte) => (total + byte) & 0xff, 0)

describe("at", () => {
  it.each([
    ["an offset stored in place", C.struct({ a: C.at(Name, C.u8), b: C.u8 }), "02 09 61 00", { a: "a", b: 9 }],
    [
      "a computed offset and size",
      C.struct({ at: C.computed(C.u8), n: C.computed(C.u8), a: C.at(C.bytes("n"), "at") }),
      "02 01 07",
      { a: hex("07") }
    ],
    [
      "an offset in a header",
      C.struct({ h: C.struct({ at: C.computed(C.u64le) }), a: C.at(C.u8, "h.at") }),
      "0800000000000000 07",
      { h: {}, a: 7 }
    ],
    ["an offset that is kept", C.struct({ at: C.u8, a: C.at(C.u8, "at") }), "03 00 00 07", { at: 3, a: 7 }],
    ["a fixed offset", C.struct({ a: C.at(C.u8, 2), b: C.u8 }), "09 00 07", { a: 7, b: 9 }],
    ["the root, from inside a region", C.tuple(C.u8, C.sized(C.at(C.u8, C.u8), C.u8)), "09 01 03 07", [9, 7]],
    ["the region", C.tuple(C.u8, C.sized(C.at(C.u8, C.u8, { from: "region" }), C.u8)), "09 02 01 07", [9, 7]],
    ["an inner root", C.tuple(C.u8, C.asRoot(C.at(C.u8, C.u8)), C.u8), "09 01 07 08", [9, 7, 8]],
    ["its own position", C.tuple(C.u8, C.at(C.u8, C.i8, { from: C.position }), C.u8), "09 02 08 07", [9, 7, 8]],
    ["null", C.array(C.at(C.u8, C.u8, { nullOffset: 0 }), 2), "00 02 07", [undefined, 7]],
    ["shared targets", C.array(C.at(Name, C.u8, { shared: true }), 3), "03 05 03 61 00 62 00", ["a", "b", "a"]],
    ["aligned targets", C.array(C.at(C.u8, C.u8, { align: 4 }), 2), "04 08 00 00 07 00 00 00 08", [7, 8]],
    [
      "offsets that grow",
      C.tuple(C.at(C.u8, C.varint), C.padding(127)),
      `81 01 ${"00".repeat(127)} 07`,
      [7, undefined]
    ],
    ["a checksum over an offset", C.struct({ a: C.at(C.u8, C.u8), sum: C.checksum(C.u8, sum) }), "02 02 07", { a: 7 }],
    [
      "a linked list",
      C.recursive((self) => C.struct({ n: C.u8, next: C.at(self, C.u8, { nullOffset: 0 }) })),
      "07 02 08 04 09 00",
      { n: 7, next: { n: 8, next: { n: 9 } } }
    ]
  ])("takes %s", (_, codec, bytes, value) => expectFormat(codec, hex(bytes), value))

  it.each([
    [
      "a fixed offset",
      C.struct({ a: C.u8, footer: C.at(C.u16be, 2, { from: "end" }) }),
      "09 00 07",
      { a: 9, footer: 7 }
    ],
    [
      "a stored offset",
      C.tuple(C.at(C.u8, C.u8, { from: "end" }), C.at(C.u8, C.u8, { from: "end" })),
      "02 01 07 08",
      [7, 8]
    ]
  ])("counts %s from the end", (_, codec, bytes, value) => expectFormat(codec, hex(bytes), value, { greedy: true }))

  it("lets targets overlap where they agree", () => {
    const codec = C.struct({ word: C.u16be, low: C.at(C.u8, 1) })
    expectFormat(codec, hex("01 02"), { word: 0x102, low: 2 }, { generates: false })
    expect(thrown(() => C.encodeSync(codec, { word: 0x102, low: 3 })).message).toContain(
      "overlaps other data that differs"
    )
  })

  it.each([
    [C.struct({ a: C.at(C.struct({ b: C.u8 }), C.u8), c: C.u8 }), { a: { b: -1 }, c: 0 }, "a.b at 0x2"],
    [
      C.struct({ a: C.at(C.u8, C.u8), b: C.bytes(255) }),
      { a: 1, b: new Uint8Array(255) },
      "a at 0x0: expected at most 255"
    ],
    [C.struct({ a: C.at(C.u8, C.u8), b: C.utf8 }), { a: 1, b: "b" }, "takes all that is left"],
    [C.tuple(C.at(C.utf8, C.u8), C.at(C.u8, C.u8)), ["a", 1], "takes all that is left"],
    [C.struct({ at: C.u32le, a: C.at(C.u8, "at") }), { at: 2 ** 31, a: 1 }, "over limits.maxBufferBytes"]
  ])("refuses what could not be read again %#", (codec, value, message) => {
    expect(thrown(() => C.encodeSync(codec, value))).toMatchObject({
      _tag: "Unencodable",
      message: expect.stringContaining(message)
    })
  })

  it("holds cycles and shared targets to the limits, in memory and on a device", () => {
    const Cycle = C.recursive((self) => C.struct({ next: C.at(self, C.u8) }))
    const Doubling = C.recursive((self) => C.array(C.at(self, C.u8, { nullOffset: 0 }), 2))
    const ladder = Uint8Array.from({ length: 120 }, (_, index) => (index < 118 ? (index | 1) + 1 : 0))
    const options = { limits: { maxElements: 10_000 } }
    for (const decode of [C.decodeSync, (codec, bytes, given) => onFile(C.read(codec, given), bytes)]) {
      expect(thrown(() => decode(Cycle, hex("00"), options)).limit).toBe("maxDepth")
      expect(thrown(() => decode(Doubling, ladder, options)).limit).toBe("maxElements")
    }
  })

  it("names the field whose offset leads outside", () => {
    const codec = C.struct({ box: C.sized(C.struct({ a: C.at(C.u8, C.u8) }), 1) })
    expect(thrown(() => C.decodeSync(codec, hex("09")))).toMatchObject({ _tag: "Truncated", path: ["box", "a"] })
  })
})

it("gives the position, also after a length that grows", () => {
  const codec = C.struct({
    text: C.lengthPrefixed(C.struct({ pad: C.padding(128), here: C.position }), C.varint)
  }).pipe(C.extend((ref) => ({ again: C.equalTo(C.u8, ref("text.here")) })))
  expectFormat(codec, hex(`80 01 ${"00".repeat(128)} 82`), { text: { here: 130 } })
  expect(C.encodeSync(codec, { text: { here: 5 } }).at(-1)).toBe(130)
})

it("aligns to the position", () =>
  expectFormat(C.tuple(Name, C.struct({ gap: C.alignTo(4), n: C.u8 })), hex("61 00 00 00 07"), ["a", { n: 7 }]))

describe("findLast", () => {
  const Entry = C.struct({ body: C.at(Name, C.u8) })
  const End = C.struct({ magic: C.magic("E"), entries: C.at(C.array(Entry, 2), C.u8), comment: C.bytes(C.u8) })
  const Archive = C.findLast(End, "E", 20)
  const value = { entries: [{ body: "a" }, { body: "b" }], comment: hex("45") }

  it("lays out what leads backwards, and passes over a marker that does not decode", () => {
    expectFormat(Archive, hex("61 00 62 00 00 02 45 04 01 45"), value, { greedy: true })
  })

  it("refuses a value that would not be found", () => {
    expect(thrown(() => C.encodeSync(Archive, { ...value, comment: hex("45 04 00") })).message).toContain("found first")
    expect(thrown(() => C.encodeSync(Archive, { ...value, comment: new Uint8Array(30) })).message).toContain(
      "further than 20"
    )
    expect(thrown(() => C.decodeSync(Archive, hex("00 00"))).message).toContain("found no <45>")
  })
})

describe("backReference", () => {
  const Pointer = C.map(C.validRange(C.u8, 0xc0, 0xff), { decode: (n) => n - 0xc0, encode: (n) => n + 0xc0 })
  const Label = C.lengthPrefixed(C.utf8, C.validRange(C.u8, 1, 63))
  const Domain = C.recursive((self) => C.backReference(C.choice(C.literal(C.u8, 0), C.tuple(Label, self)), Pointer))

  it("writes a repeated ending as an offset", () => {
    const com = ["c", 0]
    expectFormat(C.array(Domain, 4), hex("01 61 01 63 00 01 62 c2 c0 00"), [["a", com], ["b", com], ["a", com], 0])
  })

  it("writes a value again that is out of reach", () => {
    const codec = C.tuple(C.padding(64), Domain, Domain)
    expect(C.encodeSync(codec, [undefined, ["a", 0], ["a", 0]]).subarray(64)).toEqual(hex("01 61 00 01 61 00"))
  })

  it("refuses offsets that lead forwards or round in a circle", () => {
    expect(thrown(() => C.decodeSync(Domain, hex("c0"))).message).toContain("does not lead backwards")
    expect(thrown(() => C.decodeSync(Domain, hex("01 61 c0"))).limit).toBe("maxDepth")
  })
})
