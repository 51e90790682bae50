// The chunks of a PNG file. Lengths, types and CRCs are checked when decoding and worked out when encoding.
import { crc32 } from "node:zlib"
import * as Codec from "@unspool/core/Codec"

const u31 = (least: number): Codec.Codec<number> => Codec.u32be.pipe(Codec.validRange(least, 2 ** 31 - 1))

const ImageHeader = Codec.struct({
  width: u31(1),
  height: u31(1),
  bitDepth: Codec.u8.pipe(Codec.validValues([1, 2, 4, 8, 16]), Codec.describe("Bits in a sample or palette index.")),
  colorType: Codec.enumeration(Codec.u8, {
    gray: 0,
    rgb: { value: 2, display: "RGB" },
    indexed: { value: 3, comments: "The colours are in the [Palette]." },
    grayAlpha: { value: 4, display: "gray and alpha" },
    rgba: { value: 6, display: "RGB and alpha" }
  }),
  compression: Codec.constant(Codec.u8, 0),
  filter: Codec.constant(Codec.u8, 0),
  interlaced: Codec.bool
}).pipe(Codec.named("ImageHeader"))

const Palette = Codec.struct({
  colors: Codec.tuple(Codec.u8, Codec.u8, Codec.u8).pipe(Codec.arrayToEnd, Codec.maxLength(256))
}).pipe(Codec.named("Palette"))

const Text = Codec.struct({
  keyword: Codec.cString("latin1").pipe(Codec.maxLength(79)),
  text: Codec.string("latin1")
}).pipe(Codec.named("Text"))

const cases = {
  IHDR: ImageHeader,
  PLTE: Palette,
  tEXt: Text,
  IDAT: Codec.struct({ deflated: Codec.remainingBytes }),
  IEND: Codec.struct({})
}

export const Chunk = Codec.struct({
  length: Codec.computed(u31(0)),
  type: Codec.computed(Codec.string("ascii").pipe(Codec.sized(4))),
  data: Codec.union("type", cases, Codec.remainingBytes).pipe(Codec.sized("length")),
  crc: Codec.checksum(Codec.u32be, (bytes) => crc32(bytes), { from: "type", to: "data" })
}).pipe(Codec.named("Chunk"))

export const Png = Codec.struct({
  signature: Codec.magic([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]),
  chunks: Codec.arrayToEnd(Chunk).pipe(Codec.describe("The first holds the [ImageHeader]."))
}).pipe(Codec.named("Png"))

export type Png = Codec.Type<typeof Png>
