import * as Bit from "@unspool/core/Bit"
import * as C from "@unspool/core/Codec"
import { describe, expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"
import { expectFormat, thrown } from "./support.ts"

const plus = (ref, extra) => C.map(ref, { decode: (n) => n + extra, encode: (n) => n - extra })
const sum = (bytes) => bytes.reduce((total, byte) => (total + byte) & 0xff, 0)
const data = hex("07 08")

describe("a reference", () => {
  it.each([
    ["a nested field", C.struct({ h: C.struct({ n: C.u8 }), data: C.bytes("h.n") }), "02 07 08", { h: { n: 2 }, data }],
    [
      "a nested computed field",
      C.struct({ h: C.struct({ n: C.computed(C.varint), k: C.u8 }), data: C.bytes("h.n") }),
      "02 09 07 08",
      { h: { k: 9 }, data }
    ],
    [
      "three levels down, in a region",
      C.struct({ a: C.sized(C.struct({ b: C.struct({ n: C.computed(C.u8) }) }), C.u8), data: C.bytes("a.b.n") }),
      "01 02 07 08",
      { a: { b: {} }, data }
    ],
    [
      "an outer field",
      C.struct({ n: C.computed(C.u8), rows: C.array(C.struct({ data: C.bytes("n") }), 2) }),
      "02 07 08 07 08",
      { rows: [{ data }, { data }] }
    ],
    [
      "a field of bits",
      C.struct({ b: C.bits({ k: 4, n: 4 }), data: C.bytes("b.n") }),
      "92 07 08",
      { b: { k: 9, n: 2 }, data }
    ],
    [
      "a computed bit field",
      C.struct({ b: Bit.stream(C.struct({ k: Bit.uint(4), n: C.computed(Bit.uint(12)) })), data: C.bytes("b.n") }),
      "90 02 07 08",
      { b: { k: 9 }, data }
    ],
    [
      "a formula",
      C.extend(C.struct({ n: C.computed(C.u8) }), (ref) => ({ data: C.bytes(plus(ref("n"), -1)) })),
      "03 07 08",
      { data }
    ],
    [
      "a formula of a kept field",
      C.extend(C.struct({ n: C.u8 }), (ref) => ({ data: C.bytes(plus(ref("n"), -1)) })),
      "03 07 08",
      { n: 3, data }
    ],
    [
      "a flag",
      C.extend(C.struct({ has: C.computed(C.bool), k: C.u8 }), (ref) => ({ x: C.optional(C.u8, ref("has")) })),
      "01 09 07",
      { k: 9, x: 7 }
    ],
    [
      "a condition",
      C.extend(C.struct({ f: C.flags(C.u8, { a: 1 }) }), (ref) => ({ x: C.when(C.u8, ref("f.a")) })),
      "01 07",
      { f: { a: true }, x: 7 }
    ],
    [
      "a field that an inner one hides",
      C.extend(C.struct({ n: C.computed(C.u8) }), (ref) => ({ inner: C.struct({ n: C.u8, data: C.bytes(ref("n")) }) })),
      "02 09 07 08",
      { inner: { n: 9, data } }
    ],
    [
      "a product",
      C.extend(C.struct({ w: C.u8, h: C.u8 }), (ref) => ({
        data: C.bytes(C.derived([ref("w"), ref("h")], (w, h) => w * h))
      })),
      "01 02 07 08",
      { w: 1, h: 2, data }
    ],
    [
      "a derived field",
      C.struct({ w: C.u8 }).pipe(
        C.extend((ref) => ({ twice: C.derived([ref("w")], (w) => w * 2) })),
        C.extend((ref) => ({ data: C.bytes(ref("twice")) }))
      ),
      "01 07 08",
      { w: 1, twice: 2, data }
    ],
    [
      "a repeated value",
      C.struct({ sum: C.computed(C.u8), data: C.bytes(2) }).pipe(
        C.extend((ref) => ({
          check: C.equalTo(ref("sum"), C.derived([ref("data")], sum)),
          again: C.equalTo(C.bytes(2), ref("data"))
        }))
      ),
      "0f 07 08 07 08",
      { data }
    ],
    [
      "two computed fields in one formula",
      C.struct({ total: C.computed(C.u8), first: C.computed(C.u8), a: C.bytes("first") }).pipe(
        C.extend((ref) => ({ b: C.dependent([ref("first")], (first) => C.bytes(plus(ref("total"), -first))) }))
      ),
      "03 01 09 07 08",
      { a: hex("09"), b: data }
    ],
    [
      "an outer field inside recursion",
      C.extend(C.struct({ n: C.u8 }), (ref) => ({
        list: C.recursive((self) => C.struct({ data: C.bytes(ref("n")), next: C.optional(self, C.bool) }))
      })),
      "02 07 08 01 07 08 00",
      { n: 2, list: { data, next: { data } } }
    ],
    [
      "a byte order",
      C.extend(C.struct({ order: C.enumeration(C.u8, { le: 1, be: 2 }) }), (ref) => ({
        body: C.byteOrder(C.tuple(C.u16le, C.byteOrder(C.u16le, "le"), C.f32le, C.u64le), ref("order"))
      })),
      "02 0001 0200 3fc00000 0000000000000003",
      { order: "be", body: [1, 2, 1.5, 3n] }
    ]
  ])("leads to %s", (_, codec, bytes, value) => expectFormat(codec, hex(bytes), value))

  it("is worked out through a formula with few solutions", () => {
    const Table = C.extend(C.struct({ bits: C.computed(C.u8) }), (ref) => ({
      colours: C.array(
        C.u8,
        C.map(ref("bits"), { decode: (n) => 2 ** (n + 1), encode: (count) => Math.log2(count) - 1 })
      )
    }))
    expectFormat(Table, hex("01 01 02 03 04"), { colours: [1, 2, 3, 4] })
    expect(thrown(() => C.encodeSync(Table, { colours: [1, 2, 3] }))).toMatchObject({
      _tag: "Unencodable",
      path: ["bits"]
    })
  })

  it("is covered by a checksum in the header that holds it", () => {
    const codec = C.struct({ h: C.struct({ n: C.computed(C.u8), sum: C.checksum(C.u8, sum) }), data: C.bytes("h.n") })
    expectFormat(codec, hex("02 02 07 08"), { h: {}, data })
    expect(thrown(() => C.encodeSync(codec, { h: {}, data: new Uint8Array(256) })).message).toContain("h.n at 0x0")
  })

  it("is given no value by an alternative that was dropped", () => {
    const codec = C.struct({
      n: C.computed(C.u8),
      x: C.choice(C.tuple(C.bytes("n"), C.literal(C.u8, 1)), C.tuple(C.bytes(2), C.sized(C.u8, "n")))
    })
    expect(C.encodeSync(codec, { x: [data, 5] })).toEqual(hex("01 07 08 05"))
  })
})

it("refuses a derived value that its fields contradict, and needs none", () => {
  const codec = C.extend(C.struct({ w: C.u8 }), (ref) => ({ twice: C.derived([ref("w")], (w) => w * 2) }))
  expect(thrown(() => C.encodeSync(codec, { w: 2, twice: 2 })).message).toContain("make it 4")
  expect(C.encodeSync(codec, { w: 2 })).toEqual(hex("02"))
})

it.each([
  [() => C.struct({ h: C.struct({ n: C.u8 }), data: C.bytes("h.m") }), "h.m, which is not an earlier field"],
  [() => C.extend(C.struct({ n: C.u8 }), (ref) => ({ data: C.bytes(ref("m")) })), "m, which is not an earlier field"],
  [
    () =>
      C.extend(C.struct({ n: C.computed(C.u8) }), (ref) => ({ data: C.bytes(C.derived([ref("n")], (n) => n * n)) })),
    "which is computed"
  ],
  [() => C.extend(C.struct({ n: C.u8 }), () => ({ n: C.u8 })), "already has a field n"],
  [() => C.extend(C.u8, () => ({})), "only a struct"],
  [() => C.derived([C.u8], (n) => n), "only a reference"],
  [() => C.decodeSync(C.struct({ data: C.bytes("n") }), data), "no enclosing struct with a field n"],
  [
    () =>
      C.match(C.u8, [
        [{ min: 0, max: 9 }, C.u8],
        [1, C.u8]
      ]),
    "an earlier case has the tag 1"
  ],
  [() => C.decodeSync(Bit.uint(3), data), "inside Bit.stream"]
])("reports mistake %#", (build, message) => {
  expect(build).toThrow(TypeError)
  expect(build).toThrow(message)
})

describe("match", () => {
  const Value = C.recursive((self) =>
    C.match(C.u8, (tag) => [
      [{ min: 0, max: 0x7f }, tag],
      [{ min: 0x90, max: 0x9f }, C.array(self, plus(tag, -0x90))],
      [{ min: 0xa0, max: 0xa3 }, C.sized(C.utf8, plus(tag, -0xa0))],
      [0xc0, C.always(null)],
      [0xcd, C.validRange(C.u16be, 0x80, 0xffff)],
      [[0xd9, 0xda], C.lengthPrefixed(C.utf8, C.u8)],
      [{ otherwise: true }, C.struct({ unknown: tag })]
    ])
  )

  it.each([
    ["05", 5],
    ["cd 00 80", 128],
    ["92 01 91 c0", [1, [null]]],
    ["a2 68 69", "hi"],
    ["d9 04 68 69 68 69", "hihi"],
    ["ff", { unknown: 255 }]
  ])("maps %s to %j and back", (bytes, value) => expectFormat(Value, hex(bytes), value))

  it("follows a tag that the value keeps", () => {
    const codec = C.struct({
      k: C.u8,
      v: C.match("k", [
        [1, C.u8],
        [{ min: 2, max: 3 }, C.u16be]
      ])
    })
    expectFormat(codec, hex("03 00 07"), { k: 3, v: 7 })
    expect(thrown(() => C.decodeSync(codec, hex("04"))).message).toBe("v at 0x1: there is no case for the tag 4")
  })

  it("works out a tag that is computed", () => {
    const codec = C.struct({
      k: C.computed(C.u8),
      pad: C.u8,
      v: C.match("k", [
        [1, C.cString()],
        [2, C.u16be]
      ])
    })
    expectFormat(codec, hex("02 09 00 07"), { pad: 9, v: 7 })
  })

  it("works out a tag that is an offset", () => {
    const codec = C.struct({ o: C.computed(C.u8), x: C.match("o", (tag) => [[{ otherwise: true }, C.at(C.u8, tag)]]) })
    expectFormat(codec, hex("01 07"), { x: 7 })
  })

  it("does not make up a tag from a range", () => {
    expect(thrown(() => C.encodeSync(C.match(C.u8, [[{ min: 1, max: 9 }, C.u8]]), 1)).message).toContain("keep the tag")
  })
})

describe("repetition", () => {
  const Until = C.repeatUntil(C.u8, (n) => n < 0x80)

  it.each([
    ["until a test holds", Until, "81 82 03", [0x81, 0x82, 3]],
    [
      "by index",
      C.unfold(
        1,
        (width) => C.bytes(width),
        (width) => width + 1,
        { count: 2 }
      ),
      "09 07 08",
      [hex("09"), data]
    ],
    [
      "from a reference",
      C.extend(C.struct({ left: C.u8 }), (ref) => ({
        parts: C.unfold(
          ref("left"),
          () => C.validRange(C.u8, 1, 9),
          (left, n) => left - n,
          { until: (left) => left <= 0 }
        )
      })),
      "05 02 03",
      { left: 5, parts: [2, 3] }
    ],
    [
      "with state",
      C.sized(
        C.unfold(
          0,
          (last) => C.struct({ data: C.bytes(last), next: C.validRange(C.u8, 0, 3) }),
          (_, { next }) => next
        ),
        C.u8
      ),
      "04 02 07 08 00",
      [
        { data: hex(""), next: 2 },
        { data, next: 0 }
      ]
    ]
  ])("%s", (_, codec, bytes, value) => expectFormat(codec, hex(bytes), value))

  it("refuses elements that would end elsewhere", () => {
    expect(thrown(() => C.encodeSync(Until, [1, 2])).message).toBe(
      "[1] at 0x1: follows the element that ends the array"
    )
    expect(thrown(() => C.encodeSync(Until, [0x81])).message).toContain("lacks the element")
  })

  it("meets a limit if its elements take nothing", () => {
    const codec = C.repeatUntil(C.struct({}), () => false)
    expect(thrown(() => C.decodeSync(codec, data, { limits: { maxElements: 99 } })).limit).toBe("maxElements")
  })
})
