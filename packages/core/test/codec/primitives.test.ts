import * as Bit from "@unspool/core/Bit"
import * as C from "@unspool/core/Codec"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Inspection from "@unspool/core/Inspection"
import { describe, expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"
import { expectFormat, thrown } from "./support.ts"

const binary = (bits) => Uint8Array.from(bits.replaceAll(" ", "").match(/.{8}/g), (byte) => Number.parseInt(byte, 2))
const sum = (bytes) => bytes.reduce((total, byte) => (total + byte) & 0xff, 0)

describe("a bit stream", () => {
  const Pair = C.tuple(Bit.uint(3), Bit.uint(9))

  it.each([
    ["highest first", Bit.stream(Pair), "101 100000011 0000", [5, 0x103]],
    ["lowest first", Bit.stream(Pair, "lsb"), "00011 101 0000 1000", [5, 0x103]],
    ["lowest first, with earlier bytes higher", Bit.stream(Pair, "lsb-be"), "10000 101 0000 0011", [5, 0x103]],
    [
      "signs and flags",
      Bit.stream(C.tuple(Bit.int(3), Bit.flag, C.enumeration(Bit.uint(4), { a: 9 }))),
      "110 1 1001",
      [-2, true, "a"]
    ],
    [
      "64 bits",
      Bit.stream(C.tuple(Bit.padding(1), Bit.bigUint(64), Bit.bigInt(7))),
      `0 1${"0".repeat(61)}11 1111110`,
      [undefined, 2n ** 63n + 3n, -2n]
    ],
    [
      "64 bits, lowest first",
      Bit.stream(C.tuple(Bit.flag, Bit.bigUint(64)), "lsb"),
      `00000111 ${"0".repeat(56)} 00000001`,
      [true, 2n ** 63n + 3n]
    ],
    ["Exp-Golomb numbers", Bit.stream(C.array(Bit.expGolomb, 4)), "1 010 011 00100 0000", [0, 1, 2, 3]],
    ["signed Exp-Golomb numbers", Bit.stream(C.array(Bit.signedExpGolomb, 4)), "1 010 011 00100 0000", [0, 1, -1, 2]],
    [
      "bytes that are not aligned",
      Bit.stream(C.tuple(Bit.uint(4), C.u16le, C.cString(), C.bytes(C.u8), C.magic("!"))),
      "1111 00000001 00000000 01100001 00000000 00000001 00000111 00100001 0000",
      [15, 1, "a", hex("07"), undefined]
    ],
    [
      "a computed count",
      Bit.stream(C.struct({ n: C.computed(Bit.uint(2)), all: C.array(Bit.uint(3), "n") })),
      "10 001 111",
      { all: [1, 7] }
    ],
    [
      "a computed count that grows",
      Bit.stream(C.struct({ n: C.computed(Bit.expGolomb), all: C.array(Bit.flag, "n") })),
      "00100 101",
      { all: [true, false, true] }
    ],
    [
      "a union",
      Bit.stream(C.union(Bit.uint(2), { 1: C.struct({ x: Bit.uint(6) }), 2: C.struct({}) })),
      "01 000111",
      { _tag: 1, x: 7 }
    ],
    [
      "a choice",
      Bit.stream(C.array(C.choice(C.literal(Bit.flag, false), C.validRange(Bit.uint(3), 4, 7)), 3)),
      "101 0 111 0",
      [5, false, 7]
    ],
    ["a sentinel", Bit.stream(C.arrayUntil(Bit.uint(2), C.constant(Bit.uint(2), 0))), "01 11 00 00", [1, 3]],
    [
      "a width from a field",
      Bit.stream(C.extend(C.struct({ width: Bit.uint(3) }), (ref) => ({ n: C.dependent([ref("width")], Bit.uint) }))),
      "101 10001",
      { width: 5, n: 17 }
    ],
    [
      "alignment",
      Bit.stream(C.struct({ a: Bit.flag, gap: C.alignTo(1), b: C.u8 })),
      "1 0000000 00000111",
      { a: true, b: 7 }
    ]
  ])("has %s", (_, codec, bits, value) => expectFormat(codec, binary(bits), value))

  it("counts bits in its errors, its tables and its dump", () => {
    const codec = Bit.stream(C.struct({ a: Bit.uint(3), b: Bit.uint(9) }))
    expect(thrown(() => C.decodeSync(codec, hex("ff"))).message).toBe("b at 0x0: needs 9 bits, found 5 bits")
    expect(toMarkdown(codec)).toContain("| 0, bit 3 | 9 bits | `b` | u9 |")
    expect(Inspection.inspect(codec, hex("ff f0")).root.children[1]).toMatchObject({
      offset: 0,
      length: 2,
      value: 511,
      bits: { offset: 3, length: 9 }
    })
  })

  it("refuses to pad what takes all that is left", () => {
    expect(thrown(() => C.encodeSync(Bit.stream(C.arrayToEnd(Bit.uint(4))), [1])).message).toContain("whole byte")
  })
})

it.each([
  ["vlq", C.vlq, "81 80 00", 0x4000],
  ["the largest vlq", C.vlq, "8f ff ff ff ff ff ff 7f", 2 ** 53 - 1],
  ["f16", C.f16be, "3e 00", 1.5],
  ["the largest f16", C.f16le, "ff fb", -65_504],
  ["the least f16", C.f16be, "00 01", 2 ** -24],
  ["decimal digits", C.tuple(C.decimal(), C.magic(" ")), "32 35 35 20", [255, undefined]],
  ["decimal digits of a width", C.decimal(3), "30 34 32", 42],
  ["BCD", C.bcd(2), "19 84", 1984],
  [
    "a run of bytes",
    C.tuple(
      C.bytesWhile((byte) => byte === 32),
      C.magic("!")
    ),
    "20 20 21",
    [hex("20 20"), undefined]
  ],
  ["a typed array", C.typedArray(Int16Array, "be", C.u8), "02 ff fe 00 01", Int16Array.of(-2, 1)],
  [
    "a typed array in a region",
    C.sized(C.typedArray(BigUint64Array, "le"), C.u8),
    "08 0100000000000000",
    BigUint64Array.of(1n)
  ],
  [
    "a checksum over itself",
    C.struct({ a: C.u8, sum: C.checksum(C.u8, sum, { blank: 0x20 }), b: C.u8 }),
    "01 23 02",
    { a: 1, b: 2 }
  ],
  ["a region with unused bytes", C.sized(C.u8, 3, { rest: "skip" }), "07 00 00", 7],
  [
    "unused bytes that a field counts",
    C.struct({ n: C.u8, a: C.sized(C.u8, "n", { rest: "skip" }) }),
    "02 07 00",
    { n: 2, a: 7 }
  ]
])("maps %s and back", (_, codec, bytes, value) => expectFormat(codec, hex(bytes), value))

it("rounds to the nearest f16, and to the even one in a tie", () => {
  const bitsOf = (value) => C.decodeSync(C.u16be, C.encodeSync(C.f16be, value))
  expect([1 + 2 ** -11, 1 + 3 * 2 ** -11, 2 - 2 ** -12, 2 ** -25, 65_519].map(bitsOf)).toEqual([
    0x3c00, 0x3c02, 0x4000, 0, 0x7bff
  ])
  expect(thrown(() => bitsOf(65_520))._tag).toBe("Unencodable")
})

it("refuses a number that would run into the next field", () => {
  expect(thrown(() => C.encodeSync(C.tuple(C.decimal(), C.u8), [1, 0x32])).message).toContain(
    "would take the next byte"
  )
})

it("holds more numbers in a typed array than maxElements allows", () => {
  expect(C.decodeSync(C.typedArray(Int16Array, "le"), new Uint8Array(35_280_000))).toHaveLength(17_640_000)
})

it("lets the last padding be missing", () => {
  const codec = C.arrayToEnd(C.aligned(C.bytes(C.u8), 2, { optionalAtEnd: true }))
  expect(C.decodeSync(codec, hex("00 00 02 07 08"))).toEqual([hex(""), hex("07 08")])
  expectFormat(codec, hex("02 07 08 00"), [hex("07 08")], { greedy: true })
})

it("lets a size stand for all that is left", () => {
  const Box = C.extend(C.struct({ size: C.u8 }), (ref) => ({
    data: C.bytes(
      C.map(ref("size"), { decode: (size) => (size === 0 ? Infinity : size - 1), encode: (size) => size + 1 })
    )
  }))
  const boxes = [
    { size: 2, data: hex("07") },
    { size: 0, data: hex("08 09") }
  ]
  expectFormat(C.arrayToEnd(Box), hex("02 07 00 08 09"), boxes, { greedy: true })
  expect(thrown(() => C.encodeSync(C.arrayToEnd(Box), boxes.toReversed())).message).toContain("but more follows")
})

describe("through", () => {
  const flip = (bytes) => bytes.map((byte) => byte ^ 0xff)
  const Masked = C.map(C.bytes(C.u8), { decode: flip, encode: flip })
  const codec = C.struct({
    n: C.computed(C.u8),
    body: C.through(C.struct({ a: C.at(C.bool, C.u8), b: C.bytes("n") }), Masked)
  })

  it("runs a codec on transformed bytes, which are its root", () => {
    expectFormat(codec, hex("01 03 fd f8 fe"), { body: { a: true, b: hex("07") } })
  })

  it("tells where a fault lies in them", () => {
    expect(thrown(() => C.decodeSync(codec, hex("01 03 fd f8 00"))).message).toBe(
      "body.a at 0x1: expected 0 or 1, found 255, at 0x2 of its content"
    )
  })

  it("shows them in a dump", () => {
    const bytes = hex("01 03 fd f8 fe")
    expect(Inspection.hexDump(Inspection.inspect(codec, bytes), bytes, { width: 1 })).toContain(
      "00000001  07        b: 1 byte"
    )
  })

  it("holds their total to the limit on expansion", () => {
    const Run = C.map(C.u8, { decode: (n) => new Uint8Array(n), encode: (bytes) => bytes.length })
    const limits = { expansionGraceBytes: 1000, maxExpansionRatio: 10 }
    const runs = C.arrayToEnd(C.through(C.remainingBytes, Run))
    expect(thrown(() => C.decodeSync(runs, new Uint8Array(9).fill(255), { limits })).limit).toBe("maxExpansionRatio")
  })
})

describe("custom", () => {
  const Lacing = C.custom({
    name: "lacing",
    minBytes: 1,
    decode: (input) => {
      let total = 0
      for (let byte = 255; byte === 255; total += byte) byte = input.byte()
      return total
    },
    encode: (value, output) => {
      if (!(value >= 0)) output.reject("a size cannot be negative")
      output.bytes(new Uint8Array(Math.floor(value / 255)).fill(255))
      output.byte(value % 255)
    }
  })
  const Unary = C.custom({
    name: "unary",
    examples: [0, 9],
    decode: (input) => {
      let count = 0
      while (input.bits(1) === 0) if (++count > 20) input.reject("too many zeros")
      return count
    },
    encode: (value, output) => output.bits(value + 1, 1)
  })

  it("streams, generates and inspects", () => {
    expectFormat(C.bytes(Lacing), hex(`ff 01 ${"07".repeat(256)}`), new Uint8Array(256).fill(7), { generates: false })
    expectFormat(C.array(Lacing, 2), hex("ff ff 01 02"), [511, 2])
    expectFormat(Bit.stream(C.array(Unary, 2)), binary("001 1 0000"), [2, 0])
    expect(Inspection.inspect(Lacing, hex("ff 01")).root.value).toBe(256)
  })

  it("fails at its own field", () => {
    expect(thrown(() => C.encodeSync(C.struct({ a: C.u8, b: Lacing }), { a: 0, b: -1 })).message).toBe(
      "b at 0x1: a size cannot be negative"
    )
    expect(thrown(() => C.decodeSync(Bit.stream(Unary), new Uint8Array(9))).message).toBe("at 0x0: too many zeros")
  })
})

it("shows numbers as it is told", () => {
  const Slot = C.u16be.pipe(
    C.display("hex"),
    C.display((slot) => (slot === 0xffff ? "empty" : undefined))
  )
  const codec = C.struct({
    a: Slot,
    b: Slot,
    mode: C.display(C.u16be, "octal"),
    time: C.display(C.u8, "date"),
    f: C.display(C.flags(C.u8, { x: 2 }), "binary")
  })
  const bytes = hex("00 1f ff ff 01 a4 3c 02")
  const inspection = Inspection.inspect(codec, bytes)
  expect(inspection.root.children.map(({ display }) => display)).toEqual([
    "0x001f",
    "empty",
    "0o644",
    "1970-01-01T00:01:00.000Z",
    "0b00000010"
  ])
  expect(Inspection.hexDump(inspection, bytes)).toContain("f: 0b00000010 (x)")
})
