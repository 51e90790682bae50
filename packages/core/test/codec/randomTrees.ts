/** Descriptions made at random of every kind of node, each with a title that says what it is made of. */
import * as Bit from "@unspool/core/Bit"
import * as C from "@unspool/core/Codec"
import { has, inBits, reaches } from "../../src/internal/codec/model/core.ts"
import { takesRest } from "../../src/internal/codec/model/traversal.ts"

const sum = (bytes) => bytes.reduce((total, byte) => (total * 31 + byte) & 0xffff, 0)
const shifted = (codec, by) => C.map(codec, { decode: (n) => n - by, encode: (n) => n + by })
const flip = (bytes) => bytes.map((byte) => byte ^ 0x55)
const flipped = (codec) => C.map(codec, { decode: flip, encode: flip })
const Kind = C.enumeration(C.u8, { A: 1, B: 2 }, { keepUnknown: true })
const Order = C.enumeration(C.u8, { le: 0, be: 1 })

const Lacing = C.custom({
  name: "lacing",
  minBytes: 1,
  decode: (input) => {
    let total = 0
    for (let byte = 255; byte === 255; total += byte) byte = input.byte()
    return total
  },
  encode: (size, output) => {
    if (!(size >= 0)) output.reject("expected a size")
    output.bytes(new Uint8Array(Math.floor(size / 255)).fill(255))
    output.byte(size % 255)
  }
})

const Pascal = C.custom({
  name: "short bytes",
  minBytes: 1,
  maxBytes: 4,
  decode: (input) => input.bytes(1 + ((input.peek(1)[0] ?? 0) % 4)).subarray(1),
  encode: (bytes, output) => {
    output.byte(bytes.length)
    output.bytes(bytes)
  }
})

const lengths = { u16be: C.u16be, u32le: C.u32le, u64le: C.u64le, varint: C.varint, vlq: C.vlq, Lacing }
const offsets = { u16le: C.u16le, u32be: C.u32be, u64be: C.u64be, varint: C.varint, shifted: shifted(C.u16le, 3) }

const byteLeaves = {
  u8: C.u8,
  i16be: C.i16be,
  u32le: C.u32le,
  u64le: C.u64le,
  f16be: C.f16be,
  f64le: C.f64le,
  bool: C.bool,
  zigzag: C.zigzag,
  vlq: C.vlq,
  bcd: C.bcd(2),
  octal: C.octal(4),
  fixedDecimal: C.decimal(3),
  decimal: C.struct({ number: C.decimal(), end: C.magic(";") }),
  openDecimal: C.decimal(),
  letters: C.struct({ text: C.bytesWhile((byte) => byte > 0x60), end: C.magic([0]) }),
  bits: C.bits({ a: 5, b: 11 }, "lsb"),
  bytes: C.bytes(C.u8).pipe(C.maxLength(6)),
  paddedString: C.paddedString(5),
  cString: C.cString(),
  shortString: C.cString("utf-16be").pipe(C.maxLength(3)),
  words: C.typedArray(Int16Array, "be", C.u8),
  lazyBytes: C.struct({ gap: C.alignTo(1), part: C.lazyBytes(C.varint) }),
  position: C.struct({ where: C.position, byte: C.u8 }),
  Kind,
  Lacing,
  Pascal,
  rest: C.remainingBytes,
  restWords: C.typedArray(Uint16Array, "le")
}

const bitLeaves = {
  flag: Bit.flag,
  uint3: Bit.uint(3),
  int13: Bit.int(13),
  uint53: Bit.uint(53),
  bigInt61: Bit.bigInt(61),
  expGolomb: Bit.expGolomb,
  signedExpGolomb: Bit.signedExpGolomb,
  padded: C.struct({ gap: Bit.padding(3), bit: Bit.flag })
}

/** The uses of a reference to a small number, which may lie any number of structs further out. */
const outerLeaves = {
  outerBytes: (n) => C.bytes(n),
  outerCount: (n) => C.array(C.u16le, n),
  outerWords: (n) => C.typedArray(Int16Array, "le", n),
  outerFormula: (n) => C.bytes(shifted(n, -1)),
  outerDerived: (n) => C.struct({ twice: C.derived([n], (value) => value * 2), byte: C.u8 }),
  outerMapWith: (n) => C.mapWith(C.u8, n, { decode: (byte, key) => byte ^ key, encode: (byte, key) => byte ^ key }),
  outerEqual: (n) => C.struct({ copy: C.equalTo(C.u8, n) }),
  outerWhen: (n) => C.struct({ byte: C.u8, odd: C.when(C.u8, n, (value) => value % 2 === 1) }),
  outerLazy: (n) => C.struct({ gap: C.alignTo(1), part: C.lazy(C.sized(C.tuple(C.bytes(n)), C.u8)) }),
  outerMatch: (n) =>
    C.match(n, [
      [0, C.cString()],
      [{ otherwise: true }, C.u16be]
    ])
}

const plainly = (codec) => codec
const marks = { kept: plainly, computed: C.computed }
const places = {
  root: {},
  region: { from: "region" },
  end: { from: "end" },
  shared: { shared: true },
  aligned: { align: 4 },
  nullable: { nullOffset: 0xfff0 },
  nullableInRegion: { from: "region", nullOffset: 0xfff0, shared: true }
}

/**
 * `part` draws a child with an end of its own, and `last` one that may take all that is left. `bytes` and `lastBytes`
 * do the same with no loose bit fields. Each may be given a reference for its leaves to use. `pick` draws from a table.
 */
const branches = {
  struct: ({ part, last }) => C.struct({ a: part(), b: last() }),
  tuple: ({ part }) => C.tuple(part(), part()),
  pair: ({ part }) => C.array(part(), 2),
  array: ({ part, pick }) => C.array(part(), pick(lengths)).pipe(C.maxLength(4)),
  arrayToEnd: ({ bytes }) => C.arrayToEnd(C.tuple(C.u8, bytes())).pipe(C.maxLength(4)),
  arrayUntil: ({ part }) => C.arrayUntil(C.struct({ more: C.magic([1]), a: part() }), C.magic([0])),
  repeatUntil: ({ part }) => C.repeatUntil(C.struct({ isLast: C.bool, a: part() }), ({ isLast }) => isLast),
  unfold: ({ part, pick }) =>
    C.unfold(0, part, (index) => index + 1, pick({ counted: { count: 2 }, tested: { until: (index) => index > 2 } })),
  unfoldToEnd: ({ bytes }) =>
    C.unfold(
      1,
      (state) => C.struct({ next: C.u8, a: bytes(state) }),
      (_, { next }) => next % 3
    ),
  sized: ({ lastBytes, pick }) => C.sized(lastBytes(), pick(lengths)),
  skipping: ({ bytes, pick }) => C.sized(bytes(), pick(lengths), { rest: "skip" }),
  skippingTo: ({ bytes }) => C.struct({ size: C.u16le, a: C.sized(bytes(), "size", { rest: "skip" }) }),
  terminated: ({ lastBytes, mark }) => C.terminated(lastBytes(), mark()),
  trailing: ({ bytes }) => C.struct({ a: bytes(), b: C.trailing(C.tuple(C.u8, bytes())) }),
  maxBytes: ({ last, pick }) => C.maxBytes(last(), pick({ 60: 60, 900: 900 })),
  aligned: ({ part, pick }) => C.aligned(part(), 4, pick({ always: {}, optionalAtEnd: { optionalAtEnd: true } })),
  alignTo: ({ part }) => C.struct({ a: part(), gap: C.alignTo(4), b: part() }),
  optional: ({ last }) => C.optional(C.struct({ a: last() }), C.bool),
  union: ({ part, last }) => C.union(Kind, { A: C.struct({ a: part() }), B: C.struct({ b: last() }) }, C.u8),
  choice: ({ part }) =>
    C.choice(
      C.struct({ a: part(), tag: C.literal(C.u8, 1) }).pipe(afterMagic),
      C.struct({ b: part() }).pipe(afterOther)
    ),
  match: ({ part, pick }) =>
    C.match(pick({ u8: C.u8, varint: C.varint, u64le: C.u64le }), (tag) => [
      [9, C.struct({ a: part() })],
      [{ min: 126, max: 129 }, C.struct({ tag, b: part() })],
      [[7, 8], C.struct({ c: C.u8 })]
    ]),
  untagged: ({ part }) =>
    C.tuple(
      C.match(C.u8, [
        [1, C.at(C.cString(), C.varint)],
        [2, C.at(C.u16le, C.u16be)],
        [3, C.through(C.bool, C.bytes(1))]
      ]),
      part()
    ),
  checksum: ({ bytes, wholeByte }) => wholeByte(C.struct({ a: bytes(), sum: C.checksum(C.u16le, sum) })),
  ownChecksum: ({ bytes }) => C.struct({ sum: C.checksum(C.u16be, sum, { blank: 0x20 }), a: bytes() }),
  recursive: ({ part }) => {
    const a = part()
    return C.recursive((self) => C.struct({ a, next: C.optional(self, C.bool) }))
  },
  suspend: ({ bytes }) => {
    const drawn = bytes()
    const a = C.struct({ a: drawn.semantics.points ? C.sized(drawn, C.varint) : drawn })
    return C.suspend(() => a)
  },
  dependent: ({ part }) => {
    const drawn = part()
    const a = drawn.semantics.points ? C.sized(drawn, C.varint) : drawn
    return C.struct({ n: C.validRange(C.u8, 0, 2), a: C.dependent(["n"], (n) => C.array(a, n)) })
  },

  size: ({ part, lastBytes, pick }) =>
    C.struct({ size: pick(marks)(pick(lengths)), a: part(), b: C.sized(lastBytes(), "size") }),
  nestedSize: ({ part, lastBytes, pick }) =>
    C.struct({ head: C.struct({ size: pick(marks)(pick(lengths)), a: part() }), b: C.sized(lastBytes(), "head.size") }),
  sizeInRegion: ({ lastBytes, pick }) =>
    C.struct({
      head: C.sized(C.struct({ size: pick(marks)(pick(lengths)) }), C.u8),
      b: C.sized(lastBytes(), "head.size")
    }),
  bitCount: ({ part, pick, wholeByte }) =>
    wholeByte(
      C.struct({
        head: Bit.stream(
          C.struct({ flag: Bit.flag, n: pick(marks)(pick({ uint: Bit.uint(2), golomb: Bit.expGolomb })) })
        ),
        as: C.array(part(), "head.n")
      })
    ),
  formula: ({ lastBytes, pick }) =>
    C.extend(C.struct({ size: pick(marks)(C.u16le) }), (ref) => ({ a: C.sized(lastBytes(), shifted(ref("size"), 2)) })),
  flagged: ({ part, pick }) =>
    C.extend(C.struct({ has: pick(marks)(C.bool), a: part() }), (ref) => ({
      b: C.optional(C.tuple(part()), ref("has"))
    })),
  tagged: ({ part, pick }) =>
    C.struct({
      kind: pick(marks)(C.u8),
      body: C.match("kind", [
        [1, C.struct({ a: part() })],
        [2, C.struct({ b: part() })]
      ])
    }),
  outer: ({ part, last, pick }) =>
    C.extend(C.struct({ n: pick(marks)(C.validRange(C.u8, 0, 3)) }), (ref) => ({
      first: C.bytes(ref("n")),
      a: part(ref("n")),
      b: last(ref("n"))
    })),
  summedFirst: ({ part }) =>
    C.struct({ sum: C.computed(C.u16le), a: part(), data: C.bytes(2) }).pipe(
      C.extend((ref) => ({ check: C.equalTo(ref("sum"), C.derived([ref("data")], sum)) }))
    ),

  at: ({ bytes, pick }) => C.struct({ a: C.at(bytes(), pick(offsets), pick(places)) }),
  atField: ({ part, bytes, pick }) =>
    C.struct({ offset: C.computed(pick(offsets)), a: part(), b: C.at(bytes(), "offset", pick(places)) }),
  atKept: ({ bytes, pick }) =>
    C.struct({ offset: C.u16le, a: C.at(bytes(), "offset", pick({ root: {}, region: { from: "region" } })) }),
  atRelative: ({ bytes, wholeByte }) => wholeByte(C.at(bytes(), C.i16le, { from: C.position })),
  atSized: ({ lastBytes, pick }) =>
    C.struct({
      offset: C.computed(pick(offsets)),
      size: C.computed(pick(lengths)),
      a: C.at(C.sized(lastBytes(), "size"), "offset")
    }),
  linked: ({ bytes }) => {
    const a = bytes()
    return C.recursive((self) => C.struct({ a, next: C.at(self, C.u16le, { nullOffset: 0xffff }) }))
  },
  pointer: ({ bytes }) => C.pointer(bytes(), C.u32le),
  findLast: ({ bytes, mark, pick, wholeByte }) => {
    const marker = mark()
    const tail = C.findLast(C.struct({ marker: C.magic(marker), a: bytes() }), marker, 9999)
    return wholeByte(C.sized(pick({ inRoot: plainly, asRoot: C.asRoot })(C.struct({ b: bytes(), tail })), C.u32le))
  },
  backReference: ({ bytes }) =>
    C.array(
      C.backReference(afterMagic(C.struct({ a: bytes() })), shifted(C.validRange(C.u16be, 0xc000, 0xffff), 0xc000)),
      3
    ),
  asRoot: ({ lastBytes, wholeByte }) => wholeByte(C.asRoot(lastBytes())),
  lazy: ({ lastBytes, pick, wholeByte }) =>
    wholeByte(C.lazy(C.sized(lastBytes(), pick({ u16be: C.u16be, varint: C.varint })))),
  lazyAt: ({ lastBytes, wholeByte }) => wholeByte(C.lazy(C.at(C.sized(lastBytes(), C.varint), C.u32le))),
  lazyRest: ({ lastBytes, wholeByte }) => wholeByte(C.sized(C.struct({ a: C.u8, b: C.lazy(lastBytes()) }), C.u16le)),
  through: ({ lastBytes, pick }) =>
    C.through(
      lastBytes(),
      pick({ flipped: flipped(C.bytes(C.varint)), rest: C.remainingBytes, at: C.at(C.bytes(C.u16le), C.u32le) })
    ),
  byteOrder: ({ last, pick }) => C.byteOrder(last(), pick({ le: "le", be: "be" })),
  chosenOrder: ({ last }) => C.extend(C.struct({ order: Order }), (ref) => ({ a: C.byteOrder(last(), ref("order")) })),
  packed: ({ bit, bytes, pick, wholeByte }) =>
    wholeByte(
      Bit.packed(
        C.struct({
          a: bit(),
          b: bytes(),
          c: C.array(C.tuple(bit(), C.optional(bytes(), Bit.flag)), Bit.uint(2)),
          d: bit()
        }),
        pick({ msb: "msb", lsb: "lsb" })
      )
    ),
  stream: ({ bits, pick, wholeByte }) =>
    wholeByte(
      Bit.stream(C.struct({ a: bits(), b: bits(), c: bits() }), pick({ msb: "msb", lsb: "lsb", lsbBe: "lsb-be" }))
    )
}

const afterByte = (byte) => (struct) => C.extend(C.struct({ first: C.magic([byte]) }), () => ({ struct }))
const afterMagic = afterByte(1)
const afterOther = afterByte(2)

const endsByte = /lazy|stream|packed|checksum|bitCount|atRelative|asRoot|findLast|alignTo|pointer|region|\bend\b/i

const draw = (random, around) => {
  const { depth, isInStream, takesBits, outer } = around
  if (depth === 0 || random.oneIn(6)) {
    if (outer && random.oneIn(2)) {
      const [title, use] = random.pick(Object.entries(outerLeaves))
      return { title, codec: use(outer) }
    }
    const [title, codec] = random.pick(Object.entries(takesBits && random.oneIn(2) ? bitLeaves : byteLeaves))
    return { title, codec }
  }
  const drawn = []
  const child =
    (changes, mayTakeRest = false) =>
    (reference = outer) => {
      for (;;) {
        const { title, codec } = draw(random, { ...around, depth: depth - 1, outer: reference, ...changes })
        const { greedy } = codec.semantics
        // What takes the rest after an odd number of bits has no value that ends at a whole byte.
        if (greedy && has(codec, inBits)) continue
        // Nor has a region of whole bytes that starts between two, and has padding up to one inside it.
        if (isInStream && (greedy || changes.takesBits === false) && endsByte.test(title)) continue
        const isOpen = !greedy || (mayTakeRest && !isInStream)
        drawn.push(isOpen ? title : `closed(${title})`)
        return isOpen ? codec : C.sized(codec, C.varint)
      }
    }
  const [name, build] = random.pick([...Object.entries(branches), ...new Array(3).fill(["stream", branches.stream])])
  try {
    const codec = build({
      part: child({}),
      last: child({}, true),
      bytes: child({ takesBits: false }),
      lastBytes: child({ takesBits: false }, true),
      bits: child({ takesBits: true, isInStream: true }),
      bit: () => random.pick(Object.values(bitLeaves)),
      mark: () => [0xf0 + depth, 0xa5, random.below(256)],
      wholeByte: (codec) => (isInStream ? C.struct({ gap: C.alignTo(1), codec }) : codec),
      pick: (table) => {
        const [key, value] = random.pick(Object.entries(table))
        drawn.push(key)
        return value
      }
    })
    // No data could follow it.
    if (takesRest(codec) && has(codec, reaches)) return draw(random, around)
    return { title: `${name}(${drawn.join(", ")})`, codec }
  } catch (error) {
    if (!error.message?.startsWith("Invalid codec")) throw error
    return draw(random, around)
  }
}

export const randomTree = (random, depth = 3) => draw(random, { depth })
