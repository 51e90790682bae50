/** RFC 1952. A file is one member after another: a header, raw deflate data and a trailer. */
import * as Codec from "../../../Codec.ts"
import { Unsupported } from "../../../Errors.ts"
import { crc32 } from "../../kernels/checksums.ts"

export const magic = [0x1f, 0x8b]

const deflateMethod = 8

const flagMasks = { text: 1, headerCrc: 2, extra: 4, name: 8, comment: 16 }

const method = Codec.map(Codec.u8, {
  decode: (stored): "deflate" => {
    if (stored !== deflateMethod) throw new Unsupported({ reason: `gzip method ${stored} is not supported` })
    return "deflate"
  },
  encode: () => deflateMethod
})

const systems = { FAT: 0, Amiga: 1, VMS: 2, Unix: 3, HPFS: 6, Macintosh: 7, NTFS: 11, unknown: 255 }

const headerCrc = (header: Uint8Array): number | undefined =>
  header[3] & flagMasks.headerCrc ? crc32(header) & 0xffff : undefined

export const Header = Codec.struct({
  magic: Codec.magic(magic),
  method: Codec.describe(method, "Only deflate was ever defined."),
  flags: Codec.describe(Codec.flags(Codec.u8, flagMasks), "Which optional fields follow. `text` is only a hint."),
  mtime: Codec.describe(Codec.u32le, "When the original was last changed, in seconds since 1970. 0 for unknown."),
  extraFlags: Codec.describe(Codec.u8, "2 after the best compression, and 4 after the fastest."),
  system: Codec.describe(Codec.enumeration(Codec.u8, systems, { keepUnknown: true }), "Where it was written.")
}).pipe(
  Codec.extend((ref) => ({
    extra: Codec.bytes(Codec.u16le).pipe(
      Codec.when(ref("flags.extra")),
      Codec.describe("Subfields, such as the block size of BGZF.")
    ),
    name: Codec.cString().pipe(Codec.when(ref("flags.name")), Codec.describe("The name of the original file.")),
    comment: Codec.cString().pipe(Codec.when(ref("flags.comment"))),
    headerCrc: Codec.u16le.pipe(
      Codec.when(ref("flags.headerCrc")),
      Codec.checksum(headerCrc),
      Codec.describe("The low half of the CRC-32 of all that comes before.")
    )
  })),
  Codec.named("GzipHeader")
)

export const Trailer = Codec.struct({
  crc: Codec.describe(Codec.u32le, "The CRC-32 of the member's content."),
  size: Codec.describe(Codec.u32le, "The low 32 bits of its size.")
}).pipe(Codec.named("GzipTrailer"))
