import * as C from "@unspool/core/Codec"
import { compile } from "@unspool/core/CodecCompiler"
import { Malformed, Unsupported } from "@unspool/core/Errors"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { hex, utf8 } from "../../../../test/support/bytes.ts"
import { thrown } from "./support.ts"

const List = C.recursive((self) => C.struct({ next: C.optional(self, C.bool) }))
const Kind = C.enumeration(C.u8, { A: 1 })
const even = C.map(C.u8, {
  decode: (n, reject) => (n % 2 ? reject("it is odd") : n),
  encode: (n, reject) => (n % 2 ? reject("it is odd") : n)
})

describe("decoding", () => {
  it("reads a field that holds no number as `otherwise`, and goes on after it", () => {
    const codec = C.array(C.octalOrBase256(3, { otherwise: 9 }), 4)
    expect(C.decodeSync(codec, hex("31 78 00  31 37 00  81 00 00  80 01 00"))).toEqual([9, 15, 9, 256])
    expect(thrown(() => C.decodeSync(codec, hex("31 78")))._tag).toBe("Truncated")
  })

  it("names the field and its offset", () => {
    const codec = C.struct({ entries: C.array(C.struct({ size: C.octal(5) }), 2) })
    const error = thrown(() => C.decodeSync(codec, utf8("..0001\x0012x4\0"), { offset: 2, origin: 0x400 }))
    expect(error).toBeInstanceOf(Malformed)
    expect(error).toMatchObject({ path: ["entries", 1, "size"], offset: 0x407 })
    expect(error.message).toBe('entries[1].size at 0x407: expected octal digits, found "12x4"')
  })

  it.each([
    [C.u32le, "01 02", "Truncated", "needs 4 bytes, found 2"],
    [C.u64leNumber, "00 00 00 00 00 00 20 00", "Malformed", "53 bits, found 9007199254740992"],
    [C.base256(8), "80 20 00 00 00 00 00 00", "Malformed", "53 bits"],
    [C.octalOrBase256(2), "81 00", "Malformed", "base-256"],
    [C.varint, "80 80 80 80 80 80 80 10", "Malformed", "53 bits"],
    [C.varint, "80".repeat(9), "Malformed", "longer than 8"],
    [C.varint64, `${"80".repeat(9)} 02`, "Malformed", "64 bits"],
    [C.bool, "02", "Malformed", "expected 0 or 1, found 2"],
    [C.magic("MPQ"), "50 4b", "Malformed", 'expected "MPQ", found "PK"'],
    [C.bytes(C.i8), "ff", "Malformed", "expected a length, found -1"],
    [C.sized(C.u16le, C.u8), "01 00 00", "Malformed", "in a region of 1"],
    [C.sized(C.u8, C.u8), "02 00 00", "Malformed", "1 byte left over"],
    [C.validRange(C.u8, 1, 3), "04", "Malformed", "expected 1 to 3, found 4"],
    [C.maxLength(C.cString(), 1), "61 61 00", "Malformed", "at most 1, found 2"],
    [C.refine(C.u8, (n) => n > 1, "more than one"), "01", "Malformed", "expected more than one"],
    [Kind, "02", "Malformed", "expected 1, found 2"],
    [C.flags(C.u8, { a: 1 }), "05", "Malformed", "unknown flags 0x4"],
    [C.union(C.paddedString(1), { A: C.struct({}) }), "42", "Malformed", 'no case for the tag "B"'],
    [C.choice(C.magic("a"), C.magic("b")), "63", "Malformed", '; or expected "b"'],
    [C.notAhead(C.magic("a")), "61", "Malformed", "must not come next"],
    [C.arrayToEnd(C.dependent([], () => C.bytes(0))), "00", "Malformed", "takes no bytes"],
    [C.pointer(C.u8, C.u8), "09", "Truncated", "the offset 9 is past the end"],
    [even, "01", "Malformed", "it is odd"],
    [
      C.struct({ a: C.u8, sum: C.checksum(C.u8, (bytes) => bytes[0]) }),
      "01 02",
      "ChecksumMismatch",
      "sum at 0x1: stored 0x2, computed 0x1"
    ]
  ])("refuses bad input %#", (codec, bytes, tag, message) => {
    const error = thrown(() => C.decodeSync(codec, hex(bytes)))
    expect(error._tag).toBe(tag)
    expect(error.message).toContain(message)
  })

  it("ignores trailing bytes unless asked", () => {
    expect(C.decodeSync(C.u8, hex("01 02"))).toBe(1)
    expect(thrown(() => C.decodeSync(C.u8, hex("01 02"), { exact: true })).message).toBe("at 0x1: 1 byte left over")
  })

  it("locates a tagged error from a mapping, and lets a bug be a defect", async () => {
    const failing = (error) =>
      C.struct({
        a: C.u8,
        b: C.map(C.u8, {
          decode: () => {
            throw error
          },
          encode: () => 0
        })
      })
    const located = await Effect.runPromise(
      Effect.flip(C.decode(failing(new Unsupported({ reason: "no" })), hex("0000")))
    )
    expect(located).toMatchObject({ _tag: "Unsupported", path: ["b"], offset: 1 })
    await expect(Effect.runPromise(Effect.flip(C.decode(failing(new Error("bug")), hex("0000"))))).rejects.toThrow(
      "bug"
    )
  })
})

describe("limits", () => {
  const huge = hex("00 00 00 00 01 00 00 00 01 02")

  it.each([
    [C.array(C.u8, C.u64leNumber), "Truncated"],
    [C.bytes(C.u64leNumber), "Truncated"],
    [C.array(C.struct({}), C.u64leNumber), "LimitExceeded"]
  ])("fails at once on a count of 2^32 in 10 bytes %#", (codec, tag) => {
    for (const each of [codec, compile(codec)])
      expect(thrown(() => C.decodeSync(each, huge))).toMatchObject({ _tag: tag, path: [], offset: 8 })
  })

  it("counts empty elements across nested arrays", () => {
    const codec = C.array(C.array(C.struct({}), C.u8), C.u8)
    const error = thrown(() => C.decodeSync(codec, hex("03 28 28 28"), { limits: { maxElements: 100 } }))
    expect(error).toMatchObject({ _tag: "LimitExceeded", limit: "maxElements" })
  })

  it("bounds depth in both directions, and pointer cycles", () => {
    const deep = hex(`${"01".repeat(300)}00`)
    expect(thrown(() => C.decodeSync(List, deep))).toMatchObject({ limit: "maxDepth", allowed: 256 })
    const value = C.decodeSync(List, deep, { limits: { maxDepth: 301 } })
    expect(thrown(() => C.encodeSync(List, value))._tag).toBe("Unencodable")
    const Cycle = C.recursive((self) => C.struct({ next: C.pointer(self, C.u8) }))
    expect(thrown(() => C.decodeSync(Cycle, hex("00"))).limit).toBe("maxDepth")
  })

  it("bounds data that pointers share", () => {
    const codec = C.array(C.pointer(C.array(C.u8, 100), C.u8), 100)
    expect(thrown(() => C.decodeSync(codec, new Uint8Array(100), { limits: { maxElements: 1000 } })).limit).toBe(
      "maxElements"
    )
  })

  it("bounds exponential backtracking", () => {
    const Nest = C.recursive((self) =>
      C.choice(...["a", "b"].map((end) => C.struct({ open: C.magic("("), inner: self, end: C.magic(end) })))
    )
    expect(thrown(() => C.decodeSync(Nest, utf8(`${"(".repeat(60)}x`))).limit).toBe("maxExpansionRatio")
  })
})

describe("encoding", () => {
  it.each([
    [C.u8, 256, "an integer from 0 to 255, found 256"],
    [C.i16le, 1.5, "found 1.5"],
    [C.u32le, undefined, "found undefined"],
    [C.u64le, -1n, "a bigint from 0"],
    [C.f32le, 1e39, "32-bit float"],
    [C.octal(4), 512, "from 0 to 511"],
    [C.bits({ a: 1, b: 7 }), { a: 2, b: 0 }, "a at 0x0"],
    [C.bytes(2), hex("01"), "expected 2 bytes, found 1"],
    [C.paddedString(2), "éa", "takes 3 bytes, but the field has 2"],
    [C.paddedString(4), "a\0b", "holds a NUL"],
    [C.paddedString(4, "ascii"), "é", "no character U+00E9"],
    [C.terminated(C.utf8, "aa"), "ba", "would end it early"],
    [C.lengthPrefixed(C.utf8, C.u8), "x".repeat(256), "at most 255 bytes, found 256"],
    [C.arrayUntil(C.u8, C.magic([0])), [1, 0], "[1] at 0x1: would be read as the end"],
    [C.struct({ n: C.u8, data: C.bytes("n") }), { n: 2, data: hex("01") }, "n is 2, but this field needs it to be 1"],
    [
      C.struct({ n: C.computed(C.u8), data: C.bytes("n") }),
      { data: new Uint8Array(256) },
      "n at 0x0: expected an integer"
    ],
    [C.struct({ a: C.bool, b: C.when(C.u8, "a") }), { a: false, b: 1 }, "no value, because of a"],
    [C.struct({ a: C.u8 }), null, "expected an object"],
    [Kind, "B", 'expected "A", found "B"'],
    [C.flags(C.u8, { a: 1 }, { zeroMeansAll: true }), { a: false }, "zero means all"],
    [C.flags(C.u8, { a: 1 }, { keepUnknown: true }), { a: false, unknownBits: 1 }, "unknownBits without a"],
    [C.validRange(C.u8, 1, 3), 0, "expected 1 to 3"],
    [C.maxLength(C.array(C.u8, C.u8), 1), [1, 2], "at most 1"],
    [C.struct({ a: C.pointer(C.u8, C.u8), b: C.bytes(255) }), { a: 1, b: new Uint8Array(255) }, "found 256"],
    [C.struct({ a: C.pointer(C.struct({ b: C.u8 }), C.u8), c: C.u8 }), { a: { b: -1 }, c: 0 }, "a.b at 0x2"],
    [even, 1, "it is odd"]
  ])("refuses a value that does not fit %#", (codec, value, message) => {
    const error = thrown(() => C.encodeSync(codec, value))
    expect(error._tag).toBe("Unencodable")
    expect(error.message).toContain(message)
  })

  it("does not write past its target, or choose another form to fit it", () => {
    expect(thrown(() => C.encodeIntoSync(C.choice(C.u32le, C.u8), 1, new Uint8Array(3))).message).toContain(
      "room for 3"
    )
  })

  it("has Effect forms", async () => {
    expect(await Effect.runPromise(C.encode(C.u16be, 1))).toEqual(hex("00 01"))
    expect(await Effect.runPromise(C.decodePrefix(C.u8, hex("07 08")))).toEqual({ value: 7, bytesUsed: 1 })
    expect((await Effect.runPromise(Effect.flip(C.encode(C.u8, -1))))._tag).toBe("Unencodable")
  })
})

it.each([
  [() => C.bytes(-1), "a length must be"],
  [() => C.struct({ a: 1 }), "a is not a codec"],
  [() => C.struct({ b: C.u8, 1: C.u8 }), "cannot be named 1"],
  [() => C.struct({ a: C.utf8, b: C.u8 }), "a takes all that is left"],
  [() => C.struct({ data: C.bytes("n"), n: C.u8 }), "not an earlier field"],
  [() => C.encodeSync(C.struct({ n: C.computed(C.u8) }), {}), "no later field"],
  [() => C.struct({ n: C.computed(C.u8), a: C.when(C.bytes("n"), "n") }), "which is computed"],
  [() => C.struct({ a: C.u8, sum: C.checksum(C.u8, () => 0, { to: "sum" }) }), "cannot cover itself"],
  [() => C.aligned(C.computed(C.u8), 4), "directly in a struct"],
  [() => C.struct({ a: C.pointer(C.u8, C.u8), b: C.utf8 }), "region that has pointers"],
  [() => C.struct({ a: C.pointer(C.u8, C.u8), sum: C.checksum(C.u8, () => 0) }), "cannot cover a pointer"],
  [() => C.decodeSync(C.u8, new Uint16Array(1)), "Expected a Uint8Array"],
  [
    () =>
      C.recursive((self) =>
        C.struct({ a: C.optional(self, C.bool), sum: C.checksum(C.u8, () => 0), b: C.pointer(C.u8, C.u8) })
      ),
    "cannot cover a pointer"
  ],
  [() => C.array(C.utf8, 2), "give it a size"],
  [() => C.sized(C.u32le, 2), "cannot have the given size"],
  [() => C.bits({ a: 3 }), "whole bytes"],
  [() => C.string("klingon"), "unknown text encoding"],
  [() => C.magic([256]), "a byte must be"],
  [() => C.enumeration(C.u8, { a: 1, b: 1 }), "repeats"],
  [() => C.enumeration(C.u8, { a: 256 }), "cannot be encoded"],
  [() => C.constant(C.u8, 256), "cannot be encoded"],
  [() => C.flags(C.u8, { a: 1, b: 3 }), "overlaps"],
  [() => C.union(Kind, { B: C.struct({}) }), "cannot be encoded"],
  [() => C.validRange(C.u8, 300, 400), "holds no number"],
  [() => C.decodeSync(C.bytes("n"), hex("00")), "no enclosing struct"]
])("reports mistake %# in a description", (build, message) => {
  expect(build).toThrow(TypeError)
  expect(build).toThrow(message)
})
