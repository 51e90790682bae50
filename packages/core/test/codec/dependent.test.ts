import * as Codec from "@unspool/core/Codec"
import * as CodecArbitrary from "@unspool/core/CodecArbitrary"
import * as Effect from "effect/Effect"
import { expect, it } from "vitest"

const failure = (effect) => Effect.runSync(Effect.flip(effect))

const Box = Codec.struct({ size: Codec.u8, body: Codec.dependent(["size"], (size) => Codec.bytes(size - 4)) })

it("blames the data for a length that comes out negative", () => {
  const reason = "a length must be an integer from 0 up, not -3"
  expect(failure(Codec.decode(Box, Uint8Array.of(1)))).toMatchObject({ _tag: "Malformed", path: ["body"], reason })
  expect(failure(Codec.encode(Box, { size: 1, body: new Uint8Array(0) }))).toMatchObject({
    _tag: "Unencodable",
    reason
  })
})

it("blames the data for a size that the content cannot have", () => {
  const Word = Codec.struct({
    size: Codec.u8,
    word: Codec.dependent(["size"], (size) => Codec.sized(Codec.u16le, size))
  })
  expect(failure(Codec.decode(Word, Uint8Array.of(1, 0, 0)))).toMatchObject({ _tag: "Malformed", path: ["word"] })
})

it("generates only values whose length is possible", () => {
  expect(() => CodecArbitrary.checkRoundTrip(Box, { seed: 1 })).not.toThrow()
})

it("blames the data for a version that is not covered", () => {
  const Id = Codec.byVersion([[1], Codec.u8], [[2], Codec.u16le])
  const File = Codec.struct({ version: Codec.u8, id: Codec.dependent(["version"], (v) => Codec.forVersion(Id, v)) })
  expect(Codec.decodeSync(File, Uint8Array.of(2, 1, 1))).toEqual({ version: 2, id: 257 })
  expect(failure(Codec.decode(File, Uint8Array.of(9, 1))).message).toBe("id at 0x1: version 9 is not covered by v1, v2")
})
