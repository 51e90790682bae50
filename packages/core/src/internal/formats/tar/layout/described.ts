/** The layouts with their names and comments, for reference tables and annotated dumps. */
import * as Codec from "../../../../Codec.ts"
import * as pax from "../records.ts"
import * as layout from "./header.ts"
import * as parts from "./parts.ts"

type Comments = Readonly<Record<string, string | undefined>>

const commented = <Fields extends Record<string, Codec.Any>>(fields: Fields, comments: Comments): Fields => {
  const entries = Object.entries(fields).map(([name, codec]) => {
    const comment = comments[name]
    return [name, comment === undefined ? codec : Codec.describe(codec, comment)]
  })
  return Object.fromEntries(entries)
}

const titled = <A>(name: string, codec: Codec.Codec<A>, comment: string): Codec.Codec<A> =>
  codec.pipe(Codec.named(name), Codec.describe(comment))

const headerComments: Comments = {
  name: "The path, or its last part. It has no NUL if it fills the field.",
  mode: "Permission bits. Some writers add the file type above them.",
  uid: "The owner's id.",
  gid: "The group's id.",
  size: "The length of the data that follows. Directories, links, devices and FIFOs have none.",
  mtime: "The time of the last change, in seconds since 1970.",
  checksum: "The sum of all 512 bytes, with this field counted as spaces.",
  typeFlag:
    "`0` or NUL file, `1` hard link, `2` symlink, `3` and `4` devices, `5` directory, `6` FIFO, `x` and `g` pax records, " +
    "`L` and `K` long names, `S` sparse file, `D` dumped directory, `V` volume label.",
  linkName: "The target of a link.",
  magic: "`ustar` and a NUL; in GNU tar, `ustar` and a space.",
  version: "`00`; in GNU tar, a space and a NUL.",
  uname: "The owner's name.",
  gname: "The group's name.",
  deviceMajor: "A device's major number.",
  deviceMinor: "A device's minor number.",
  prefix: "What comes before `name` and a slash, if anything.",
  atime: "The time of the last access, or 0.",
  ctime: "The time of the last change of status, or 0.",
  volumeOffset: "Where in its file the data of a continued volume starts.",
  slots: "The start of the map of a sparse file.",
  isExtended: "Not 0 if a [SparseExtension] follows.",
  realSize: "The size of a sparse file, holes included.",
  trailer: "`tar` and a NUL, or blank."
}

const header = <Fields extends Record<string, Codec.Any>>(fields: Fields) =>
  Codec.struct(commented(fields, headerComments))

const SparseSlot = Codec.struct(
  commented(parts.slotFields, {
    offset: "Where a run of data starts in the file.",
    length: "How long the run is. Unused slots are blank."
  })
).pipe(Codec.named("SparseSlot"))

export const V7Header = titled(
  "V7Header",
  header({ ...parts.v7Fields, padding: Codec.padding(255) }),
  "The header of Version 7 Unix. Any block without the magic is read as this."
)

export const UstarHeader = titled(
  "UstarHeader",
  header(layout.ustarBlockFields),
  "The POSIX header. In a pax archive a header of type `x`, with [PaxRecord]s as its data, overrides it."
)

export const GnuHeader = titled(
  "GnuHeader",
  header({ ...layout.gnuFields, ...parts.sparseFieldsOf(SparseSlot), padding: Codec.padding(17) }),
  "GNU tar's header, which has times and a sparse map where [UstarHeader] has its prefix."
)

export const StarHeader = titled(
  "StarHeader",
  header(layout.starFields),
  "The header of star, which has times in the tail of [UstarHeader]'s prefix."
)

export const headerLayouts = { v7: V7Header, ustar: UstarHeader, gnu: GnuHeader, star: StarHeader }

export const SparseExtension = titled(
  "SparseExtension",
  Codec.struct(commented(parts.extensionFieldsOf(SparseSlot), { isExtended: "Not 0 if another follows." })),
  "More of the map that a [GnuHeader] of type `S` begins."
)

export const PaxRecord = titled(
  "PaxRecord",
  pax.recordOf(
    commented(pax.recordFields, {
      key: "Such as `path`, `mtime` or `SCHILY.xattr.user.note`.",
      value: "Any bytes, NULs and newlines among them, and then a newline."
    })
  ),
  "`LENGTH KEY=VALUE`, where the decimal length counts every byte of the record, its own too."
)

export const SparseMap = titled(
  "SparseMap",
  pax.SparseMap,
  "The start of the data of a pax 1.0 sparse file, padded to a block: a count, then the runs of data."
)
