// The blocks of a GIF file, versions 87a and 89a. The pixels stay packed with LZW.
import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"

const Color = Codec.tuple(Codec.u8, Codec.u8, Codec.u8).pipe(Codec.describe("Red, green and blue."))

/** The fields that follow from the flag and the three bits of size that a screen and an image both have. */
const colorTable = (isPresent: Codec.Codec<boolean>, sizeBits: Codec.Codec<number>) => {
  const count = Codec.map(sizeBits, {
    decode: (n) => 2 ** (n + 1),
    encode: (colors, reject) => {
      const n = Math.log2(colors) - 1
      return Number.isInteger(n) && n >= 0 && n <= 7 ? n : reject(`a table has 2, 4, 8 … 256 colours, not ${colors}`)
    }
  })
  return {
    colors: Codec.optional(Codec.array(Color, count), isPresent),
    unusedSize: Codec.map(sizeBits, { decode: (n) => n || undefined, encode: (n) => n ?? 0 }).pipe(
      Codec.when(isPresent, (present) => !present),
      Codec.describe("The bits of size, if they are set although there is no table.")
    )
  }
}

const SubBlocks = Codec.bytes(Codec.u8).pipe(
  Codec.arrayUntil(Codec.magic([0])),
  Codec.describe("Data in pieces of 1 to 255 bytes."),
  Codec.named("SubBlocks")
)

const area = { left: Codec.u16le, top: Codec.u16le, width: Codec.u16le, height: Codec.u16le }
const hasTable = Codec.computed(Bit.flag)
const tableSize = Codec.computed(Bit.uint(3))

const Screen = Codec.struct({
  width: Codec.u16le,
  height: Codec.u16le,
  flags: Bit.stream(Codec.struct({ hasTable, colorResolution: Bit.uint(3), sorted: Bit.flag, tableSize })),
  backgroundIndex: Codec.u8,
  aspectRatio: Codec.u8.pipe(Codec.describe("Unless it is 0, a pixel is (n + 15) / 64 times as wide as it is high."))
}).pipe(
  Codec.extend((ref) => colorTable(ref("flags.hasTable"), ref("flags.tableSize"))),
  Codec.named("Screen")
)

const Image = Codec.struct({
  ...area,
  flags: Bit.stream(
    Codec.struct({ hasTable, interlaced: Bit.flag, sorted: Bit.flag, reserved: Bit.uint(2), tableSize })
  )
}).pipe(
  Codec.extend((ref) => ({
    ...colorTable(ref("flags.hasTable"), ref("flags.tableSize")),
    minCodeSize: Codec.u8,
    lzw: SubBlocks
  })),
  Codec.named("Image")
)

const Disposal = Codec.enumeration(Bit.uint(3), { none: 0, keep: 1, background: 2, previous: 3 }, { keepUnknown: true })

const GraphicControl = Codec.struct({
  size: Codec.constant(Codec.u8, 4),
  flags: Bit.stream(
    Codec.struct({ reserved: Bit.uint(3), disposal: Disposal, awaitsInput: Bit.flag, transparent: Bit.flag })
  ),
  delay: Codec.u16le.pipe(Codec.describe("In hundredths of a second.")),
  transparentIndex: Codec.u8,
  terminator: Codec.magic([0])
}).pipe(Codec.describe("How the next [Image] is shown."), Codec.named("GraphicControl"))

const PlainText = Codec.struct({
  size: Codec.constant(Codec.u8, 12),
  ...area,
  cellWidth: Codec.u8,
  cellHeight: Codec.u8,
  foregroundIndex: Codec.u8,
  backgroundIndex: Codec.u8,
  text: SubBlocks
}).pipe(Codec.named("PlainText"))

const Application = Codec.struct({
  name: Codec.lengthPrefixed(Codec.string("latin1"), Codec.u8).pipe(Codec.describe("NETSCAPE2.0 has the loop count.")),
  data: SubBlocks
}).pipe(Codec.named("Application"))

const labels = { PlainText: 0x01, GraphicControl: 0xf9, Comment: 0xfe, Application: 0xff }

const Extension = Codec.union(
  Codec.enumeration(Codec.u8, labels, { keepUnknown: true }),
  { PlainText, GraphicControl, Comment: Codec.struct({ text: SubBlocks }), Application },
  SubBlocks
).pipe(Codec.named("Extension"))

const Introducer = Codec.enumeration(Codec.u8, { Extension: 0x21, Image: 0x2c })

const Trailer = Codec.struct({ marker: Codec.magic(";"), rest: Codec.remainingBytes })

export const Gif = Codec.struct({
  signature: Codec.magic("GIF"),
  version: Codec.string("ascii").pipe(Codec.sized(3), Codec.validValues(["87a", "89a"])),
  screen: Screen,
  blocks: Codec.union(Introducer, { Extension, Image }).pipe(Codec.arrayUntil(Codec.notAhead(Introducer))),
  trailer: Codec.trailing(Trailer).pipe(Codec.describe("Some files lack it, and some have more bytes after it."))
}).pipe(Codec.named("Gif"))

export type Gif = Codec.Type<typeof Gif>

export default Gif
