/**
 * The layouts with their names and comments, for `TarLayout`, its tables and inspection. The words are kept apart from the
 * fields so that a bundle that only reads or writes leaves them out.
 */
import * as Codec from "../../../../Codec.ts"
import * as header from "./header.ts"
import * as pax from "./pax.ts"

type Comments = Readonly<Record<string, string | undefined>>

const fieldComments: Comments = {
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
  trailer: "`tar` and a NUL, or blank.",
  offset: "Where a run of data starts in the file.",
  length: "How long the run is. Unused slots are blank.",
  key: "Such as `path`, `mtime` or `SCHILY.xattr.user.note`.",
  value: "Any bytes, NULs and newlines among them, and then a newline."
}

/** The same layout, with the comments on its fields. */
const commented = <A>(layout: Codec.Codec<A>, comments: Comments): Codec.Codec<A> => {
  const { node } = layout
  let result: Codec.Any = layout
  if (node._tag === "Struct") {
    const fields = node.fields.map(([name, field]) => {
      const [codec, comment] = [commented(field, comments), comments[name]]
      return [name, comment === undefined ? codec : Codec.describe(codec, comment)]
    })
    result = Codec.struct(Object.fromEntries(fields))
  } else if (node._tag === "Sized") result = Codec.sized(commented(node.codec, comments), node.size)
  else if (node._tag === "Array" && node.end._tag === "Count") {
    result = Codec.array(Codec.named(commented(node.codec, comments), "SparseSlot"), node.end.count)
  }
  return result as Codec.Codec<A>
}

const documented = <A>(name: string, layout: Codec.Codec<A>, comment: string, comments = fieldComments) =>
  commented(layout, comments).pipe(Codec.named(name), Codec.describe(comment))

export const V7Header = documented(
  "V7Header",
  header.V7Header,
  "The header of Version 7 Unix. Any block without the magic is read as this."
)

export const UstarHeader = documented(
  "UstarHeader",
  header.UstarHeader,
  "The POSIX header. In a pax archive a header of type `x`, with [PaxRecord]s as its data, overrides it."
)

export const GnuHeader = documented(
  "GnuHeader",
  header.GnuHeader,
  "GNU tar's header, which has times and a sparse map where [UstarHeader] has its prefix."
)

export const StarHeader = documented(
  "StarHeader",
  header.StarHeader,
  "The header of star, which has times in the tail of [UstarHeader]'s prefix."
)

export const headerLayouts = { v7: V7Header, ustar: UstarHeader, gnu: GnuHeader, star: StarHeader }

export const SparseExtension = documented(
  "SparseExtension",
  header.SparseExtension,
  "More of the map that a [GnuHeader] of type `S` begins.",
  { ...fieldComments, slots: undefined, isExtended: "Not 0 if another follows." }
)

export const PaxRecord = documented(
  "PaxRecord",
  pax.PaxRecord,
  "`LENGTH KEY=VALUE`, where the decimal length counts every byte of the record, its own too."
)

export const SparseMap = pax.SparseMap.pipe(
  Codec.named("SparseMap"),
  Codec.describe("The start of the data of a pax 1.0 sparse file, padded to a block: a count, then the runs of data.")
)
