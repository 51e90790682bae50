/** Parts that are each simple, and meet in a way that is not. */
import * as Bit from "@unspool/core/Bit"
import * as C from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Inspection from "@unspool/core/Inspection"
import { describe, expect, it } from "vitest"
import { chunked, concat, hex } from "../../../../test/support/bytes.ts"
import { decodesAlike, encodesFaithfully } from "./laws.ts"
import { onFile, onPipe, thrown } from "./support.ts"

const expectSound = (codec, value) => {
  const bytes = C.encodeSync(codec, value)
  encodesFaithfully(codec, value)
  expect(decodesAlike(codec, bytes, 1)).toBeUndefined()
  return bytes
}

const refusal = (codec, value) => thrown(() => C.encodeSync(codec, value)).reason

/** A byte that counts how often it is read and written. */
const metered = () => {
  const meter = { calls: 0 }
  const count = (value) => {
    meter.calls++
    return value
  }
  return { meter, byte: C.map(C.u8, { decode: count, encode: count }) }
}

describe("a value that ends by what follows it", () => {
  it("is guarded at an offset too", () => {
    const codec = C.tuple(C.at(C.decimal(), C.u8), C.at(C.u8, C.u8))
    expect(expectSound(codec, [12, 0])).toEqual(hex("02 04 31 32 00"))
    expect(refusal(codec, [12, 0x33])).toMatch("would take the next byte")
  })

  it("is guarded between whole bytes, and across the end of a bit stream", () => {
    const inside = Bit.stream(C.tuple(Bit.uint(4), C.decimal(), C.u8))
    const across = C.tuple(Bit.stream(C.tuple(Bit.uint(4), C.decimal(), Bit.uint(4))), C.u8)
    expectSound(inside, [0, 123, 0x03])
    expectSound(across, [[0, 1, 3], 0xf0])
    expect(refusal(inside, [0, 1, 0x35])).toMatch("would take the next byte")
    expect(refusal(across, [[0, 1, 3], 0x50])).toMatch("would take the next byte")
  })
})

describe("data that is read from the end", () => {
  const fromEnd = C.at(C.u8, C.u8, { from: "end" })

  it.each([
    ["an offset from the end", fromEnd, 7],
    ["a search", C.findLast(C.tuple(C.magic("E"), C.u8), "E", 2), [undefined, 7]],
    ["data that takes the rest", C.at(C.utf8, C.u8), "a"]
  ])("cannot have more after its root: %s", (_, codec, value) => {
    expectSound(C.tuple(C.u8, C.asRoot(codec)), [1, value])
    expect(refusal(C.tuple(C.asRoot(codec), C.u8), [value, 1])).toMatch("more follows")
  })

  it("cannot have unused bytes after it", () =>
    expect(refusal(C.sized(fromEnd, 9, { rest: "skip" }), 7)).toMatch("more follows"))

  it("uses up its region", () =>
    expect(expectSound(C.sized(C.at(C.u8, 3, { from: "end" }), C.u8), 7)).toEqual(hex("03 07 00 00")))
})

describe("maxBytes", () => {
  it.each([
    ["the region", C.at(C.cString(), C.u8, { from: "region" }), "further than the bound"],
    ["the end", C.at(C.cString(), C.u8, { from: "end" }), "further than the bound"],
    ["a search", C.findLast(C.tuple(C.magic("E"), C.u32le), "E", 9), [undefined, 7]],
    ["a lazy part", C.lazy(C.tuple(C.at(C.u32le, C.u8, { from: "region" }))), C.loaded([7])]
  ])("does not hide what lies elsewhere: %s", (_, codec, value) => {
    const bounded = C.tuple(C.maxBytes(C.maxBytes(codec, 2), 3), C.u32le)
    expectSound(bounded, [value, 1])
    expectSound(C.sized(bounded, C.u8), [value, 1])
  })
})

describe("a lazy part", () => {
  it("sees the state that its element had", () => {
    const rows = C.unfold(
      1,
      (width) => C.lazy(C.sized(C.tuple(C.bytes(width)), C.u8)),
      (width) => width + 1,
      { count: 2 }
    )
    expectSound(rows, [C.loaded([hex("07")]), C.loaded([hex("08 09")])])
  })

  it("may be followed by what the offsets of its region lead to", () =>
    expectSound(C.sized(C.struct({ far: C.at(C.u16le, C.u8, { from: "region" }), text: C.lazy(C.cString()) }), C.u8), {
      far: 7,
      text: C.loaded("a")
    }))

  it.each([
    ["has offsets", C.lazy(C.tuple(C.at(C.u8, C.u8))), C.loaded([7])],
    ["has no size", C.at(C.lazy(C.cString()), C.u8), C.loaded("a")]
  ])("that %s cannot have more after its root", (_, codec, value) => {
    expectSound(C.tuple(C.u8, C.asRoot(codec)), [1, value])
    expect(refusal(C.tuple(C.asRoot(codec), C.u8), [value, 1])).toMatch("more follows")
  })

  it("has values generated whose kept sizes fit", () =>
    checkRoundTrip(C.lazy(C.sized(C.struct({ size: C.u8, a: C.sized(C.at(C.u8, C.u64le), "size") }), C.u8)), {
      numRuns: 5
    }))

  it("inside another must fill the region as that does", () => {
    const part = C.decodeSync(C.sized(C.lazy(C.tuple(C.lazy(C.cString()))), C.u8), hex("03 61 00 ff"))
    expect(thrown(() => part.loadSync()[0].loadSync()).reason).toMatch("left over")
  })

  it("is not written between whole bytes", () =>
    expect(refusal(Bit.stream(C.tuple(Bit.flag, C.lazyBytes(1))), [true, C.loaded(hex("07"))])).toMatch("whole byte"))
})

describe("a back reference", () => {
  const offset = C.map(C.validRange(C.u8, 0x80, 0xff), { decode: (n) => n - 0x80, encode: (n) => n + 0x80 })
  const Word = C.backReference(C.cString("latin1"), offset)

  it("does not lead to a copy that lies further on", () =>
    expect(expectSound(C.tuple(C.at(Word, C.u8), Word, Word), ["ab", "ab", "ab"])).toEqual(hex("05 616200 81 616200")))

  it("refuses a value that would be read as an offset", () => expect(refusal(Word, "é")).toMatch("read as the offset"))

  it("leads only to a copy that means the same among the fields around it", () => {
    const Record = C.extend(C.struct({ base: C.u8 }), (ref) => ({
      pair: C.backReference(
        C.dependent([ref("base")], (base) => C.map(C.u16be, { decode: (n) => n + base, encode: (n) => n - base })),
        offset
      )
    }))
    const bytes = expectSound(
      C.array(Record, 3),
      [1, 2, 1].map((base) => ({ base, pair: 9 }))
    )
    expect(bytes).toEqual(hex("01 0008 02 0007 01 81"))
  })

  it("does not lead to a copy whose offsets count from another region", () => {
    const Far = C.backReference(C.tuple(C.u8, C.pointer(C.u8, C.u8)), offset)
    expectSound(C.tuple(C.sized(Far, C.u8), Far), [
      [0, 7],
      [0, 7]
    ])
  })
})

describe("encoding in passes", () => {
  it("puts data at whole bytes", () => {
    expect(expectSound(Bit.stream(C.asRoot(C.tuple(C.at(C.u8, C.u8), Bit.flag))), [7, true])).toEqual(hex("02 80 07"))
    expect(refusal(Bit.stream(C.tuple(Bit.flag, C.asRoot(C.at(C.u8, C.u8)))), [true, 7])).toMatch("whole byte")
  })

  it("writes no draft into the caller's target", () => {
    const codec = C.at(C.tuple(C.u8, C.alignTo(4), C.u8), C.u16le)
    const target = new Uint8Array(8).fill(0xaa)
    expect(C.encodeIntoSync(codec, [1, undefined, 2], target)).toBe(5)
    expect(target).toEqual(hex("0200 01 00 02 aaaaaa"))
  })

  it("settles many targets whose sizes depend on where they lie in a few passes", () => {
    const { meter, byte } = metered()
    const Entry = C.at(C.struct({ byte, gap: C.alignTo(8), name: C.cString() }), C.u32le)
    const entries = Array.from({ length: 1000 }, (_, index) => ({ byte: 1, name: "n".repeat(index % 7) }))
    const bytes = C.encodeSync(C.array(Entry, 1000), entries)
    expect(meter.calls).toBeLessThanOrEqual(4000)
    expect(C.decodeSync(C.array(Entry, 1000), bytes)).toEqual(entries)
  })
})

describe("work that is given up", () => {
  it("is not done again for each piece of input", () => {
    const { meter, byte } = metered()
    const first = C.sized(C.tuple(C.array(byte, 3000), C.magic("A")), 3001)
    const bytes = new Uint8Array(6000)
    const codec = C.choice(first, C.array(C.u8, 6000))
    expect(onPipe(C.read(codec), chunked(bytes, 1))).toHaveLength(6000)
    expect(meter.calls).toBeLessThanOrEqual(9000)
  })

  it("counts at an offset too", () => {
    const codec = C.findLast(C.tuple(C.magic("E"), C.arrayUntil(C.u8, C.magic([0]))), "E", 1000)
    const error = thrown(() => C.decodeSync(codec, new Uint8Array(1000).fill(0x45), { limits: { maxElements: 9999 } }))
    expect(error.limit).toBe("maxElements")
  })

  it("is not done again for each marker that a search seeks from", () => {
    const codec = C.findLast(C.tuple(C.magic("E"), C.at(C.magic("!"), C.u16le)), "E", 9000)
    const markers = Array.from({ length: 3000 }, (_, index) => Uint8Array.of(0x45, index & 63, index >> 6))
    const bytes = concat([hex("21"), new Uint8Array(20_000), ...markers])
    expect(onFile(C.read(codec, { limits: { maxExpansionRatio: 10 } }), bytes)).toHaveLength(2)
  })
})

it.each([
  ["a field", C.struct({ kind: C.u16le }), "kind"],
  ["a nested field", C.struct({ head: C.struct({ kind: C.u16le }) }), "head.kind"],
  ["a bit field", C.struct({ head: C.bits({ kind: 12, rest: 4 }) }), "head.kind"]
])("values are generated for each case of a tag that is kept in %s", (_, head, path) => {
  const text = C.map(C.cString(), { decode: (stored) => [stored], encode: ([stored]) => stored })
  const cases = [
    [1000, text],
    [{ min: 2000, max: 2003 }, C.u8]
  ]
  checkRoundTrip(
    C.extend(head, (ref) => ({ body: C.match(ref(path), cases) })),
    { numRuns: 20 }
  )
})

it("values are generated where some earlier fields leave a part none", () => {
  const again = (last) => C.struct({ again: C.derived([C.refine(last, (n) => n >= 0, "a last one")], (n) => n) })
  const element = (last) =>
    C.match(C.u8, [
      [0, C.struct({ fresh: C.u8 })],
      [1, again(last)]
    ])
  checkRoundTrip(
    C.unfold(-1, element, (last, { fresh }) => fresh ?? last),
    { numRuns: 30 }
  )
  checkRoundTrip(C.extend(C.struct({ n: C.computed(C.u8) }), (ref) => ({ some: C.validRange(ref("n"), 1, 7) })))
})

it("what a look ahead asks of the next bytes holds when encoding", () => {
  const marked = C.struct({ mark: C.magic("!"), byte: C.u8 })
  const codec = C.struct({ marks: C.arrayUntil(marked, C.notAhead(C.magic("!"))), rest: C.utf8 })
  for (const rest of ["", "a!"]) expectSound(codec, { marks: [{ byte: 1 }], rest })
  expect(refusal(codec, { marks: [], rest: "!a" })).toMatch("must not come next")
  expect(refusal(C.struct({ next: C.lookAhead(C.magic("!")), byte: C.u8 }), { byte: 1 })).toMatch("must come next")
  expectSound(C.choice(C.struct({ next: C.lookAhead(C.magic("!")), byte: C.u8 }), C.struct({ byte: C.u8 })), {
    byte: 1
  })
})

it("bytes that a primitive expands are counted once", () => {
  const run = C.custom({ name: "run", decode: (input) => new Uint8Array(input.byte()), encode: () => {} })
  const decode = (expansionGraceBytes) =>
    C.decodeSync(C.through(C.remainingBytes, run), hex("64"), { limits: { expansionGraceBytes, maxExpansionRatio: 1 } })
  expect(decode(100)).toHaveLength(100)
  expect(thrown(() => decode(90)).limit).toBe("maxExpansionRatio")
})

it("a dump shows the data at an offset once, and the gap before it", () => {
  const bytes = hex("02 ee 77")
  const dump = Inspection.hexDump(Inspection.inspect(C.struct({ far: C.at(C.u8, C.u8) }), bytes), bytes)
  expect(dump.match(/ (ee|77)\b/g)).toEqual([" 77", " ee"])
})

it("documentation tells a formula from a field", () => {
  const doubled = { decode: (n) => n * 2, encode: (n) => n / 2, label: "in pairs" }
  const codec = C.extend(C.struct({ n: C.u8 }), (ref) => ({ data: C.bytes(C.map(ref("n"), doubled)) }))
  expect(toMarkdown(codec)).toMatch("length from a formula of `n` (in pairs)")
})

it("inspection ends UTF-16 text at a whole NUL", () => {
  const { root } = Inspection.inspect(C.cString("utf-16be"), hex("01 00 00 61 00 00"))
  expect([root.value, root.length]).toEqual(["Āa", 6])
})

it("a checksum cannot be said to cover data that lies elsewhere", () => {
  const sum = C.checksum(C.u8, (bytes) => bytes.length, { from: "far", to: "far" })
  expect(() => C.struct({ offset: C.computed(C.u8), far: C.at(C.u8, "offset"), sum })).toThrow(
    "would cover nothing of far"
  )
})

it("an offset that is missing, or past the end, is the fault of its field", () => {
  const first = C.extend(C.struct({ all: C.array(C.u8, C.u8) }), (ref) => ({
    far: C.at(
      C.u8,
      C.derived([ref("all")], (all) => all[0])
    )
  }))
  expect(thrown(() => C.decodeSync(first, hex("00"))).message).toBe("far at 0x1: expected an offset, found undefined")
  expect(thrown(() => C.decodeSync(C.struct({ a: C.u8, far: C.at(C.u8, C.u8) }), hex("00 63"))).message).toBe(
    "far at 0x1: the offset 99 is past the end, which is at 2"
  )
})

it("the message for a circle is short, and its path is whole", () => {
  const error = thrown(() =>
    C.decodeSync(
      C.recursive((self) => C.struct({ next: C.at(self, C.u8) })),
      hex("00")
    )
  )
  expect([error.path.length, error.message.length < 300]).toEqual([256, true])
})

it("documentation keeps limits with their alternatives, and tells two byte orders apart", () => {
  expect(toMarkdown(C.choice(C.validRange(C.u8, 0, 127), C.u16be))).toMatch("Type: u8 (0 to 127) or u16be.")
  const Row = C.named(C.struct({ n: C.u16le }), "Row")
  const order = C.enumeration(C.u8, { le: 0, be: 1 })
  expect(toMarkdown(C.byteOrder(Row, order))).toMatch(/Row\n.*u16le.*Row, big-endian\n.*u16be/s)
})

it("a mapping can be given an earlier field", () => {
  const mask = (value, key) => value ^ key
  const codec = C.extend(C.struct({ key: C.u8 }), (ref) => ({
    secret: C.mapWith(C.u8, ref("key"), { decode: mask, encode: mask })
  }))
  expect(expectSound(codec, { key: 0xf0, secret: 0x11 })).toEqual(hex("f0 e1"))
})

it("codecs can contain each other", () => {
  const Even = C.named(
    C.struct({
      odd: C.optional(
        C.suspend(() => Odd),
        C.bool
      )
    }),
    "Even"
  )
  const Odd = C.named(C.struct({ n: C.u8, even: Even }), "Odd")
  expect(expectSound(Even, { odd: { n: 7, even: {} } })).toEqual(hex("01 07 00"))
  expect(toMarkdown(Even)).toMatch("## Odd")
  checkRoundTrip(Even, { numRuns: 20 })
})

describe("packed bit fields", () => {
  const Three = C.struct({ n: Bit.uint(3) })
  it.each([
    [C.struct({ a: Bit.uint(6), b: C.u8, c: Bit.flag }), { a: 63, b: 1, c: true }, "fc 01 80"],
    [C.struct({ all: C.array(Three, 3), b: C.u8 }), { all: [{ n: 7 }, { n: 0 }, { n: 7 }], b: 1 }, "e3 80 01"],
    [C.struct({ n: Bit.uint(2), all: C.array(Bit.flag, "n"), b: C.u8 }), { n: 1, all: [true], b: 2 }, "60 02"],
    [
      C.struct({ a: Bit.flag, in: C.sized(Three, 1, { rest: "skip" }), c: Bit.flag }),
      { a: true, in: { n: 7 }, c: true },
      "80 e0 80"
    ],
    [
      C.tuple(Bit.uint(4, "lsb"), Bit.uint(4, "lsb"), Bit.uint(4), Bit.bigUint(60)),
      [1, 2, 3, 4n],
      "21 30 000000 00000004"
    ],
    [
      C.array(C.struct({ b: C.u8, a: Bit.flag }), 2),
      [
        { b: 1, a: true },
        { b: 2, a: false }
      ],
      "01 80 02 00"
    ]
  ])("start what is no bit field at a whole byte (%#)", (codec, value, bytes) => {
    expect(expectSound(Bit.packed(codec), value)).toEqual(hex(bytes))
    checkRoundTrip(Bit.packed(codec), { numRuns: 20 })
  })

  it("have an exact size where the description tells it", () => {
    expect(C.sizeBounds(Bit.packed(C.tuple(Bit.uint(6), C.u16le, Bit.flag)))).toEqual({ min: 4, max: 4 })
  })
})
