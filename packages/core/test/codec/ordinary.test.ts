/** Ordinary descriptions whose right result is easy to miss. */
import * as C from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"
import { expectFormat, onPipe, thrown } from "./support.ts"

const Kind = C.enumeration(C.u8, { A: 1, B: 2 })

/** A pipe that gives `byte` for ever, and tells how many it has given. */
const endless = (byte, step = 64) => {
  const cost = { bytes: 0 }
  const read = () => {
    cost.bytes += step
    return Io.succeed(new Uint8Array(step).fill(byte))
  }
  return { cost, run: (program) => thrown(() => Io.runSync(Io.using(program, Device.make(Io.succeed({ read }))))) }
}

describe("a union", () => {
  const Inner = C.union(C.enumeration(C.u8, { X: 9, Y: 8 }), { X: C.struct({}), Y: C.struct({ y: C.u8 }) })

  it("has a union as a case", () => {
    const codec = C.union(Kind, { A: C.struct({}), B: Inner })
    expectFormat(codec, hex("02 09"), { _tag: "X" })
    expectFormat(codec, hex("02 08 05"), { _tag: "Y", y: 5 })
  })

  it("refuses an inner tag that an outer case has too, and says what works", () => {
    const Clashing = C.union(C.enumeration(C.u8, { A: 9 }), { A: C.struct({}) })
    expect(() => C.union(Kind, { A: C.struct({}), B: Clashing })).toThrow("put the inner union in a struct")
    const hidden = C.union(Kind, { A: C.struct({}), B: C.dependent([], () => Clashing) })
    expect(thrown(() => C.decodeSync(hidden, hex("02 09")))._tag).toBe("Unsupported")
  })

  it.each([
    ["an array", C.array(C.u8, 2), [7, 8]],
    ["bytes", C.bytes(2), hex("07 08")],
    ["a date", C.map(C.u16be, { decode: (n) => new Date(n), encode: (date) => date.getTime() }), new Date(0x708)]
  ])("keeps %s as it is", (_, body, value) => {
    expectFormat(C.union(Kind, { A: body, B: C.struct({}) }), hex("01 07 08"), Object.assign(value, { _tag: "A" }))
  })

  it("takes numbers as tags", () => {
    const cases = { 1: C.struct({ x: C.u8 }) }
    const codec = C.struct({ k: C.u8, v: C.union("k", cases, C.bytes(1)) })
    expectFormat(codec, hex("01 07"), { k: 1, v: { _tag: 1, x: 7 } })
    expectFormat(codec, hex("02 07"), { k: 2, v: { _tag: "Unknown", tag: 2, value: hex("07") } })
    expectFormat(C.struct({ k: C.computed(C.varint64), v: C.union("k", cases) }), hex("01 07"), {
      v: { _tag: 1, x: 7 }
    })
    expectFormat(C.union(C.u8, cases), hex("01 07"), { _tag: 1, x: 7 })
    expectFormat(C.union(C.paddedString(1), cases), hex("31 07"), { _tag: "1", x: 7 }, { generates: false })
  })
})

it.each([
  [C.u64le, "02 00 00 00 00 00 00 00"],
  [C.varint64, "02"]
])("takes a bigint as a length %#", (n, stored) => {
  const bytes = hex(`${stored} 07 08`)
  expectFormat(C.struct({ n, data: C.bytes("n") }), bytes, { n: 2n, data: hex("07 08") })
  expectFormat(C.struct({ n: C.computed(n), data: C.array(C.u8, "n") }), bytes, { data: [7, 8] })
  expectFormat(C.bytes(n), bytes, hex("07 08"))
})

it("refuses to write after a dependent field that takes all that is left", () => {
  const codec = C.arrayToEnd(C.struct({ k: C.u8, s: C.dependent(["k"], () => C.utf8) }))
  const record = { k: 1, s: "a" }
  expect(C.encodeSync(codec, [record])).toEqual(hex("01 61"))
  expect(thrown(() => C.encodeSync(codec, [record, record]))).toMatchObject({ _tag: "Unencodable", offset: 2 })
  const framed = C.array(C.sized(codec, C.varint), 2)
  expect(C.encodeSync(framed, [[record], [record]])).toEqual(hex("02 01 61 02 01 61"))
})

it.each([
  ["flags", C.flags(C.u8, { a: 1 }), { a: false }, { a: true }],
  ["an enumeration", C.enumeration(C.u8, { off: 0, on: 1 }), "off", "on"]
])("takes a stored 0 in %s for false", (_, f, off, on) => {
  const codec = C.struct({ f, x: C.when(C.u8, "f") })
  expectFormat(codec, hex("00"), { f: off })
  expectFormat(codec, hex("01 07"), { f: on, x: 7 })
})

it("encodes with the alternative that keeps most of the value", () => {
  const [Short, Long] = [C.struct({ m: C.magic("1"), x: C.u8 }), C.struct({ m: C.magic("2"), x: C.u8, y: C.u8 })]
  expectFormat(C.choice(Short, Long), hex("32 01 02"), { x: 1, y: 2 })
  expectFormat(C.choice(Short, Long), hex("31 01"), { x: 1 })
  expect(C.encodeSync(C.choice(Short, Long), { x: 1, note: "ignored" })).toEqual(hex("31 01"))
  const lists = C.choice(C.struct({ all: C.array(Short, 1) }), C.struct({ all: C.array(Long, 1) }))
  expectFormat(lists, hex("32 01 02"), { all: [{ x: 1, y: 2 }] })
})

it("passes over an alternative whose mapping is for another type", () => {
  const codec = C.choice(C.map(C.u8, { decode: (n) => n - 256, encode: (n) => n + 256 }), C.varint64)
  expect(C.encodeSync(codec, 5n)).toEqual(hex("05"))
  expect(() => C.encodeSync(C.choice(C.since(C.u8, 2), C.u8), 1)).toThrow("depends on a version")
})

it("gives up soon on a fault deep inside nested alternatives", () => {
  const Nest = C.recursive((self) =>
    C.choice(
      ...["a", "b", "c"].map((open) => C.struct({ open: C.magic(open), pad: C.padding(999), inner: self })),
      C.u8
    )
  )
  const value = Array.from({ length: 40 }).reduce((inner) => ({ inner }), 256)
  expect(thrown(() => C.encodeSync(Nest, value))._tag).toBe("Unencodable")
})

it("bounds recursion through dependent", () => {
  const Chain = C.struct({ k: C.u8, next: C.dependent(["k"], () => Chain) })
  expect(thrown(() => C.decodeSync(Chain, new Uint8Array(20_000)))).toMatchObject({ limit: "maxDepth" })
  const cycle = { k: 0 }
  cycle.next = cycle
  expect(thrown(() => C.encodeSync(Chain, cycle))._tag).toBe("Unencodable")
})

it("lets dependent name a field of an outer struct", () => {
  const codec = C.struct({ n: C.u8, inner: C.struct({ data: C.dependent(["n"], (n) => C.bytes(n * 2)) }) })
  expectFormat(codec, hex("01 07 08"), { n: 1, inner: { data: hex("07 08") } })
})

describe("a decode inside map", () => {
  const Inner = C.struct({ a: C.u8, b: C.u16le })
  const around = (prepare) =>
    C.struct({
      pad: C.u8,
      body: C.map(C.bytes(C.u8), { decode: (bytes) => C.decodeSync(Inner, prepare(bytes)), encode: () => hex("") })
    })

  it("keeps its tag, path and offset", () => {
    const expected = { _tag: "Truncated", path: ["body", "b"], offset: 3, needed: 2, available: 1 }
    const codec = around((bytes) => bytes)
    expect(thrown(() => C.decodeSync(codec, hex("00 02 01 02 ff ff")))).toMatchObject(expected)
    expect(endless(2).run(C.read(codec))).toMatchObject(expected)
  })

  it("gives its offset in words if its bytes are not those of the input", () => {
    const error = thrown(() =>
      C.decodeSync(
        around((bytes) => bytes.slice()),
        hex("00 02 01 02")
      )
    )
    expect(error.message).toBe("body.b at 0x1: needs 2 bytes, found 1, at 0x1 of its content")
  })
})

it("generates small sizes inside a header", () => {
  const codec = C.struct({ h: C.struct({ n: C.u32le }), data: C.dependent(["h"], (h) => C.bytes(h.n)) })
  expect(() => checkRoundTrip(codec)).not.toThrow()
})

describe("what is over a limit is refused before it is read", () => {
  it("a least size", () => {
    const { cost, run } = endless(0)
    expect(run(C.read(C.bytes(2 ** 30 + 1)))).toMatchObject({ limit: "maxBufferBytes" })
    expect(cost.bytes).toBe(0)
  })

  it("an array to the end, without decoding an element", () => {
    let decoded = 0
    const counted = C.refine(C.u8, () => ++decoded > 0, "any")
    expect(thrown(() => C.decodeSync(C.arrayToEnd(counted), new Uint8Array(17_000_000))).limit).toBe("maxElements")
    expect(decoded).toBe(0)
    expect(endless(0, 2 ** 20).run(C.read(C.arrayToEnd(C.u8))).limit).toBe("maxElements")
  })

  it.each([
    ["text", C.maxLength(C.cString(), 200), 900],
    ["prefixed bytes", C.maxLength(C.bytes(C.u24le), 200), 64],
    ["an array of texts", C.maxLength(C.arrayToEnd(C.terminated(C.utf8, "a")), 200), 256],
    ["a counted array of texts", C.maxLength(C.array(C.cString(), C.u16le), 200), 64],
    ["a size in bytes", C.maxBytes(C.cString(), 200), 256]
  ])("%s", (_, codec, most) => {
    const { cost, run } = endless(0x61)
    expect(run(C.read(codec))).toMatchObject({ _tag: "Malformed", offset: 0 })
    expect(cost.bytes).toBeLessThanOrEqual(most)
  })
})

it("counts bytes with maxBytes, and UTF-16 units with maxLength", () => {
  const codec = C.maxBytes(C.cString(), 4)
  expect(C.sizeBounds(codec)).toEqual({ min: 1, max: 4 })
  expectFormat(codec, hex("e2 82 ac 00"), "€")
  expect(thrown(() => C.encodeSync(codec, "€a")).message).toContain("at most 4 bytes, found 5")
  expect(thrown(() => C.decodeSync(C.maxBytes(C.utf8, 1), hex("61 61")))._tag).toBe("Malformed")
  expectFormat(C.maxLength(C.cString(), 2), hex("e2 82 ac e2 82 ac 00"), "€€")
})

describe("versions", () => {
  it("reach a sentinel", () => {
    const codec = C.arrayUntil(C.u8, C.byVersion([[1], C.magic([0])], [[2], C.magic([255])]))
    expect(C.decodeSync(codec, hex("00 ff"), { version: 2 })).toEqual([0])
    expect(C.encodeSync(codec, [255], { version: 1 })).toEqual(hex("ff 00"))
    expect(
      onPipe(
        C.read(codec, { version: 2 }),
        [0, 0, 0, 0, 255].map((byte) => Uint8Array.of(byte))
      )
    ).toHaveLength(4)
  })

  it("let * win in a list", () => {
    expect(C.sizeBounds(C.forVersion(C.onlyIn(C.u8, "1.12 *"), "3")).min).toBe(1)
  })

  it.each(["3", "1", "one"])("fail as data does for the option %j", (version) => {
    const codec = C.byVersion(["1.1", C.u8], ["2", C.u16le])
    const failure = (effect) => Effect.runSync(Effect.flip(effect))._tag
    expect(failure(C.decode(codec, hex("00"), { version }))).toBe("Unsupported")
    expect(failure(C.encode(codec, 0, { version }))).toBe("Unencodable")
    expect(failure(Io.run(C.read(codec, { version }), Device.fromBytes(hex("00"))))).toBe("Unsupported")
  })
})

it.each([
  [C.u8, "ff"],
  [C.i32le, "ff ff ff ff"]
])("takes every bit for all flags where zero means all %#", (stored, bytes) => {
  expect(C.decodeSync(C.flags(stored, { a: 1, b: 2 }, { zeroMeansAll: true }), hex(bytes))).toEqual({
    a: true,
    b: true
  })
})
