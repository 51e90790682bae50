import * as C from "@unspool/core/Codec"
import { checkRoundTrip, toArbitrary } from "@unspool/core/CodecArbitrary"
import { compile } from "@unspool/core/CodecCompiler"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as CodecStream from "@unspool/core/CodecStream"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { expect, it } from "vitest"
import { chunked, concat } from "../../../../test/support/bytes.ts"
import { onPipe, thrown } from "./support.ts"

const sum = (bytes) => bytes.reduce((total, byte) => (total * 31 + byte) & 0xffff, 0)
const Kind = C.enumeration(C.u8, { A: 1, B: 2 }, { keepUnknown: true })
const lengths = fc.constantFrom(C.u16be, C.u32le, C.varint)

// Pointers need a region of their own under a checksum, or beside what takes the rest.
const enclosed = (codec) => (codec.semantics.points ? C.sized(codec, C.varint) : codec)

// Each is different, since content cannot hold its own terminator.
const terminators = fc.noBias(fc.uint8Array({ minLength: 4, maxLength: 4 }))

const leaves = fc.constantFrom(
  ...[C.u8, C.i8, C.u16le, C.i16be, C.i24le, C.u32be, C.i32le, C.u64le, C.i64beNumber, C.f32be, C.f64le, C.bool],
  ...[C.varint, C.zigzag, C.varint64, C.zigzag64, C.octal(4), C.octalOrBase256(8), C.bits({ a: 5, b: 11 }, "lsb")],
  ...[C.bytes(3), C.bytes(C.u8), C.paddedBytes(4), C.paddedString(5), C.cString(), C.cString("utf-16be"), Kind],
  C.string("latin1").pipe(C.sized(3)),
  C.utf8.pipe(C.lengthPrefixed(C.u8), C.maxLength(4)),
  C.utf8.pipe(C.lengthPrefixed(C.i16le)),
  C.u32le.pipe(C.validRange(1000, 1002)),
  C.f32le.pipe(C.validRange(-0.1, 0.1)),
  C.u8.pipe(C.validValues([3, 200])),
  C.flags(C.u16le, { a: 1, b: 0x30 }, { keepUnknown: true }),
  C.flags(C.u8, { a: 1, b: 2 }, { zeroMeansAll: true })
)

const { tree } = fc.letrec((tie) => {
  const from = (build) => fc.tuple(tie("tree"), tie("tree"), lengths, terminators).map((parts) => build(...parts))
  const branches = [
    (a, b) => C.struct({ a, gap: C.padding(2), b }),
    (a, b) => C.tuple(a, b),
    (a) => C.array(a, 2),
    (a, _, length) => C.array(a, length),
    (a) => C.arrayUntil(C.struct({ more: C.magic([1]), a }), C.magic([0])),
    (a, _, length) => C.sized(C.arrayToEnd(enclosed(a)), length),
    (a, b, length) => C.sized(C.struct({ a: enclosed(a), b: C.trailing(enclosed(b)) }), length),
    (a, _b, _length, terminator) => C.terminated(a, terminator),
    (a) => C.aligned(a, 4),
    (a) => C.pointer(a, C.u32le),
    (a) => C.optional(C.struct({ a }), C.bool),
    (a, b, length) => C.union(Kind, { A: C.struct({ a }), B: C.struct({ b }) }, length),
    (a, b) => C.choice(C.struct({ tag: C.literal(C.u16be, 1), a }), C.struct({ tag: C.literal(C.u16be, 2), b })),
    (a) => C.map(a, { decode: (inner) => ({ inner }), encode: ({ inner }) => inner }),
    (a, b, length) => C.struct({ n: C.computed(length), as: C.array(a, "n"), bs: C.array(b, "n") }),
    (a, b, length) => C.struct({ size: C.computed(length), a, b: C.sized(b, "size") }),
    (a, _, length) => C.struct({ size: length, a: C.sized(a, "size") }),
    (a, b) => C.struct({ flag: C.bool, a: C.when(a, "flag"), b }),
    (a) => C.struct({ n: C.validRange(C.u8, 0, 3), a: C.dependent(["n"], (n) => C.array(enclosed(a), n)) }),
    (a, b) => C.struct({ kind: C.computed(Kind), a, body: C.union("kind", { A: C.struct({ b }), B: C.struct({}) }) }),
    (a) => C.struct({ a: enclosed(a), sum: C.checksum(C.u16le, sum) }),
    (a) => C.recursive((self) => C.struct({ a, children: C.array(self, C.u8) }))
  ]
  return {
    tree: fc.oneof({ maxDepth: 3, depthSize: "large" }, { weight: 8, arbitrary: leaves }, ...branches.map(from))
  }
})

const samples = tree.chain((codec) =>
  toArbitrary(codec).map((value) => ({ codec, value, bytes: C.encodeSync(codec, value) }))
)

const check = (...parts) => fc.assert(fc.property(...parts), { numRuns: 200, endOnFailure: true })

const outcome = (run) => {
  try {
    return { value: run() }
  } catch (error) {
    if (!Array.isArray(error.path)) throw error
    return { tag: error._tag, message: error.message }
  }
}

it("round-trips within its size bounds, and has documentation", () =>
  check(tree, (codec) => {
    checkRoundTrip(codec, { numRuns: 5 })
    expect(toMarkdown(codec)).not.toMatch(/undefined|NaN|\[object/)
  }))

it("calls every truncation cut off", () =>
  check(samples, ({ codec, bytes }) => {
    for (let length = 0; length < Math.min(bytes.length, 150); length++) {
      expect(thrown(() => C.decodeSync(codec, bytes.subarray(0, length)))._tag).toBe("Truncated")
    }
  }))

it("gives the same values however the input is chunked", () =>
  fc.assert(
    fc.asyncProperty(samples, fc.integer({ min: 1, max: 9 }), async ({ codec, value, bytes }, size) => {
      const chunks = chunked(concat([bytes, bytes]), size)
      expect(
        onPipe(
          Io.forEach([0, 1], () => C.read(codec)),
          chunks
        )
      ).toEqual([value, value])
      const values = Stream.runCollect(CodecStream.decode(Stream.fromIterable(chunks), codec))
      expect(Array.from(await Effect.runPromise(values))).toEqual([value, value])
    }),
    { numRuns: 150, endOnFailure: true }
  ))

it("agrees with its compiled form and its inspection, on sound and damaged input", () =>
  check(samples, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 6 }), ({ codec, value, bytes }, damage) => {
    const compiled = compile(codec)
    expect(C.encodeSync(compiled, value)).toEqual(bytes)
    const inputs = damage.flatMap(([at, byte]) => [
      bytes.with(at % bytes.length, byte),
      bytes.subarray(0, at % bytes.length)
    ])
    for (const input of [bytes, ...inputs]) {
      const expected = outcome(() => C.decodePrefixSync(codec, input))
      expect(outcome(() => C.decodePrefixSync(compiled, input))).toEqual(expected)
      const inspection = Inspection.inspect(codec, input)
      expect(inspection.error?.message).toBe(expected.message)
      if (expected.value) expect(inspection.root.length).toBe(expected.value.bytesUsed)
    }
  }))

const spoil = (value, seed, junk) => {
  const keys = typeof value === "object" && !(value instanceof Uint8Array) ? Object.keys(value) : []
  if (keys.length === 0) return junk
  const key = keys[seed % keys.length]
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: spoil(value[key], seed >> 2, junk) })
}

it("refuses the same values when compiled", () =>
  check(samples, fc.nat(), fc.constantFrom(-1, 0.5, 2 ** 32, 1e39, "x", 1n), ({ codec, value }, seed, junk) => {
    const spoilt = spoil(value, seed, junk)
    expect(outcome(() => C.encodeSync(compile(codec), spoilt))).toEqual(outcome(() => C.encodeSync(codec, spoilt)))
  }))

it("reports a codec that does not round-trip", () => {
  expect(() => checkRoundTrip(C.map(C.u8, { decode: (n) => n, encode: (n) => n & 0x7f }))).toThrow("It decodes to")
  expect(() => checkRoundTrip(C.choice(C.u8, C.u16le))).toThrow("left over")
})

it("asks for overrides where chance cannot meet a rule", () => {
  const rare = C.refine(C.u32le, (n) => n === 123_456, "the one")
  const codec = C.struct({ rare })
  expect(() => fc.sample(toArbitrary(codec), 1)).toThrow("overrides")
  expect(fc.sample(toArbitrary(codec, { overrides: [[rare, fc.constant(123_456)]] }), 1)).toEqual([{ rare: 123_456 }])
})
