import * as C from "@unspool/core/Codec"
import * as CodecStream from "@unspool/core/CodecStream"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { expect, it } from "vitest"
import { chunked, hex } from "../../../../test/support/bytes.ts"
import { onPipe, thrown } from "./support.ts"

const collect = async (stream) => Array.from(await Effect.runPromise(Stream.runCollect(stream)))

const untilFailure = async (stream) => {
  const values = []
  const error = await Effect.runPromise(
    Effect.flip(Stream.runForEach(stream, (value) => Effect.sync(() => values.push(value))))
  )
  return { values, error }
}

it("encodes a stream and decodes it again", async () => {
  const words = Array.from({ length: 5000 }, (_, index) => String(index))
  const chunks = await collect(Stream.fromIterable(words).pipe(CodecStream.encode(C.cString())))
  expect(
    await collect(Stream.make(new Uint8Array(Buffer.concat(chunks))).pipe(CodecStream.decode(C.cString())))
  ).toEqual(words)
})

it("gives the values before a fault, and its place in the stream", async () => {
  const chunks = Stream.make(hex("01 00 02"), hex(""), hex("00 09"))
  expect(await untilFailure(CodecStream.decode(chunks, C.u16le))).toMatchObject({
    values: [1, 2],
    error: { _tag: "Truncated", offset: 4 }
  })
  expect(await untilFailure(CodecStream.decode(chunks, C.bool))).toMatchObject({
    values: [true, false],
    error: { _tag: "Malformed", offset: 2 }
  })
  expect((await untilFailure(CodecStream.encode(Stream.make(1, -1), C.u16le))).error.offset).toBe(2)
  expect((await untilFailure(CodecStream.decode(chunks, C.struct({})))).error.reason).toContain("no bytes")
})

it("waits for no more than a value needs", async () => {
  const live = Stream.concat(Stream.fromIterable(chunked(hex("02 61 00 62 63 00"), 1)), Stream.never)
  const codec = C.array(C.cString(), C.u8)
  expect(await collect(Stream.take(CodecStream.decode(live, codec), 1))).toEqual([["a", "bc"]])
  function* thenBlock() {
    yield* chunked(hex("02 61 00 62 63 00"), 1)
    throw new Error("This read would block")
  }
  expect(onPipe(C.read(codec), thenBlock())).toEqual(["a", "bc"])
})

it("does not wait for a size that is over the limit", async () => {
  const live = Stream.concat(Stream.make(hex("ff ff ff ff")), Stream.never)
  expect((await untilFailure(CodecStream.decode(live, C.bytes(C.u32le)))).error.limit).toBe("maxBufferBytes")
  const endless = Stream.forever(Stream.make(hex("61 61 61")))
  expect(
    (await untilFailure(CodecStream.decode(endless, C.cString(), { limits: { maxBufferBytes: 99 } }))).error.limit
  ).toBe("maxBufferBytes")
})

it("decodes each part of a large value once, though it comes byte by byte", async () => {
  let decoded = 0
  const counted = C.map(C.cString(), {
    decode: (text) => {
      decoded++
      return text
    },
    encode: (text) => text
  })
  const codec = C.struct({ title: counted, rows: C.array(C.arrayUntil(counted, C.magic([0])), C.u8) })
  const value = {
    title: "x".repeat(2000),
    rows: Array.from({ length: 40 }, () => Array.from({ length: 50 }, () => "ab"))
  }
  const chunks = chunked(C.encodeSync(codec, value), 1)
  expect(await collect(CodecStream.decode(Stream.fromIterable(chunks), codec))).toEqual([value])
  expect(decoded).toBe(2001)
  expect(onPipe(C.read(codec), chunks)).toEqual(value)
  expect(decoded).toBe(4002)
})

it("reads and writes on a device, with its positions in errors", () => {
  const Pair = C.struct({ a: C.u8, b: C.u16be })
  const written = Io.runSync(Io.toBytes(Io.andThen(C.write(C.u8, 9), C.write(Pair, { a: 1, b: 2 }))))
  expect(written).toEqual(hex("09 01 00 02"))
  const program = Io.andThen(C.read(C.u8), C.read(Pair))
  expect(Io.runSync(program, written)).toEqual({ a: 1, b: 2 })
  expect(thrown(() => Io.runSync(program, written.subarray(0, 3)))).toMatchObject({
    _tag: "Truncated",
    path: ["b"],
    offset: 2
  })
  const failing = Io.andThen(C.write(C.u32le, 9), C.write(Pair, { a: 1, b: -2 }))
  expect(thrown(() => Io.runSync(Io.toBytes(failing)))).toMatchObject({ _tag: "Unencodable", path: ["b"], offset: 5 })
})
