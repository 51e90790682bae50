import * as Bit from "@unspool/core/Bit"
import * as C from "@unspool/core/Codec"
import { toArbitrary } from "@unspool/core/CodecArbitrary"
import { compile } from "@unspool/core/CodecCompiler"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Device from "@unspool/core/Device"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import { describe, expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"
import { fileOf, pipeOf } from "./laws.ts"
import { thrown } from "./support.ts"

const formula = (compute, label) => C.derived([C.context], compute, label)
const field = (name) => formula(({ value }) => value[name], name)
const here = (codec, offset) => C.at(codec, offset, { from: "region" })

/** With the on-demand fields. */
const whole = (value) => {
  if (Array.isArray(value)) return value.map(whole)
  const context = C.contextOf(value)
  return context
    ? Object.fromEntries([...Object.keys(value), ...context.onDemand].map((key) => [key, whole(value[key])]))
    : value
}

const onDevice = (codec, device) =>
  Io.runSync(
    Io.using(
      Io.flatMap(C.read(codec), (value) => C.load(() => whole(value))),
      device
    )
  )

const Table = C.object({
  name: "Table",
  fields: { countAt: C.u8, cells: C.array(C.u8, field("count")) },
  onDemand: { count: here(C.u8, field("countAt")), twice: formula(({ value }) => value.count * 2) }
})

const Row = C.object({
  fields: {
    text: C.sized(
      C.utf8,
      formula(({ argument, enclosing }) => argument + enclosing.value.width)
    )
  }
})
const Rows = C.object({ fields: { width: C.u8, rows: C.array(C.withArgument(Row, C.always(1)), 2) } })

const Padded = C.object({
  fields: { name: C.cString(), gap: C.bytes(formula(({ region }) => -region.position & 3)), last: C.u8 }
})

const Far = C.object({
  fields: { offset: C.u8 },
  onDemand: {
    far: C.inRegion(
      here(C.u8, field("offset")),
      formula(({ enclosing }) => enclosing.region)
    )
  }
})

describe.each([
  ["a field that needs one on demand", Table, "03 07 08 02", { countAt: 3, cells: [7, 8], count: 2, twice: 4 }],
  ["an argument and the enclosing object", Rows, "01 6162 6364", { width: 1, rows: [{ text: "ab" }, { text: "cd" }] }],
  [
    "the position in a region",
    C.object({ fields: { a: C.u8, inner: C.sized(Padded, 5) } }),
    "09 6100 0000 07",
    { a: 9, inner: { name: "a", gap: hex("0000"), last: 7 } }
  ],
  ["another region", C.object({ fields: { inner: C.sized(Far, 1) } }), "02 00 09", { inner: { offset: 2, far: 9 } }],
  [
    "another region, from transformed bytes",
    C.object({ fields: { inner: C.through(Far, C.bytes(1)) } }),
    "02 00 09",
    { inner: { offset: 2, far: 9 } }
  ],
  [
    "a name of an earlier field",
    C.object({ fields: { n: C.u8, all: C.array(C.u8, "n") } }),
    "01 05",
    { n: 1, all: [5] }
  ]
])("%s", (_, codec, text, value) => {
  const bytes = hex(text)

  it("is the same from bytes, a file and a pipe, and compiled", () => {
    for (const each of [codec, compile(codec)]) {
      expect(whole(C.decodeSync(each, bytes))).toEqual(value)
      expect(onDevice(each, fileOf(bytes, 1))).toEqual(value)
      expect(Io.runSync(Io.using(Io.map(C.read(each), whole), pipeOf(bytes, 1)))).toEqual(value)
    }
  })

  it("encodes from a plain value and from a decoded one", () => {
    expect([C.encodeSync(codec, value), C.encodeSync(codec, C.decodeSync(codec, bytes))]).toEqual([bytes, bytes])
  })

  it("is inspected and documented", () => {
    expect(Inspection.inspect(codec, bytes).error).toBeUndefined()
    expect(toMarkdown(codec)).not.toMatch(/undefined|NaN/)
  })
})

it("inspection puts an on-demand field in its own object, at its own bytes", () => {
  const { root } = Inspection.inspect(Table, hex("03 07 08 02"))
  expect(root.children.map(({ name }) => name)).toEqual(["countAt", "cells", "count", "twice"])
  expect(root.children[2].children).toMatchObject([{ offset: 3, length: 1, value: 2 }])
})

it("a fault on demand shows when the field is used, with its whole path", () => {
  const Entry = C.object({ fields: { offset: C.u8 }, onDemand: { size: here(C.u16le, field("offset")) } })
  const { entries } = C.decodeSync(C.object({ fields: { entries: C.array(Entry, 2) } }), hex("00 01"))
  expect(entries[0].size).toBe(256)
  expect(thrown(() => entries[1].size)).toMatchObject({ _tag: "Truncated", path: ["entries", 1, "size"], offset: 1 })
  expect(thrown(() => C.decodeSync(Table, hex("01"))).message).toBe("cells at 0x1: in count: needs 1 byte, found 0")
})

it("reads from a device only what is asked for, and only inside load", () => {
  const reads = []
  const read = (position, length) => Io.sync(() => new Uint8Array(reads.push(position) && length).fill(5))
  const codec = C.object({ fields: { a: C.u8 }, onDemand: { near: here(C.u8, 2 ** 20), far: here(C.u8, 2 ** 33) } })
  const program = Io.gen(function* () {
    const value = yield* C.read(codec)
    return [thrown(() => value.far)._tag, yield* C.load(() => value.far), yield* Io.position]
  })
  expect(Io.runSync(Io.using(program, Device.make(Io.succeed({ read, size: Io.succeed(2 ** 34) }))))).toEqual([
    "Unsupported",
    5,
    1
  ])
  expect(reads).toEqual([0, 2 ** 33])
})

it("decodes each element on demand about once, however many reads that takes", () => {
  let decoded = 0
  const element = C.map(C.u8, { decode: (n) => n + 0 * decoded++, encode: (n) => n })
  const codec = C.object({ fields: {}, onDemand: { all: here(C.arrayUntil(element, C.magic([1])), 0) } })
  expect(onDevice(codec, fileOf(new Uint8Array(2001).fill(1, 2000), 10)).all).toHaveLength(2000)
  expect(decoded).toBeLessThan(2100)
})

it("circles, and data that is shared without end, meet a limit", () => {
  const Link = C.object({
    fields: { to: C.u8 },
    onDemand: {
      a: here(
        C.suspend(() => Link),
        field("to")
      ),
      b: here(
        C.suspend(() => Link),
        field("to")
      )
    }
  })
  expect(thrown(() => whole(C.decodeSync(Link, hex("00")))).limit).toBe("maxDepth")
  const ladder = Uint8Array.from({ length: 60 }, (_, index) => index + 1)
  expect(Inspection.inspect(Link, ladder, { limits: { maxElements: 10_000 } }).error.limit).toBe("maxElements")
  const Selfish = C.object({ fields: {}, onDemand: { a: field("b"), b: field("a") } })
  expect(thrown(() => C.decodeSync(Selfish, hex("")).a).limit).toBe("maxDepth")
})

it("says what it cannot do", () => {
  const Rest = C.object({ fields: { most: C.bytes(formula(({ region }) => region.size - 1)), last: C.u8 } })
  expect(onDevice(Rest, pipeOf(hex("01 02 03"), 1))).toEqual({ most: hex("01 02"), last: 3 })
  expect(C.encodeSync(Rest, { most: hex("01 02"), last: 3 })).toEqual(hex("01 02 03"))
  const Late = C.object({ fields: { first: C.u8 }, onDemand: { size: formula(({ region }) => region.size) } })
  expect(() => onDevice(Late, Device.fromBytes(hex("01 02 03"))).size).toThrow("ask for its size in one of the fields")
  const Padded = C.sized(Rest, 3, { rest: "skip" })
  expect(thrown(() => C.encodeSync(Padded, { most: hex("01"), last: 3 })).reason).toMatch("but more follows")
  expect(thrown(() => C.encodeSync(Table, { countAt: 3, cells: [7], count: 2 })).reason).toMatch("count is 2")
  expect(() => C.object({ fields: { n: C.computed(C.u8) } })).toThrow("needs a struct")
  expect(() => C.object({ fields: {}, onDemand: { n: C.u8 } })).toThrow("must be a formula")
  expect(() => C.decodeSync(C.context, hex(""))).toThrow("must be inside Codec.object")
  expect(() => toArbitrary(Table)).toThrow("overrides")
})

it("encoding gives a size the position ahead of its region", () => {
  const upToFour = formula(({ region }) => 4 - region.position)
  const Padded = C.object({ fields: { a: C.u8, b: C.sized(C.u8, upToFour, { rest: "skip" }) } })
  expect(C.encodeSync(Padded, { a: 1, b: 2 })).toEqual(hex("01 02 00 00"))
})

it("encoding refuses data that lies wherever it happens to be asked for", () => {
  const position = formula(({ region }) => region.position)
  const Next = C.object({ fields: { a: C.u8 }, onDemand: { b: here(C.u8, position) } })
  expect(thrown(() => C.encodeSync(Next, { a: 1, b: 2 })).message).toMatch("b at 0x1: depends on the position")
})

it("a formula that fails in encoding makes the value unencodable", () => {
  const failing = formula(() => C.decodeSync(C.u8, hex("")))
  const error = thrown(() => C.encodeSync(C.object({ fields: { a: C.bytes(failing) } }), { a: hex("") }))
  expect([error._tag, error.path]).toEqual(["Unencodable", ["a"]])
})

it("bits of their own order are not overwritten by the rest of their byte", () => {
  const low = Bit.uint(3, "lsb")
  expect(C.encodeSync(Bit.packed(C.tuple(low, C.u8, low)), [5, 1, 7])).toEqual(hex("05 01 07"))
  expect(thrown(() => C.encodeSync(Bit.packed(C.tuple(low, Bit.uint(5))), [5, 1])).reason).toMatch("another order")
})

it("a match tells its tags apart, however many and of whatever kind", () => {
  const tags = [...Array.from({ length: 5000 }, (_, tag) => tag + 10), hex("01"), "<1", "1", 2n ** 60n + 1n, 2 ** 60]
  let tag: unknown
  const Many = C.match(
    C.derived([C.position], () => tag),
    [[{ min: 0, max: 9 }, C.always(-1)], ...tags.map((each, index) => [each, C.always(index)])]
  )
  const found = [9, 11n, hex("01"), "<1", "1", 2n ** 60n + 1n, 2n ** 60n].map((each) => {
    tag = each
    return C.decodeSync(Many, hex(""))
  })
  expect(found).toEqual([-1, 1, 5000, 5001, 5002, 5003, 5004])
})

it("a device gives a count of bits that fill no whole byte", () => {
  const Bits = C.object({ fields: {}, onDemand: { a: here(Bit.packed(C.array(Bit.uint(3), C.always(1))), 1) } })
  expect(onDevice(Bits, fileOf(hex("00 20"), 1))).toEqual({ a: [1] })
})

it("more may follow a field that would take all that is left, if it is absent", () => {
  const Tail = C.object({ fields: { has: C.u8, rest: C.when(C.remainingBytes, field("has")), last: C.u8 } })
  expect(C.encodeSync(Tail, { has: 0, last: 1 })).toEqual(hex("00 01"))
  expect(thrown(() => C.encodeSync(Tail, { has: 1, rest: hex(""), last: 1 })).reason).toMatch("rest takes all")
})

it("bytes that a region skips do not count as shared", () => {
  const Large = C.object({ fields: {}, onDemand: { a: here(C.sized(C.u8, 2 ** 34, { rest: "skip" }), 1) } })
  const read = (_, length) => Io.succeed(new Uint8Array(length))
  expect(onDevice(Large, Device.make(Io.succeed({ read, size: Io.succeed(2 ** 35) })))).toEqual({ a: 0 })
})
