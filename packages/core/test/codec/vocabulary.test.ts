import * as C from "@unspool/core/Codec"
import { describe, expect, it } from "vitest"
import { hex, utf8 } from "../../../../test/support/bytes.ts"
import { expectCodec } from "./support.ts"

const sum = (bytes) => bytes.reduce((total, byte) => (total + byte) & 0xff, 0)
const Shape = { Dot: C.struct({}), Line: C.struct({ length: C.u8 }) }
const Kind = C.enumeration(C.u8, { Dot: 1, Line: 2 })
const OpenKind = C.enumeration(C.u8, { Dot: 1, Line: 2 }, { keepUnknown: true })
const Tree = C.recursive((self) => C.struct({ id: C.u8, children: C.array(self, C.u8) }))

describe("numbers", () => {
  it.each([
    ["u8", "ff", 255],
    ["i8", "80", -128],
    ["u16le", "01 ff", 0xff01],
    ["u16be", "01 ff", 0x01ff],
    ["i16le", "00 80", -32768],
    ["i16be", "ff fe", -2],
    ["u24le", "01 02 f3", 0xf30201],
    ["u24be", "f1 02 03", 0xf10203],
    ["i24le", "00 00 80", -(2 ** 23)],
    ["i24be", "ff ff fe", -2],
    ["u32le", "01 02 03 f4", 0xf4030201],
    ["u32be", "f1 02 03 04", 0xf1020304],
    ["i32le", "00 00 00 80", -(2 ** 31)],
    ["i32be", "ff ff ff fe", -2],
    ["u64le", "01 00 00 00 00 00 00 ff", 0xff00000000000001n],
    ["u64be", "ff 00 00 00 00 00 00 01", 0xff00000000000001n],
    ["i64le", "00 00 00 00 00 00 00 80", -(2n ** 63n)],
    ["i64be", "ff ff ff ff ff ff ff fe", -2n],
    ["u64leNumber", "ff ff ff ff ff ff 1f 00", 2 ** 53 - 1],
    ["u64beNumber", "00 00 00 01 80 00 00 00", 2 ** 32 + 2 ** 31],
    ["i64leNumber", "01 00 00 00 00 00 e0 ff", 1 - 2 ** 53],
    ["i64beNumber", "ff ff ff ff ff ff ff fe", -2],
    ["f32le", "00 00 c0 3f", 1.5],
    ["f32be", "ff 80 00 00", -Infinity],
    ["f64le", "9a 99 99 99 99 99 b9 3f", 0.1],
    ["f64be", "80 00 00 00 00 00 00 00", -0],
    ["varint", "7f", 127],
    ["varint", "80 01", 128],
    ["varint", "ff ff ff ff ff ff ff 0f", 2 ** 53 - 1],
    ["varint64", "ff ff ff ff ff ff ff ff ff 01", 2n ** 64n - 1n],
    ["zigzag", "01", -1],
    ["zigzag", "80 01", 64],
    ["zigzag", "ff ff ff ff 0f", -(2 ** 31)],
    ["zigzag", "fd ff ff ff ff ff ff 1f", 1 - 2 ** 53],
    ["zigzag64", "ff ff ff ff ff ff ff ff ff 01", -(2n ** 63n)],
    ["bool", "01", true]
  ])("%s maps %s to %s and back", (name, bytes, value) => {
    const codec = { ...C }[name]
    expectCodec(codec, hex(bytes), value)
    // The compiler inlines numbers in structs, and has a path of its own for long tables.
    expectCodec(C.struct({ value: codec }), hex(bytes), { value })
    const table = Array.from({ length: 32 }, () => ({ value }))
    expectCodec(C.array(C.struct({ value: codec }), 32), hex(bytes.repeat(32)), table, { greedy: true })
  })

  it.each([
    [C.octal(8), utf8("0000644\0"), 0o644],
    [C.octal(12), utf8("77777777777\0"), 2 ** 33 - 1],
    [C.base256(8), hex("80 00 00 00 00 00 01 00"), 256],
    [C.base256(12), hex(`${"ff".repeat(11)}fe`), -2],
    [C.octalOrBase256(8), utf8("7777777\0"), 2 ** 21 - 1],
    [C.octalOrBase256(8), hex("80 00 00 00 00 20 00 00"), 2 ** 21],
    [C.octalOrBase256(8), hex("ff".repeat(8)), -1]
  ])("tar numeral %#", (codec, bytes, value) => expectCodec(codec, bytes, value))

  it.each([
    ["   644 \0", 0o644],
    ["\0\0\0\0\0\0\0\0", 0],
    ["        ", 0],
    ["77777777", 2 ** 24 - 1],
    ["\0\x0017\0xyz", 0o17]
  ])("octal reads %j as %d", (text, value) => expect(C.decodeSync(C.octal(8), utf8(text))).toBe(value))
})

it.each([
  ["bits, highest first", C.bits({ a: 3, b: 10, c: 3 }), "b0 0e", { a: 5, b: 513, c: 6 }],
  ["bits, lowest first", C.bits({ a: 3, b: 10, c: 3 }, "lsb"), "0d d0", { a: 5, b: 513, c: 6 }],
  ["wide bits", C.bits({ a: 4, b: 52 }), "1f ff ff ff ff ff fe", { a: 1, b: 2 ** 52 - 2 }],
  ["fixed bytes", C.bytes(2), "00 01", hex("00 01")],
  ["prefixed bytes", C.bytes(C.u16be), "00 01 09", hex("09")],
  ["padded bytes", C.paddedBytes(3), "07 00 00", hex("07")],
  ["padded text", C.paddedString(4), "c3 a9 00 00", "é"],
  ["text that fills its field", C.paddedString(2), "68 69", "hi"],
  ["invalid UTF-8", C.paddedString(2), "ff 00", "\udcff"],
  ["padded UTF-16", C.paddedString(6, "utf-16le"), "41 00 00 01 00 00", "AĀ"],
  ["NUL-ended UTF-16", C.cString("utf-16le"), "41 00 00 01 00 00", "AĀ"],
  ["Shift JIS", C.string("shift_jis").pipe(C.lengthPrefixed(C.u8)), "02 82 a0", "あ"],
  ["a line", C.utf8.pipe(C.terminated("\r\n")), "61 0d 62 0d 0a", "a\rb"],
  ["a varint length", C.bytes(C.varint), `80 01 ${"07".repeat(128)}`, hex("07".repeat(128))],
  ["constants", C.struct({ m: C.magic("PK"), p: C.padding(1, 32), c: C.constant(C.u8, 7) }), "50 4b 20 07", {}],
  ["a literal", C.struct({ version: C.literal(C.u8, 2) }), "02", { version: 2 }],
  ["a tuple", C.tuple(C.u8, C.bool), "05 00", [5, false]],
  ["a counted array", C.array(C.u16le, C.u8), "02 01 00 02 00", [1, 2]],
  ["a sentinel", C.arrayUntil(C.cString(), C.magic([0])), "61 00 62 00 00", ["a", "b"]],
  ["an array in a region", C.arrayToEnd(C.u16le).pipe(C.sized(C.u8)), "04 01 00 02 00", [1, 2]],
  ["alignment", C.tuple(C.aligned(C.cString(), 4), C.u8), "61 00 00 00 09", ["a", 9]],
  ["a present value", C.optional(C.u8, C.bool), "01 09", 9],
  ["an absent value", C.optional(C.u8, C.bool), "00", undefined],
  ["a trailing value", C.struct({ a: C.u8, b: C.trailing(C.u8) }).pipe(C.sized(C.u8)), "01 05", { a: 5 }],
  ["a union", C.union(Kind, Shape), "02 09", { _tag: "Line", length: 9 }],
  ["an unknown case", C.union(OpenKind, Shape, C.u8), "07 09", { _tag: "Unknown", tag: 7, value: 9 }],
  ["a choice", C.choice(C.literal(C.u16be, 0x0102), C.cString()), "01 03 00", "\x01\x03"],
  [
    "look-ahead",
    C.struct({ is: C.lookAhead(C.magic([1])), not: C.notAhead(C.magic([1, 1])), n: C.u16be }),
    "01 02",
    { n: 258 }
  ],
  ["pointers up to a null", C.arrayUntil(C.pointer(C.u8, C.u8), C.magic([0])), "03 04 00 07 08", [7, 8]],
  [
    "a sentinel with a loop of its own",
    C.arrayUntil(C.u16le, C.constant(C.cString(), "")),
    "01 00 02 00 03 00 00",
    [1, 2, 3]
  ],
  ["recursion", Tree, "01 01 02 00", { id: 1, children: [{ id: 2, children: [] }] }],
  ["text enumerators", C.enumeration(C.paddedString(1), { file: "0", old: "" }), "00", "old"],
  ["flags", C.flags(C.u32le, { a: 1, z: 0x8000_0000 }), "00 00 00 80", { a: false, z: true }],
  [
    "unknown bits",
    C.flags(C.u8, { a: 1, both: 6 }, { keepUnknown: true }),
    "83",
    { a: true, both: false, unknownBits: 0x82 }
  ],
  ["zero for all", C.flags(C.u8, { a: 1, b: 2 }, { zeroMeansAll: true }), "00", { a: true, b: true }],
  ["a map", C.map(C.u8, { decode: (n) => new Date(n), encode: Number }), "09", new Date(9)],
  [
    "a count for two arrays",
    C.struct({ n: C.computed(C.u8), xs: C.array(C.u8, "n"), ys: C.array(C.bool, "n") }),
    "02 07 08 01 00",
    { xs: [7, 8], ys: [true, false] }
  ],
  ["a count that is kept", C.struct({ n: C.u8, data: C.bytes("n") }), "01 07", { n: 1, data: hex("07") }],
  [
    "a tag and a size, far from their data",
    C.struct({
      kind: C.computed(Kind),
      size: C.computed(C.u8),
      id: C.u8,
      shape: C.union("kind", Shape).pipe(C.sized("size"))
    }),
    "02 01 05 09",
    { id: 5, shape: { _tag: "Line", length: 9 } }
  ],
  [
    "a condition",
    C.struct({ a: C.bool, x: C.when(C.u8, "a"), y: C.when(C.u8, "a", (a) => !a) }),
    "00 09",
    { a: false, y: 9 }
  ],
  [
    "a dependent size",
    C.struct({ w: C.u8, h: C.u8, pixels: C.dependent(["w", "h"], (w, h) => C.bytes(w * h)) }),
    "01 02 07 08",
    { w: 1, h: 2, pixels: hex("07 08") }
  ],
  [
    "a checksum ahead of a length that grows",
    C.struct({ sum: C.checksum(C.u8, sum, { from: "n", to: "data" }), n: C.computed(C.varint), data: C.bytes("n") }),
    `01 80 01 ${"01".repeat(128)}`,
    { data: hex("01".repeat(128)) }
  ],
  [
    "pointers",
    C.struct({ a: C.pointer(C.cString(), C.u8), b: C.pointer(C.pointer(C.u8, C.u8), C.u8) }),
    "02 04 61 00 05 09",
    { a: "a", b: 9 }
  ],
  [
    "a pointer in a region",
    C.tuple(C.u8, C.pointer(C.u8, C.u8).pipe(C.sized(C.u8)), C.u8),
    "07 02 01 09 08",
    [7, 9, 8]
  ],
  [
    "a pointer behind a length that grows",
    C.struct({ n: C.computed(C.varint), at: C.pointer(C.u8, C.u8), data: C.bytes("n") }),
    `80 01 83 ${"01".repeat(128)} 09`,
    { at: 9, data: hex("01".repeat(128)) }
  ]
])("%s", (_, codec, bytes, value) => expectCodec(codec, hex(bytes), value))

it("reads to the end of the input", () => {
  expectCodec(C.struct({ a: C.u8, rest: C.utf8 }), hex("01 68 69"), { a: 1, rest: "hi" }, { greedy: true })
})

it("encodes values larger than its scratch space, and from inside a mapping", () => {
  const text = C.lengthPrefixed(C.utf8, C.varint)
  const nested = C.map(C.bytes(C.u32le), {
    decode: (bytes) => C.decodeSync(text, bytes),
    encode: (value) => C.encodeSync(text, value)
  })
  const codec = C.tuple(C.u8, nested)
  for (const value of [
    [1, "é"],
    [2, "x".repeat(100_000)]
  ])
    expect(C.decodeSync(codec, C.encodeSync(codec, value))).toEqual(value)
})

it("composes size bounds", () => {
  expect(C.sizeBounds(C.utf8.pipe(C.lengthPrefixed(C.u16le)))).toEqual({ min: 2, max: 65_537 })
  expect(C.sizeBounds(C.array(C.u32le, C.u8.pipe(C.validRange(1, 3))))).toEqual({ min: 5, max: 13 })
  expect(C.sizeBounds(C.union(Kind, Shape))).toEqual({ min: 1, max: 2 })
  expect(C.sizeBounds(Tree)).toEqual({ min: 2, max: Infinity })
})
