/** Fixtures: descriptions made at random, and the formats of the examples, each with the bytes of a generated value. */
import { Codec } from "@unspool/core"
import * as Effect from "effect/Effect"
import dns from "../../examples/formats/dns.ts"
import gif from "../../examples/formats/gif.ts"
import h264 from "../../examples/formats/h264.ts"
import midi from "../../examples/formats/midi.ts"
import mp4 from "../../examples/formats/mp4.ts"
import msgpack from "../../examples/formats/msgpack.ts"
import png from "../../examples/formats/png.ts"
import replay from "../../examples/formats/replay.ts"
import riff from "../../examples/formats/riff.ts"
import { survivesDamage, valuesOf } from "../../packages/core/test/codec/laws.ts"
import { randomTree } from "../../packages/core/test/codec/randomTrees.ts"
import { randomFrom } from "./mutate.ts"

const fixturesOf = (name, codec, count) =>
  valuesOf(codec, count, 1).map((value, index) => {
    const bytes = Codec.encodeSync(codec, value)
    return [`${name} ${index}`, Object.assign((spoil) => spoil(bytes), { codec })]
  })

export const trees = Object.fromEntries(
  Array.from({ length: 150 }, (_, index) => randomTree(randomFrom(1, index), 2)).flatMap(({ codec, title }) =>
    fixturesOf(title, codec, 1)
  )
)

export const formats = Object.fromEntries(
  Object.entries({ dns, gif, h264, midi, mp4, msgpack, png, replay, riff }).flatMap(([name, codec]) =>
    fixturesOf(name, codec, 6)
  )
)

/** Every way to decode must agree, and what is decoded must be encoded faithfully or refused. */
export const obeyingLaws = (bytes, random, { codec }) => {
  const step = random.pick([1, 2, 7, 64])
  const check = Effect.sync(() => survivesDamage(codec, bytes, step))
  return ["laws", Effect.flatMap(check, (error) => (error ? Effect.fail(error) : Effect.void))]
}
