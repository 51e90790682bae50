import * as C from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import * as Device from "@unspool/core/Device"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import { describe, expect, it } from "vitest"
import { chunked, hex } from "../../../../test/support/bytes.ts"
import { onFile, onPipe, stingyFile, thrown } from "./support.ts"

const GiB = 2 ** 30

/** A file of zeros but for `parts`, which takes no memory. */
const hugeFile = (size, parts) => {
  const cost = { bytes: 0 }
  const read = (position, length) => {
    const chunk = new Uint8Array(Math.max(Math.min(length, size - position), 0))
    for (const [at, bytes] of parts) {
      for (const [index, byte] of bytes.entries()) chunk[at + index - position] = byte
    }
    cost.bytes += chunk.length
    return Io.succeed(chunk)
  }
  return {
    cost,
    run: (program) => Io.runSync(Io.using(program, Device.make(Io.succeed({ read, size: Io.succeed(size) }))))
  }
}

const Section = C.struct({ at: C.u64leNumber, size: C.u64leNumber, data: C.at(C.lazyBytes("size"), "at") })
const Table = C.at(C.array(Section, C.u8), C.u64leNumber)
const numbers = (...values) => C.encodeSync(C.array(C.u64leNumber, values.length), values)

describe("on a file of 6 GiB", () => {
  const sections = [
    [0, numbers(6 * GiB - 33)],
    [6 * GiB - 33, hex("02")],
    [6 * GiB - 32, numbers(8, 5 * GiB, 5 * GiB + 8, 1_000_000)],
    [5 * GiB + 8, hex("07")]
  ]

  it("one section costs about its own size", () => {
    const { cost, run } = hugeFile(6 * GiB, sections)
    const bytes = run(Io.flatMap(C.read(Table), ([, second]) => second.data.load))
    expect([bytes.length, bytes[0]]).toEqual([1_000_000, 7])
    expect(cost.bytes).toBeLessThan(1_050_000)
  })

  it("a part over the limit is refused before it is read, and can be read in chunks", () => {
    const { cost, run } = hugeFile(6 * GiB, sections)
    expect(thrown(() => run(Io.flatMap(C.read(Table), ([first]) => first.data.load))).limit).toBe("maxBufferBytes")
    expect(cost.bytes).toBeLessThan(50_000)
    let size = 0
    const count = (chunk) => Io.sync(() => (size += chunk.length))
    run(
      Io.flatMap(C.read(Table, { limits: { maxBufferBytes: 99 } }), ([, second]) =>
        Source.forEach(second.data.chunks, count)
      )
    )
    expect(size).toBe(1_000_000)
  })

  it("nested regions are passed over, and unused bytes too", () => {
    const Box = C.sized(C.struct({ kind: C.u8, body: C.lazyBytes() }), C.u64leNumber)
    const codec = C.tuple(C.sized(C.arrayToEnd(Box), C.u64leNumber), C.sized(C.u8, C.u64leNumber, { rest: "skip" }))
    const { cost, run } = hugeFile(6 * GiB, [
      [0, numbers(3 * GiB + 8, 3 * GiB, 5)],
      [3 * GiB + 16, numbers(2 * GiB, 9)]
    ])
    const [[box], last] = run(C.read(codec))
    expect([box.kind, box.body.size, last]).toEqual([5, 3 * GiB - 1, 9])
    expect(cost.bytes).toBeLessThan(50_000)
  })

  it("what is not lazy is held to the limit on memory", () => {
    const { run } = hugeFile(6 * GiB, [])
    const codec = C.at(C.arrayToEnd(C.bytes(100_000)), 0)
    expect(thrown(() => run(C.read(codec, { limits: { maxBufferBytes: 1_000_000 } }))).limit).toBe("maxBufferBytes")
  })
})

it("decodes each part once, however many seeks it takes", () => {
  let decoded = 0
  const Far = C.struct({ n: C.refine(C.u32le, () => ++decoded > 0, "any"), pad: C.padding(20_000) })
  const codec = C.sized(C.array(C.at(Far, C.u32le), C.u16le), C.u32le)
  const value = Array.from({ length: 500 }, (_, n) => ({ n }))
  const bytes = C.encodeSync(codec, value)
  decoded = 0
  const { device, cost } = stingyFile(bytes, Infinity)
  expect(Io.runSync(Io.using(C.read(codec), device))).toEqual(value)
  expect(decoded).toBeLessThan(510)
  expect(cost.reads).toBeLessThan(510)
})

describe("a lazy part", () => {
  const Record = C.struct({
    n: C.computed(C.u8),
    body: C.lazy(C.sized(C.struct({ name: C.at(C.cString(), C.u8) }), "n")),
    last: C.u8
  })
  const bytes = hex("01 03 09 61 00")

  it("loads from memory, from a pipe and from a file", () => {
    expect(C.decodeSync(Record, bytes).body.loadSync()).toEqual({ name: "a" })
    expect(onPipe(C.read(Record), chunked(bytes, 1)).body.loadSync()).toEqual({ name: "a" })
    expect(
      onFile(
        Io.flatMap(C.read(Record), ({ body }) => body.load),
        bytes
      )
    ).toEqual({ name: "a" })
  })

  it("leaves the position as it was", () => {
    const Pair = C.struct({ body: C.lazy(C.u16be) })
    const program = Io.gen(function* () {
      const { body } = yield* C.read(Pair)
      return [yield* C.read(C.u8), yield* body.load, yield* C.read(C.u8)]
    })
    expect(onFile(program, hex("01 02 03 04"))).toEqual([3, 0x102, 4])
  })

  it("encodes what was decoded, or what it is given", () => {
    expect(C.encodeSync(Record, C.decodeSync(Record, bytes))).toEqual(bytes)
    expect(C.encodeSync(Record, { body: C.loaded({ name: "a" }), last: 9 })).toEqual(bytes)
    expect(thrown(() => C.encodeSync(Record, onFile(C.read(Record), bytes))).message).toContain("still on its device")
    checkRoundTrip(Record)
  })

  it("fails only when it is loaded, at its true offset", () => {
    const codec = C.tuple(C.u8, C.lazy(C.sized(C.struct({ ok: C.bool, n: C.varint }), C.u8)))
    for (const [input, message] of [
      ["00 02 07 00", "ok at 0x2: expected 0 or 1"],
      ["00 03 01 00 00", "at 0x4: 1 byte left over"]
    ]) {
      const [, part] = C.decodeSync(codec, hex(input))
      expect(thrown(() => part.loadSync()).message).toContain(message)
      expect(
        thrown(() =>
          onFile(
            Io.flatMap(C.read(codec), ([, each]) => each.load),
            hex(input)
          )
        ).message
      ).toContain(message)
      expect(Inspection.inspect(codec, hex(input)).error.message).toContain(message)
    }
  })

  it("meets the limit on depth if it leads round in a circle", () => {
    const Cycle = C.recursive((self) => C.struct({ next: C.lazy(C.at(self, C.u8)) }))
    const follow = () => {
      for (let node = C.decodeSync(Cycle, hex("00")); ; ) node = node.next.loadSync()
    }
    expect(thrown(follow).limit).toBe("maxDepth")
  })
})
