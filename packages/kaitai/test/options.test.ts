import * as Codec from "@unspool/core/Codec"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Device from "@unspool/core/Device"
import { Malformed } from "@unspool/core/Errors"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import * as Kaitai from "@unspool/kaitai/Kaitai"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { hex } from "../../../test/support/bytes.ts"
import { errorOf } from "../../../test/support/effect.ts"
import { decode, load, plain, thrown } from "./support.ts"

const expectBothWays = (keys, options, digits, value) => {
  const { codec } = load(keys, options)
  expect(plain(Codec.decodeSync(codec, hex(digits)))).toEqual(value)
  expect(Codec.encodeSync(codec, value)).toEqual(hex(digits))
}

describe("the caller's", () => {
  it("opaque types, with and without arguments and sizes", () => {
    const keys = `
      seq:
        - { id: flag, type: b1 }
        - { id: a, type: varint }
        - { id: b, type: cells(a - 298) }
        - { id: c, type: rest, size: 2 }`
    const types = { varint: Codec.varint, cells: ([count]) => Codec.array(Codec.u8, count), rest: Codec.utf8 }
    expectBothWays(keys, { types }, "80 ac02 0102 6869", { flag: true, a: 300, b: [1, 2], c: "hi" })
  })

  it("other description as an opaque type, which has its own root", () => {
    const other = load("seq: [{ id: n, type: u1 }, { id: a, size: _root.n }]").codec
    const keys = "seq: [{ id: n, type: u1 }, { id: b, type: other }, { id: c, size: b.n }]"
    expectBothWays(keys, { types: { other } }, "09 0102 03", { n: 9, b: { n: 1, a: hex("02") }, c: hex("03") })
  })

  it("objects stay out of the reach of expressions", () => {
    const options = { types: { date: Codec.always(new Date(0)) }, parameters: { host: globalThis } }
    const keys = `
      params: [{ id: host, type: any }]
      seq: [{ id: a, type: date }]
      instances: { b: { value: a.constructor }, c: { value: host.process } }`
    const value = decode(keys, "", options)
    for (const id of ["b", "c"]) expect(thrown(() => value[id]).reason).toMatch("expected a user type")
  })

  it("processors", () => {
    const keys = "seq: [{ id: n, type: u1 }, { id: a, size: 2, process: 'my.add(n, true)' }]"
    const adding =
      (sign) =>
      (bytes, [amount]) =>
        bytes.map((byte) => byte + sign * amount)
    const value = { n: 1, a: hex("0304") }
    expectBothWays(keys, { processors: { "my.add": { decode: adding(1), encode: adding(-1) } } }, "01 0203", value)

    const refusing = () => {
      throw new Malformed({ reason: "no" })
    }
    const { codec } = load(keys, { processors: { "my.add": { decode: refusing } } })
    expect(thrown(() => Codec.decodeSync(codec, hex("01 0203"))).message).toBe("a at 0x1: no")
    expect(thrown(() => Codec.encodeSync(codec, value)).message).toBe("a at 0x1: the processor my.add has no encode")
  })

  it("parameters", () => {
    const keys = "params: [{ id: n, type: u1 }]\nseq: [{ id: a, size: n }]"
    expectBothWays(keys, { parameters: { n: 2 } }, "0102", { a: hex("0102") })
    expect(thrown(() => decode(keys, "0102")).message).toMatch("the parameter n was not given")
  })
})

describe("load", () => {
  const text = "{ meta: { id: a, imports: [b] }, seq: [{ id: b, type: b }] }"
  const errorWith = async (imports) => errorOf(await Effect.runPromiseExit(Kaitai.load(text, { imports })))

  it("waits for its imports", async () => {
    const imports = (path) => Effect.promise(async () => `{ meta: { id: ${path[0]} }, seq: [{ id: x, type: u1 }] }`)
    const { codec, id } = await Effect.runPromise(Kaitai.load(text, { imports }))
    expect([id, Codec.decodeSync(codec, hex("07")).b.x]).toEqual(["a", 7])
  })

  it("fails with their errors, and with mistakes", async () => {
    expect(await errorWith(() => Effect.fail("away"))).toBe("away")
    expect(await errorWith(undefined)).toMatchObject({ _tag: "InvalidDescription", file: "description.ksy" })
    expect(await errorWith(() => Effect.succeed("{ meta: { id: b }, seq: [{}] }"))).toMatchObject({ file: "b.ksy" })
  })
})

it("text in an unknown encoding stays bytes, with a warning", () => {
  const keys = "seq: [{ id: a, type: strz, encoding: EBCDIC-9 }]"
  expect(load(keys).warnings).toEqual([expect.stringMatching(/^description.ksy:1:7: the encoding "EBCDIC-9"/)])
  expectBothWays(keys, {}, "c100", { a: hex("c1") })

  const calculated = `instances: { a: { value: "[0xc1].to_s('EBCDIC-9')" } }`
  expect(load(calculated).warnings).toEqual([expect.stringContaining("so [0xc1] stays bytes")])
  expect(decode(calculated, "").a).toEqual(hex("c1"))
})

it("writes contents that are left out, and zeros for unused bytes", () => {
  const { codec } = load(`
    seq: [{ contents: AB }, { id: a, type: t, size: 3 }]
    types: { t: { seq: [{ id: x, type: b4 }] } }`)
  expect(Codec.encodeSync(codec, { a: { x: 1 } })).toEqual(hex("4142 100000"))
})

describe("derivations", () => {
  const format = load(`
    doc: A list.
    seq: [{ id: at, type: u1, doc: Where it is. }, { id: kind, type: b4, enum: e }]
    instances: { item: { pos: at, type: t } }
    types: { t: { seq: [{ id: x, type: u8 }, { id: y, type: strz, if: x > 0 }], to-string: 'f"x is {x}"' } }
    enums: { e: { 1: { id: one, doc: The first. } } }`)

  it("inspection has fields and instances at their bytes", () => {
    const { root } = Inspection.inspect(format.codec, hex("02 10 0000000000000000"))
    expect(root.children).toMatchObject([
      { name: "at", offset: 0, length: 1, value: 2, comments: ["Where it is."] },
      { name: "kind", offset: 1, bits: { offset: 0, length: 4 }, meaning: "one", comments: ["The first."] },
      { name: "item", children: [{ offset: 2, length: 8, display: "x is 0" }] }
    ])
  })

  it("the reference has a table for each type", () => {
    const markdown = toMarkdown(format.codec)
    expect(markdown).toMatch(/## main\n\nA list\..*\| 0 \| 1 \| `at` \| u8 \| Where it is\. \|.*## main::t\n/s)
  })

  it("TypeScript has an interface for each type", () => {
    expect(format.toTypeScript()).toBe(`/** A list. */
export interface Main {
  /** Where it is. */
  readonly at: number
  readonly kind: MainE | number
  readonly item: MainT
}

export type MainE = "one"

export interface MainT {
  readonly x: bigint
  readonly y?: string | undefined
}
`)
  })
})

it("reads one instance of a file of 30 GB, and little else", () => {
  const { codec, expression } = load(`
    seq: [{ id: entries, type: entry, repeat: expr, repeat-expr: 3 }]
    types:
      entry:
        seq: [{ id: n, type: u1 }]
        instances: { body: { pos: n * 10_000_000_000, size: 10_000_000_000, type: body } }
      body:
        seq: [{ id: first, type: u1 }]
        instances: { last: { pos: _io.size - 1, type: u1 } }`)
  let cost = 0
  const read = (position, length) => {
    cost += length
    return Io.succeed(Uint8Array.from({ length: Math.min(length, 3e10 - position) }, (_, at) => (position + at) % 251))
  }
  const program = Io.flatMap(Codec.read(codec), (value) => Codec.load(() => expression("entries[2].body.last")(value)))
  expect(Io.runSync(Io.using(program, Device.make(Io.succeed({ read, size: Io.succeed(3e10) }))))).toBe(
    (3e10 - 1) % 251
  )
  expect(cost).toBeLessThan(300_000)
})

it("an inner type of an import has no parent or root", () => {
  const files = { other: "meta: { id: other }\ntypes: { inner: { seq: [{ id: x, type: u1 }] } }" }
  const { codec, expression } = load("meta: { id: a, imports: [other] }\nseq: [{ id: a, type: other::inner }]", {
    files
  })
  const value = Codec.decodeSync(codec, hex("07"))
  expect(["a.x", "a._parent", "a._root"].map((text) => expression(text)(value))).toEqual([7, undefined, undefined])
})
