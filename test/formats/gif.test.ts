import { writeFileSync } from "node:fs"
import { join } from "node:path"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { describe, expect, it } from "vitest"
import Gif from "../../examples/formats/gif.ts"
import { concat, hex, text, utf8 } from "../support/bytes.ts"
import { hasTools, runTool, scratch } from "../support/tools.ts"
import { expectEveryWay } from "./derivations.ts"

/** Two pixels, one red and one blue. */
const screen = "474946383961 0200 0100 80 00 00 ff0000 0000ff"
const image = "2c 0000 0000 0200 0100 00 02 02440a 00"
const tiny = hex(`${screen} ${image} 3b`)

const gifsicle = (input, ...args) => new Uint8Array(runTool("gifsicle", args, { input }))

const listed = (colors) => colors.map((color) => `#${Buffer.from(color).toString("hex").toUpperCase()}`)

/** gifsicle prints a table in columns. */
const colorsSeen = (bytes) =>
  Array.from(text(gifsicle(bytes, "--color-info")).matchAll(/(\d+): (#\w{6})/g))
    .sort((left, right) => left[1] - right[1])
    .map((match) => match[2])

describe.runIf(hasTools("gifsicle"))("with gifsicle", () => {
  const comment = "spool ".repeat(60).trim()
  const animation = () => {
    const large = gifsicle(tiny, "--resize=90x70", "--resize-method=mix", "--resize-colors=16", "--use-colormap=web")
    const frame = join(scratch(), "frame.gif")
    writeFileSync(frame, large)
    const frames = ["-d7", "--disposal=background", frame, "-d250", "--interlace", "--position=3,4", "-t1", frame]
    return gifsicle(undefined, "--loopcount=5", "--comment", comment, ...frames)
  }

  it("sees what it sees in an animation", () => {
    const bytes = animation()
    const { screen, blocks } = Codec.decodeSync(Gif, bytes)
    const [loop, remark, firstControl, first, secondControl, second] = blocks
    const view = text(gifsicle(bytes, "--info"))
    for (const line of [
      `logical screen ${screen.width}x${screen.height}`,
      `global color table [${screen.colors.length}]`,
      `loop count ${loop.data[0][1]}`,
      `image #0 ${first.width}x${first.height}\n`,
      `comment ${text(concat(remark.text))}\n`,
      `disposal ${firstControl.flags.disposal} delay ${firstControl.delay / 100}s`,
      `at ${second.left},${second.top} interlaced transparent ${secondControl.transparentIndex}`
    ]) {
      expect(view).toContain(line)
    }
    expect([first.flags.interlaced, second.flags.interlaced, remark.text.length]).toEqual([false, true, 2])
    expect(listed(screen.colors)).toEqual(colorsSeen(bytes))
    expectEveryWay(Gif, bytes)
  })

  it.each([2, 4, 32, 256])("works out the bits for a local table of %d colours, and none for the screen", (length) => {
    const gif = Codec.decodeSync(Gif, tiny)
    const colors = Array.from({ length }, (_, index) => [index, 255 - index, 7])
    const blocks = [{ ...gif.blocks[0], colors }]
    const bytes = Codec.encodeSync(Gif, { ...gif, screen: { ...gif.screen, colors: undefined }, blocks })
    expect(colorsSeen(bytes)).toEqual(listed(colors))
    expect(text(gifsicle(bytes, "--info"))).not.toContain("global color table")
  })
})

it("refuses a table whose size has no spelling", () => {
  const gif = Codec.decodeSync(Gif, tiny)
  const colors = [...gif.screen.colors, [1, 2, 3]]
  expect(() => Codec.encodeSync(Gif, { ...gif, screen: { ...gif.screen, colors } })).toThrow("colours, not 3")
})

it.each([
  ["an unknown extension", `21 99 0107 00 3b`, { blocks: [{ _tag: "Unknown", tag: 0x99, value: [hex("07")] }] }],
  ["plain text", "21 01 0c 0000 0000 1000 0800 08 08 01 00 026869 00 3b", { blocks: [{ text: [utf8("hi")] }] }],
  ["bits of size with no table", "2c 0000 0000 0200 0100 05 02 02440a 00 3b", { blocks: [{ unusedSize: 5 }] }],
  ["bytes after the trailer", `${image} 3b 0d0a`, { trailer: { rest: hex("0d0a") } }],
  ["the lack of a trailer", image, { blocks: [{ _tag: "Image" }] }]
])("keeps %s", (_, blocks, value) => {
  const bytes = hex(screen + blocks)
  expect(Codec.decodeSync(Gif, bytes)).toMatchObject(value)
  expectEveryWay(Gif, bytes)
})

it("says where an image is cut off", () => {
  expect(() => Codec.decodeSync(Gif, tiny.subarray(0, -3))).toThrow("blocks[0].lzw[0] at 0x1f")
})

it("keeps the law of the round trip", () => checkRoundTrip(Gif, { numRuns: 30 }))
