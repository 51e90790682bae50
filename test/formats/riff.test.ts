import { readFileSync } from "node:fs"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { describe, expect, it } from "vitest"
import Riff from "../../examples/formats/riff.ts"
import { concat, hex, noise, sameBytes, text, utf8 } from "../support/bytes.ts"
import { hasTools, runTool } from "../support/tools.ts"
import { expectEveryWay } from "./derivations.ts"

const fixture = (name) => new Uint8Array(readFileSync(new URL(`fixtures/${name}`, import.meta.url)))
const chunksOf = (bytes) => Codec.decodeSync(Riff, bytes).form.content.chunks

const python = (input, program) =>
  new Uint8Array(runTool("python3", ["-S", "-c", `import json, sys, wave\n${program}`], { input }))

const written = (frames, channels, width) =>
  python(
    frames,
    `with wave.open(sys.stdout.buffer, "wb") as file:
      file.setparams((${channels}, ${width}, 44100, 0, "NONE", ""))
      file.writeframes(sys.stdin.buffer.read())`
  )

const seen = (bytes) => {
  const program = `with wave.open(sys.stdin.buffer) as file:
    print(json.dumps([*file.getparams()[:4], file.readframes(99).hex()]))`
  return JSON.parse(text(python(bytes, program)))
}

describe.runIf(hasTools("python3"))("with Python's wave", () => {
  const frames = hex("0100 feff 0080 ff7f 0000 0001")

  it.each([
    [8, 2, frames],
    [16, 2, Int16Array.of(1, -2, -32_768, 32_767, 0, 256)],
    [24, 2, frames],
    [32, 1, Int32Array.of(-0x1_ffff, 0x7fff_8000, 0x100_0000)]
  ])("decodes samples of %d bits", (bitsPerSample, channels, samples) => {
    const bytes = written(frames, channels, bitsPerSample / 8)
    const [format, data] = chunksOf(bytes)
    expect(format).toMatchObject({ encoding: "pcm", channels, sampleRate: 44_100, bitsPerSample })
    expect(data.samples).toEqual(samples)
    expectEveryWay(Riff, bytes)
  })

  it("decodes 200 seconds of stereo sound", () => {
    const sound = noise(200 * 44_100 * 4)
    const bytes = written(sound, 2, 2)
    const riff = Codec.decodeSync(Riff, bytes)
    const { samples } = riff.form.content.chunks[1]
    expect([samples.length, samples.at(-1)]).toEqual([17_640_000, new Int16Array(sound.buffer).at(-1)])
    expect(sameBytes(Codec.encodeSync(Riff, riff), bytes)).toBe(true)
  })

  it("does without the last pad byte, and writes it", () => {
    const bytes = written(hex("01 02 03"), 1, 1)
    const encoded = concat([bytes, hex("00")]).with(4, bytes[4] + 1)
    expect(bytes).toHaveLength(47)
    expectEveryWay(Riff, bytes, { encoded })
    expect(seen(encoded)).toEqual(seen(bytes))
  })

  it("works out the sizes for other samples and a new list", () => {
    const riff = Codec.decodeSync(Riff, written(frames, 2, 2))
    const { chunks } = riff.form.content
    const info = { _tag: "LIST", type: "INFO", chunks: [{ _tag: "Unknown", tag: "INAM", value: utf8("Reel\0") }] }
    chunks.splice(1, 1, info, { _tag: "data", samples: Int16Array.of(3, -3) })
    expect(seen(Codec.encodeSync(Riff, riff))).toEqual([2, 2, 44_100, 1, "0300fdff"])
  })
})

const pcm = "0100 0100 401f0000 803e0000 0200 1000"

it.each([
  [
    "unused bytes in the format",
    `52494646 2a000000 57415645 666d7420 13000000 ${pcm} 000009 00 64617461 02000000 0201`,
    [{ rest: hex("000009") }, { samples: Int16Array.of(0x102) }]
  ],
  [
    "floats in the extensible format",
    `52494646 40000000 57415645 666d7420 28000000 feff 0100 401f0000 007d0000 0400 2000
     1600 2000 04000000 0300 0000 0000 1000 8000 00aa00389b71 64617461 04000000 0000003f`,
    [{ extensible: { encoding: "float", channelMask: 4 } }, { samples: Float32Array.of(0.5) }]
  ],
  [
    "big-endian RIFX",
    "52494658 00000026 57415645 666d7420 00000010 0001 0001 00001f40 00003e80 0002 0010 64617461 00000002 0102",
    [{ sampleRate: 8000 }, { samples: Int16Array.of(0x102) }]
  ]
])("decodes and keeps %s", (_, digits, chunks) => {
  expect(chunksOf(hex(digits))).toMatchObject(chunks)
  expectEveryWay(Riff, hex(digits))
})

it("fills in the sizes that were left open on a pipe", () => {
  const file = (outer, inner) => hex(`52494646 ${outer} 57415645 666d7420 10000000 ${pcm} 64617461 ${inner} 0201`)
  expectEveryWay(Riff, file("ffffffff", "ffffffff"), { encoded: file("26000000", "02000000") })
})

it("finds the frames of an AVI file where ffprobe does", () => {
  const bytes = fixture("clip.avi")
  const { packets, format } = JSON.parse(text(fixture("clip.avi.json")))
  const { tag, value } = Codec.decodeSync(Riff, bytes).form.content
  const list = (chunks, type) => chunks.find((chunk) => chunk.type === type).chunks
  expect([tag, list(list(value, "hdrl"), "strl")[0].tag]).toEqual(["AVI ", "strh"])
  expect(text(list(value, "INFO")[0].value)).toBe(`${format.tags.title}\0`)
  expect(list(value, "movi").map((frame) => frame.value)).toEqual(
    packets.map(({ pos, size }) => bytes.subarray(Number(pos), Number(pos) + Number(size)))
  )
  expectEveryWay(Riff, bytes)
})

it("passes WebP through, with further forms and whatever follows", () => {
  const webp = fixture("still.webp")
  const bytes = concat([webp, webp, utf8("TAG")])
  const form = { content: { tag: "WEBP", value: [{ tag: "VP8 " }] } }
  expect(Codec.decodeSync(Riff, bytes)).toMatchObject({ form, moreForms: [form], rest: utf8("TAG") })
  expectEveryWay(Riff, bytes)
})

it("keeps the law of the round trip", () => checkRoundTrip(Riff, { numRuns: 30 }))
