import { readFileSync } from "node:fs"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import { expect, it } from "vitest"
import Mp4 from "../../examples/formats/mp4.ts"
import { concat, hex, text, utf8 } from "../support/bytes.ts"
import { expectEveryWay } from "./derivations.ts"

const fixture = (name) => new Uint8Array(readFileSync(new URL(`fixtures/${name}`, import.meta.url)))

/** The content of every box of a type, at any depth. */
const all = (boxes, type) =>
  boxes.flatMap(({ content }) => (content._tag === type ? [content] : all(content.boxes ?? [], type)))

const load = (boxes) =>
  Io.gen(function* () {
    for (const mdat of all(boxes, "mdat")) mdat.data = Codec.loaded(yield* mdat.data.load)
    return boxes
  })

it.each(["clip.mp4", "clip.mov"])("sees in %s what ffprobe sees", (name) => {
  const { format, streams, packets } = JSON.parse(text(fixture(`${name}.json`)))
  const boxes = Codec.decodeSync(Mp4, fixture(name))
  const [[ftyp], [mvhd], tracks] = ["ftyp", "mvhd", "trak"].map((type) => all(boxes, type))
  expect([ftyp.brand, ftyp.compatibleBrands.join("")]).toEqual([format.tags.major_brand, format.tags.compatible_brands])
  expect(mvhd.duration / mvhd.timescale).toBe(Number(format.duration))
  expect(tracks).toHaveLength(streams.length)
  streams.forEach(({ id, width = 0, height = 0, time_base, nb_frames, tags }, index) => {
    const first = (type) => all(tracks[index].boxes, type)[0]
    expect(first("tkhd")).toMatchObject({ trackId: Number(id), width, height })
    expect(`1/${first("mdhd").timescale}`).toBe(time_base)
    expect(first("hdlr").name).toContain(tags.handler_name)
    expect(first("stts").runs.reduce((total, { count }) => total + count, 0)).toBe(Number(nb_frames))
    const positions = packets.filter(({ stream_index }) => stream_index === index).map(({ pos }) => Number(pos))
    expect(positions).toEqual(expect.arrayContaining(first("stco").offsets))
    expect(first("stco").offsets[0]).toBe(positions[0])
  })
})

it.each(["clip.mp4", "clip.mov", "clip-fragmented.mp4"])("encodes %s byte for byte", (name) => {
  expectEveryWay(Mp4, fixture(name), { load })
})

it("gives a renamed track the bytes that FFmpeg gives it", () => {
  const boxes = Codec.decodeSync(Mp4, fixture("clip.mp4"))
  all(boxes, "hdlr")[0].name = "A longer name than before\0"
  expect(Codec.encodeSync(Mp4, boxes)).toEqual(fixture("clip-renamed.mp4"))
})

it.each([
  ["a size of 64 bits", "00000001 66726565 0000000000000011 07", { size: "long", content: { value: hex("07") } }],
  ["a size of 0", "00000000 6d646174 0708", { size: "toEnd", content: { data: { size: 2 } } }],
  [
    "the zeros that end a QuickTime list",
    "0000000c 75647461 00000000",
    { content: { boxes: [], rest: hex("00000000") } }
  ],
  [
    "times of 64 bits",
    `0000002c 6d646864 01000000 ${"00".repeat(16)} 000003e8 ffffffffffffffff 55c4 0000`,
    { content: { timescale: 1000, duration: 2n ** 64n - 1n } }
  ]
])("keeps %s", (_, digits, box) => {
  expect(Codec.decodeSync(Mp4, hex(digits))).toMatchObject([box])
  expectEveryWay(Mp4, hex(digits), { load })
})

it.each(["00000007 66726565", "00000001 66726565 000000000000000f"])(
  "refuses %s, which is smaller than its header",
  (digits) => {
    expect(() => Codec.decodeSync(Mp4, hex(digits))).toThrow(expect.objectContaining({ _tag: "Malformed" }))
  }
)

it("lets no box follow one that runs to the end", () => {
  const [box] = Codec.decodeSync(Mp4, hex("00000000 66726565"))
  expect(() => Codec.encodeSync(Mp4, [box, box])).toThrow("more follows")
})

it("reads the movie behind 6 GB of media for a few kilobytes", () => {
  const mediaSize = 6e9
  const [ftyp, , , moov] = Codec.decodeSync(Mp4, fixture("clip.mp4"))
  const mdatHeader = [hex("00000001"), utf8("mdat"), Codec.encodeSync(Codec.u64beNumber, mediaSize + 16)]
  const head = concat([Codec.encodeSync(Mp4, [ftyp]), ...mdatHeader])
  const tail = Codec.encodeSync(Mp4, [moov])
  const tailStart = head.length + mediaSize
  let cost = 0
  const read = (position, length) => {
    const chunk = new Uint8Array(Math.min(length, tailStart + tail.length - position)).map(
      (_, index) => head[position + index] ?? tail[position + index - tailStart] ?? 0
    )
    cost += chunk.length
    return Io.succeed(chunk)
  }
  const device = Device.make(Io.succeed({ read, size: Io.succeed(tailStart + tail.length) }))
  const boxes = Io.runSync(Io.using(Codec.read(Mp4), device))
  expect([boxes[1].content.data.size, boxes[2]]).toEqual([mediaSize, moov])
  expect(cost).toBeLessThan(50_000)
})

it("keeps the law of the round trip", () => checkRoundTrip(Mp4, { numRuns: 10 }))
