/** The 512-byte header block in its four dialects. Fields are kept as records too, so that blocks can be viewed. */
import * as Codec from "../../Codec.ts"

const text = (width: number, comment: string): Codec.Codec<string> => Codec.describe(Codec.paddedString(width), comment)

const number = (width: number, comment: string): Codec.Codec<number> =>
  Codec.describe(Codec.octalOrBase256(width), comment)

/** Writers leave rubbish in fields that they do not use, and it must not stop the archive from being read. */
const numberOrRubbish = (width: number, comment: string): Codec.Codec<number> =>
  Codec.describe(
    Codec.choice(
      Codec.octalOrBase256(width),
      Codec.map(Codec.bytes(width), {
        decode: () => 0,
        encode: (value: number, reject) => reject(`${value} does not fit`),
        label: "unreadable, taken as 0"
      })
    ),
    comment
  )

export const v7Fields = {
  name: text(100, "The path, or its last part. It has no NUL if it fills the field."),
  mode: number(8, "Permission bits. Some writers add the file type above them."),
  uid: number(8, "The owner's id."),
  gid: number(8, "The group's id."),
  size: number(12, "The length of the data that follows. Directories, links, devices and FIFOs have none."),
  mtime: number(12, "The time of the last change, in seconds since 1970."),
  checksum: Codec.describe(Codec.octal(8), "The sum of all 512 bytes, with this field counted as spaces."),
  typeFlag: text(
    1,
    "`0` or NUL file, `1` hard link, `2` symlink, `3` and `4` devices, `5` directory, `6` FIFO, `x` and `g` pax records, " +
      "`L` and `K` long names, `S` sparse file, `D` dumped directory, `V` volume label."
  ),
  linkName: text(100, "The target of a link.")
}

const magicFields = {
  magic: text(6, "`ustar` and a NUL; in GNU tar, `ustar` and a space."),
  version: text(2, "`00`; in GNU tar, a space and a NUL.")
}

const ownerFields = {
  uname: text(32, "The owner's name."),
  gname: text(32, "The group's name."),
  deviceMajor: numberOrRubbish(8, "A device's major number."),
  deviceMinor: numberOrRubbish(8, "A device's minor number.")
}

const timeFields = {
  atime: numberOrRubbish(12, "The time of the last access, or 0."),
  ctime: numberOrRubbish(12, "The time of the last change of status, or 0.")
}

const prefix = (width: number): Codec.Codec<string> => text(width, "What comes before `name` and a slash, if anything.")

export const SparseSlot = Codec.struct({
  offset: number(12, "Where a run of data starts in the file."),
  length: number(12, "How long the run is. Unused slots are blank.")
}).pipe(Codec.named("SparseSlot"))

const sparseFields = {
  slots: Codec.describe(Codec.array(SparseSlot, 4), "The start of the map of a sparse file."),
  isExtended: Codec.describe(Codec.u8, "Not 0 if a [SparseExtension] follows."),
  realSize: number(12, "The size of a sparse file, holes included.")
}

export const ustarFields = { ...v7Fields, ...magicFields, ...ownerFields, prefix: prefix(155) }

export const gnuFields = {
  ...v7Fields,
  ...magicFields,
  ...ownerFields,
  ...timeFields,
  volumeOffset: numberOrRubbish(12, "Where in its file the data of a continued volume starts."),
  unused: Codec.padding(5),
  ...sparseFields
}

export const starFields = {
  ...v7Fields,
  ...magicFields,
  ...ownerFields,
  prefix: prefix(131),
  ...timeFields,
  unused: Codec.padding(8),
  trailer: text(4, "`tar` and a NUL, or blank.")
}

export const V7Header = Codec.struct({ ...v7Fields, padding: Codec.padding(255) }).pipe(
  Codec.named("V7Header"),
  Codec.describe("The header of Version 7 Unix. Any block without the magic is read as this.")
)

export const UstarHeader = Codec.struct({ ...ustarFields, padding: Codec.padding(12) }).pipe(
  Codec.named("UstarHeader"),
  Codec.describe(
    "The POSIX header. In a pax archive a header of type `x`, with [PaxRecord]s as its data, overrides it."
  )
)

export const GnuHeader = Codec.struct({ ...gnuFields, padding: Codec.padding(17) }).pipe(
  Codec.named("GnuHeader"),
  Codec.describe("GNU tar's header, which has times and a sparse map where [UstarHeader] has its prefix.")
)

export const StarHeader = Codec.struct(starFields).pipe(
  Codec.named("StarHeader"),
  Codec.describe("The header of star, which has times in the tail of [UstarHeader]'s prefix.")
)

export const headerLayouts = { v7: V7Header, ustar: UstarHeader, gnu: GnuHeader, star: StarHeader }

export const SparseExtension = Codec.struct({
  slots: Codec.array(SparseSlot, 21),
  isExtended: Codec.describe(Codec.u8, "Not 0 if another follows."),
  padding: Codec.padding(7)
}).pipe(Codec.named("SparseExtension"), Codec.describe("More of the map that a [GnuHeader] of type `S` begins."))

/** What every entry needs of its header. The map of a sparse file is read only for that type. */
const skipMagic = { magic: Codec.padding(8) }
export const essentials = {
  v7: Codec.struct(v7Fields),
  ustar: Codec.struct({ ...v7Fields, ...skipMagic, ...ownerFields, prefix: ustarFields.prefix }),
  gnu: Codec.struct({ ...v7Fields, ...skipMagic, ...ownerFields, ...timeFields }),
  star: Codec.struct({ ...v7Fields, ...skipMagic, ...ownerFields, prefix: starFields.prefix, ...timeFields })
}

export const GnuSparseMap = Codec.struct({ before: Codec.padding(386), ...sparseFields })

export const StarSparseMap = Codec.struct({
  before: Codec.padding(355),
  isExtended: sparseFields.isExtended,
  slots: sparseFields.slots,
  realSize: sparseFields.realSize
})
