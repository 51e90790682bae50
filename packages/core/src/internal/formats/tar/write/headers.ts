/** Headers to blocks. Like `Codec.encodeSync`, and as `TarMachine` promises, these functions throw `Unencodable`. */
import * as Codec from "../../../../Codec.ts"
import type { Time } from "../../../../Entry.ts"
import { locate, Unencodable } from "../../../../Errors.ts"
import type { Format } from "../../../../Tar.ts"
import type { Header } from "../../../../TarHeader.ts"
import * as Text from "../../../../Text.ts"
import { concatBytes } from "../../../bytes.ts"
import { dataLength } from "../fragments.ts"
import { encodeBlock, paddingAfter } from "../layout/block.ts"
import { typesByFlag, type UstarHeader } from "../layout/header.ts"
import { type KeyValue, PaxRecords, SparseMap } from "../layout/pax.ts"
import { formatTime, isFieldKey, type Records } from "../records.ts"
import { byteLength, cutTo, isAscii, isPlain, splitPath } from "./names.ts"

type Fields = { -readonly [K in keyof Codec.Type<typeof UstarHeader>]: Codec.Type<typeof UstarHeader>[K] }

const flagsByType = new Map(
  Object.entries(typesByFlag)
    .reverse()
    .map(([flag, type]) => [type, flag])
)

export const formats: ReadonlyArray<Format> = ["pax", "ustar", "gnu", "oldgnu", "v7"]

const isGnu = (format: Format): boolean => format === "gnu" || format === "oldgnu"

const refuse = (field: string, reason: string): never => {
  throw new Unencodable({ path: [field], reason })
}

const blankFields = (format: Format): Fields => ({
  name: "",
  mode: 0o644,
  uid: 0,
  gid: 0,
  size: 0,
  mtime: 0,
  checksum: 0,
  typeFlag: "0",
  linkName: "",
  magic: format === "v7" ? "" : isGnu(format) ? "ustar " : "ustar",
  version: format === "v7" ? "" : isGnu(format) ? " " : "00",
  uname: "",
  gname: "",
  deviceMajor: 0,
  deviceMinor: 0,
  prefix: ""
})

export const blankBlock = (format: Format): Uint8Array => encodeBlock(blankFields(format))

const padded = (data: Uint8Array): Array<Uint8Array> => [data, new Uint8Array(paddingAfter(data.length))]

const extension = (format: Format, typeFlag: string, name: string, data: Uint8Array): Array<Uint8Array> => [
  encodeBlock({ ...blankFields(format), name, typeFlag, size: data.length }),
  ...padded(data)
]

const recordBlocks = (typeFlag: string, name: string, records: ReadonlyArray<KeyValue>): Array<Uint8Array> => {
  const bad = records.find(({ key }) => key === "" || /[=\0]/.test(key))
  if (bad !== undefined) refuse("records", `${JSON.stringify(bad.key)} cannot be the key of a pax record`)
  return extension("pax", typeFlag, name, Codec.encodeSync(PaxRecords, records))
}

export const encodeGlobalHeader = (records: Records): Uint8Array =>
  concatBytes(
    recordBlocks(
      "g",
      "pax_global_header",
      Array.from(records, ([key, value]) => ({ key, value }))
    )
  )

const maxOctal8 = 0o7777777
const maxOctal12 = 0o77777777777

/** Places the values of one header: in its block if they fit, else in whatever extension the format has. */
class Placement {
  readonly format: Format
  readonly fields: Fields
  readonly records: Array<KeyValue> = []
  readonly longNames: Array<Uint8Array> = []
  /** Global records that are in force, and would override the block. */
  private readonly globals: Records | undefined

  constructor(format: Format, globals: Records | undefined) {
    this.format = format
    this.fields = blankFields(format)
    this.globals = globals
  }

  private isOverridden(key: string): boolean {
    if (!this.globals?.has(key)) return false
    return this.format === "pax" || refuse(key, `a global header sets this, and ${this.format} cannot override it`)
  }

  /** `exact` is the value with its fraction, if it has one. */
  number(key: string, value: number, max: number, exact?: string): number {
    if (!Number.isSafeInteger(value) || (value < 0 && key !== "mtime")) refuse(key, `${value} is not a valid value`)
    const fits = value >= 0 && value <= max
    if (!fits && (this.format === "v7" || this.format === "ustar")) {
      refuse(key, `${this.format} holds 0 to ${max}, not ${value}; use pax or gnu`)
    }
    if (this.isOverridden(key) || (this.format === "pax" && (!fits || exact !== undefined))) {
      this.records.push({ key, value: exact ?? String(value) })
    }
    return value
  }

  time(key: string, time: Time | undefined): void {
    if (time !== undefined && this.format === "pax") this.records.push({ key, value: checkedTime(key, time) })
  }

  /** What is left of `text` for a field of `width` bytes. Readers that lack the extension still get the start of it. */
  text(key: string, text: string, width: number, fits?: boolean): string {
    if (fits === undefined && text.length <= width && isPlain(text) && !this.isOverridden(key)) return text
    fits ??= byteLength(text) <= width
    if (text.includes("\0")) refuse(key, "it has a NUL")
    const { format } = this
    // Pax declares a name to be UTF-8, so one that is not is better off in the block.
    const needsCharset = format === "pax" && !isAscii(text) && !Text.hasRawBytes(text)
    if (this.isOverridden(key) || needsCharset || (!fits && format === "pax")) this.records.push({ key, value: text })
    else if (!fits && isGnu(format) && key.endsWith("path")) {
      this.longNames.push(...extension(format, key === "path" ? "L" : "K", "././@LongLink", Text.encode(`${text}\0`)))
    } else if (!fits) refuse(key, `its ${byteLength(text)} bytes do not fit a ${format} header; use pax`)
    return cutTo(text, width)
  }
}

const checkedTime = (key: string, time: Time): string => {
  const { nanoseconds, seconds } = time
  const isValid =
    Number.isSafeInteger(seconds) && Number.isInteger(nanoseconds) && nanoseconds >= 0 && nanoseconds < 1e9
  return isValid ? formatTime(time) : refuse(key, `${seconds} s and ${nanoseconds} ns is not a valid time`)
}

const lastPart = (path: string): string => path.slice(path.lastIndexOf("/", path.length - 2) + 1)

const placePaths = (place: Placement, { linkPath, path: given, type }: Header, isSparse: boolean): void => {
  const { fields, format } = place
  if (given === "") refuse("path", "it is empty")
  if (type !== "directory" && given.endsWith("/")) refuse("path", `that of a ${type} cannot end in a slash`)
  const path = type === "directory" && !given.endsWith("/") ? `${given}/` : given
  // These two need room for a NUL.
  const width = format === "v7" || format === "oldgnu" ? 99 : 100
  if (isSparse) {
    place.text("GNU.sparse.name", path, width, false)
    // A reader that does not know the format must not take the stored bytes for the file.
    fields.name = cutTo(`GNUSparseFile.0/${lastPart(path)}`, width)
  } else {
    const split = (format === "ustar" || format === "pax") && byteLength(path) > width ? splitPath(path) : undefined
    const cut = place.text("path", path, width, split === undefined ? undefined : true)
    fields.prefix = split?.prefix ?? ""
    fields.name = split?.name ?? (type === "directory" || !cut.endsWith("/") ? cut : cut.replace(/\/+$/, ""))
  }
  if (type !== "symlink" && type !== "hardlink") return
  if (linkPath === "") refuse("linkPath", `a ${type} needs a target`)
  fields.linkName = place.text("linkpath", linkPath, width)
}

/** The map of a pax 1.0 sparse file. GNU tar gives the file its full size only if a last run reaches there. */
const placeSparse = (place: Placement, { fragments = [], size }: Header): Array<Uint8Array> => {
  if (place.format !== "pax") refuse("fragments", "sparse files are written only as pax")
  place.records.push(
    { key: "GNU.sparse.major", value: "1" },
    { key: "GNU.sparse.minor", value: "0" },
    { key: "GNU.sparse.realsize", value: String(size) }
  )
  const last = fragments.at(-1)
  const endsInHole = last === undefined || last.offset + last.length < size
  return padded(Codec.encodeSync(SparseMap, endsInHole ? [...fragments, { offset: size, length: 0 }] : fragments))
}

const placeAll = (place: Placement, header: Header): Array<Uint8Array> => {
  const { fields, format } = place
  const { fragments, mode, mtime, type } = header
  fields.typeFlag = flagsByType.get(type) ?? refuse("type", `${JSON.stringify(type)} is not a type of entry`)
  if (format === "v7" && (type === "fifo" || type.endsWith("device"))) refuse("type", `v7 cannot hold a ${type}`)
  if (!Number.isInteger(mode) || mode < 0) refuse("mode", `${mode} is not a valid value`)
  const map = type === "file" && fragments !== undefined ? placeSparse(place, header) : []
  placePaths(place, header, map.length > 0)
  const storedSize = map.length > 0 ? map[0].length + map[1].length + dataLength(fragments ?? []) : header.size
  fields.mode = mode & 0o7777
  fields.size = place.number("size", type === "file" ? storedSize : 0, maxOctal12)
  fields.uid = place.number("uid", header.uid, maxOctal8)
  fields.gid = place.number("gid", header.gid, maxOctal8)
  const exactTime = mtime.nanoseconds === 0 ? undefined : checkedTime("mtime", mtime)
  fields.mtime = place.number("mtime", mtime.seconds, maxOctal12, exactTime)
  place.time("atime", header.atime)
  place.time("ctime", header.ctime)
  if (format !== "v7") {
    fields.uname = place.text("uname", header.uname, 31)
    fields.gname = place.text("gname", header.gname, 31)
  }
  if (type === "character-device" || type === "block-device") {
    fields.deviceMajor = place.number("SCHILY.devmajor", header.deviceMajor, maxOctal8)
    fields.deviceMinor = place.number("SCHILY.devminor", header.deviceMinor, maxOctal8)
  }
  return map
}

/** Everything that comes ahead of an entry's data. A lone block is put in `into`, if that is given. */
export const encodeHeader = (header: Header, format: Format, globals?: Records, into?: Uint8Array): Uint8Array => {
  try {
    const place = new Placement(format, globals)
    const map = placeAll(place, header)
    const { longNames, records } = place
    if (records.some(({ value }) => Text.hasRawBytes(value))) records.unshift({ key: "hdrcharset", value: "BINARY" })
    if (format === "pax") {
      for (const [key, value] of header.records) {
        if (isFieldKey(key)) refuse("records", `${key} is written from the entry's own fields`)
        records.push({ key, value })
      }
    }
    const block = encodeBlock(place.fields, into)
    if (records.length === 0 && longNames.length === 0) return block
    const name = cutTo(`PaxHeaders/${lastPart(header.path)}`, 100).replace(/\/$/, "")
    return concatBytes([...(records.length > 0 ? recordBlocks("x", name, records) : longNames), block, ...map])
  } catch (thrown) {
    throw locate(thrown, { member: header.path })
  }
}

/** What a format leaves out of a header, short of making it a different entry. */
export const lossesOf = (header: Header, format: Format): Array<string> => {
  if (format === "pax") return []
  const losses: Array<string> = []
  if (header.mtime.nanoseconds !== 0) losses.push("fractions of a second")
  if (header.atime !== undefined || header.ctime !== undefined) losses.push("access and status times")
  if (header.records.size > 0) losses.push("extended attributes or other pax records")
  if (format === "v7" && (header.uname !== "" || header.gname !== "")) losses.push("the names of owners")
  return losses
}
