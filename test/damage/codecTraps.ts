/** Descriptions and inputs that are made to cost a codec quadratic time or a great deal of memory. */
import { deflateSync, inflateSync } from "node:zlib"
import { Bit, Codec as C, Inspection, Io } from "@unspool/core"
import * as Effect from "effect/Effect"
import { fileOf, pipeOf } from "../../packages/core/test/codec/laws.ts"
import { concat, noise } from "../support/bytes.ts"

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const filled = (size, byte) => new Uint8Array(size).fill(byte)
const table = (count, entry) => C.encodeSync(C.array(C.u32le, C.u32le), times(count, entry))
const MiB = 2 ** 20

const Entries = (target) => C.array(C.at(target, C.u32le), C.u32le)
const scattered = (count, size) => concat([table(count, (index) => (index * 1_234_577) % size), noise(size + 99)])

const List = (item) => C.recursive((self) => C.struct({ item, next: C.at(self, C.varint, { nullOffset: 0xffffff }) }))
const listOf = (length, item) => times(length, () => item).reduce((next) => ({ item, next }), undefined)

const Tail = (body) => C.findLast(C.struct({ marker: C.magic("E"), body }), "E", 65_557)

const deflated = (size) =>
  C.map(C.bytes(size), { decode: (bytes) => new Uint8Array(inflateSync(bytes)), encode: deflateSync })
const Layers = C.recursive((self) => C.struct({ inner: C.optional(C.through(self, C.bytes(C.u32le)), C.bool) }))

/** Each level has two ways to be written, of which the leaf at the bottom spoils both. */
const forked = (enclose) =>
  C.recursive((self) =>
    C.choice(
      ...[1, 2].map((tag) => C.struct({ tag: C.magic([tag]), next: enclose(self) })),
      C.struct({ tag: C.magic([0]), leaf: C.u8 })
    )
  )
const spoiltFork = () => times(40, () => 0).reduce((next) => ({ next }), { leaf: -1 })

const pointerToName = C.map(C.validRange(C.u16be, 0xc000, 0xffff), {
  decode: (n) => n - 0xc000,
  encode: (n) => n + 0xc000
})
const Name = C.recursive((self) =>
  C.backReference(C.struct({ label: C.bytes(C.u8), rest: C.optional(self, C.bool) }), pointerToName)
)

/** A name, its jobs, its codec, and how to make its input: bytes, or for `encode` a value. */
const traps = [
  ["many offsets far apart", "bytes file", Entries(C.bytes(4)), () => scattered(50_000, 16 * MiB)],
  ["many offsets into a small file", "bytes pipe file", Entries(C.u32le), () => scattered(30_000, 30_000)],
  [
    "many offsets of one long array",
    "bytes file",
    Entries(C.array(C.u8, C.u16le)),
    () => concat([table(50_000, () => 200_004), filled(70_000, 0xff)])
  ],
  [
    "offsets of strings that overlap",
    "bytes file",
    Entries(C.cString()),
    () => concat([table(50_000, (index) => 200_004 + index), filled(MiB, 0x61), filled(1, 0)])
  ],
  [
    "offsets of strings that do not end, each with an alternative",
    "bytes file",
    C.array(C.choice(C.at(C.cString(), C.u32le), C.u32le), C.u32le),
    () => concat([table(50_000, () => 200_004), filled(MiB, 0x61)])
  ],
  [
    "a tree whose branches all lead to the next level",
    "bytes pipe file inspect",
    C.recursive((self) => C.array(C.at(self, C.u8, { nullOffset: 0 }), 2)),
    () => Uint8Array.from({ length: 200 }, (_, index) => (index < 198 ? (index & ~1) + 2 : 0))
  ],
  ["a list that leads to itself", "bytes pipe file inspect", List(C.u8), () => filled(2, 0)],
  [
    "markers that each read to the end",
    "bytes pipe file",
    Tail(C.arrayUntil(C.u8, C.magic([0]))),
    () => filled(65_557, 0x45)
  ],
  ["markers that each search to the end", "bytes file", Tail(C.cString()), () => filled(65_557, 0x45)],
  [
    "markers that each seek",
    "bytes file inspect",
    Tail(C.at(C.magic("none"), C.u24le)),
    () => concat([new Uint8Array(16 * MiB), noise(65_556).map((byte, index) => (index % 4 ? byte : 0x45))])
  ],
  [
    "a long run of bits",
    "pipe file",
    Bit.stream(C.tuple(Bit.flag, C.array(Bit.uint(7), 100_000))),
    () => noise(90_000)
  ],
  [
    "a long string between bytes",
    "bytes pipe file",
    Bit.stream(C.tuple(Bit.flag, C.cString())),
    () => filled(100_000, 0xff)
  ],
  [
    "a long region between bytes",
    "pipe drip",
    Bit.stream(C.tuple(Bit.flag, C.sized(C.arrayToEnd(C.bool), 100_000))),
    () => new Uint8Array(100_001)
  ],
  ["a long run that a test ends", "pipe drip", C.bytesWhile((byte) => byte > 0), () => filled(100_000, 1)],
  ["a long repetition with state", "pipe drip", C.repeatUntil(C.u8, (byte) => byte === 0), () => filled(100_000, 1)],
  [
    "a long array under a bound",
    "pipe drip",
    C.maxBytes(C.arrayUntil(C.u8, C.magic([0])), MiB),
    () => filled(100_000, 1)
  ],
  [
    "a long array in a region with unused bytes",
    "pipe drip",
    C.sized(C.array(C.cString(), 50_000), 100_000, { rest: "skip" }),
    () => new Uint8Array(100_000)
  ],
  ["many lazy parts", "bytes pipe file", C.array(C.lazyBytes(C.u8), 100_000), () => new Uint8Array(100_000)],
  [
    "transformed bytes in transformed bytes",
    "bytes inspect",
    Layers,
    () =>
      concat([
        ...times(250, (level) => concat([filled(1, 1), C.encodeSync(C.u32le, 4 * MiB + 5 * (249 - level))])),
        new Uint8Array(4 * MiB)
      ])
  ],
  [
    "many offsets of one compressed bomb",
    "bytes file",
    Entries(C.through(C.remainingBytes, deflated(C.u32le))),
    () => concat([table(1000, () => 4004), C.encodeSync(deflated(C.u32le), new Uint8Array(8 * MiB))])
  ],

  ["many targets", "encode", Entries(C.cString()), () => times(50_000, String)],
  [
    "many shared targets",
    "encode",
    C.array(C.at(C.cString(), C.varint, { shared: true }), C.u32le),
    () => times(50_000, (n) => `${n % 999}`)
  ],
  [
    "many targets that end by a test",
    "encode",
    Entries(C.tuple(C.u8, C.decimal())),
    () => times(50_000, (n) => [0, n])
  ],
  [
    "many targets that are aligned inside",
    "encode",
    Entries(C.struct({ gap: C.alignTo(16), name: C.cString() })),
    () => times(30_000, (n) => ({ name: "n".repeat(n % 13) }))
  ],
  [
    "a long list whose items are aligned inside",
    "encode",
    List(C.struct({ gap: C.alignTo(16), data: C.bytes(C.varint) })),
    () => listOf(250, { data: noise(1001) })
  ],
  [
    "many headers whose sizes are learnt later",
    "encode",
    C.arrayToEnd(C.struct({ head: C.struct({ size: C.computed(C.varint) }), data: C.bytes("head.size") })),
    () => times(50_000, (n) => ({ head: {}, data: new Uint8Array(n % 200) }))
  ],
  [
    "many names that share their ends",
    "encode",
    C.arrayToEnd(Name),
    () =>
      times(100, (n) =>
        times(200, (k) => k).reduce((rest, k) => ({ label: Uint8Array.of(k < 150 ? k : n), rest }), undefined)
      )
  ],
  ["a fault under alternatives at offsets", "encode", forked((self) => C.at(self, C.u16le)), spoiltFork],
  [
    "a fault under alternatives in transformed bytes",
    "encode",
    forked((self) => C.through(self, C.bytes(C.u16le))),
    spoiltFork
  ],
  ["a fault under alternatives in bit streams", "encode", forked((self) => Bit.stream(self)), spoiltFork]
]

const attempt = (run) => Effect.try({ try: run, catch: (error) => error })
const reading = (deviceOf, step) => (codec, bytes, options) => Io.run(C.read(codec, options), deviceOf(bytes, step))

const jobs = {
  bytes: C.decode,
  pipe: reading(pipeOf, 1),
  file: reading(fileOf, 65_536),
  drip: reading(fileOf, 1),
  inspect: (codec, bytes, options) => attempt(() => Inspection.inspect(codec, bytes, options)),
  encode: C.encode
}

/** What offsets may share by default takes seconds to decode, so less is allowed here. */
const limits = { maxElements: 200_000, expansionGraceBytes: 64 * MiB, maxExpansionRatio: 100 }

const codecCases = traps.flatMap(([name, names, codec, make]) =>
  names.split(" ").map((job) => () => {
    const input = make()
    const title = `${name}: ${job}`
    return { family: title, title, effect: Effect.suspend(() => jobs[job](codec, input, { limits })) }
  })
)

export const caseCount = codecCases.length

export const caseAt = (index) => codecCases[index]()
