// The chunks of a PNG file. Lengths, types and CRCs are checked when decoding and worked out when encoding.
import * as Checksum from "@unspool/core/Checksum"
import * as Codec from "@unspool/core/Codec"
import * as Deflate from "@unspool/core/Deflate"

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

const keyword = Codec.cString("latin1").pipe(Codec.maxLength(79))
const zlibMethod = Codec.constant(Codec.u8, 0)

const Text = Codec.struct({ keyword, text: Codec.string("latin1") }).pipe(Codec.named("Text"))

const CompressedText = Codec.struct({
  keyword,
  method: zlibMethod,
  text: Codec.through(Codec.string("latin1"), Deflate.zlib())
}).pipe(Codec.named("CompressedText"))

const InternationalText = Codec.struct({
  keyword,
  isCompressed: Codec.bool,
  method: Codec.u8.pipe(Codec.describe("0 for zlib. It means nothing if the text is not compressed.")),
  language: Codec.cString("ascii"),
  translatedKeyword: Codec.cString()
}).pipe(
  Codec.extend((ref) => ({
    text: Codec.match(ref("isCompressed"), [
      [true, Codec.through(Codec.utf8, Deflate.zlib())],
      [false, Codec.utf8]
    ])
  })),
  Codec.named("InternationalText")
)

const cases = {
  IHDR: ImageHeader,
  PLTE: Palette,
  tEXt: Text,
  zTXt: CompressedText,
  iTXt: InternationalText,
  IDAT: Codec.struct({ deflated: Codec.remainingBytes }),
  IEND: Codec.struct({})
}

export const Chunk = Codec.struct({
  length: Codec.computed(u31(0)),
  type: Codec.computed(Codec.string("ascii").pipe(Codec.sized(4))),
  data: Codec.union("type", cases, Codec.remainingBytes).pipe(Codec.sized("length")),
  crc: Codec.checksum(Codec.u32be, Checksum.crc32, { from: "type", to: "data" })
}).pipe(Codec.named("Chunk"))

export const Png = Codec.struct({
  signature: Codec.magic([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]),
  chunks: Codec.arrayToEnd(Chunk).pipe(Codec.describe("The first holds the [ImageHeader]."))
}).pipe(Codec.named("Png"))

export type Png = Codec.Type<typeof Png>
export default Png
