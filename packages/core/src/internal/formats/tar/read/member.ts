/** Joins a header block with the extended headers ahead of it, to give what they say together. */
import type { Type } from "../../../../Entry.ts"
import { Malformed } from "../../../../Errors.ts"
import type { Member } from "../../../../Tar.ts"
import * as Text from "../../../../Text.ts"
import { encodeUtf8 } from "../../../text/utf8.ts"
import type { Essentials } from "../layout/parts.ts"
import {
  isFieldKey,
  leadingNumber,
  noRecords,
  type PaxRecord,
  parseId,
  parseTime,
  parseWhole,
  type Records
} from "../records.ts"

export type Fields = Essentials

export type Draft = { -readonly [K in keyof Member]: Member[K] }

export type Warn = (reason: string) => void

/** What has been read for the entry to come. */
export interface Extensions {
  /** Where the first of its headers starts. */
  readonly offset: number
  readonly byteCount: number
  readonly longName?: string
  readonly longLink?: string
  readonly records?: ReadonlyArray<PaxRecord>
  /** The type flags of the kinds of header that came more than once. */
  readonly repeated?: string
  /** The type flag of the first header. */
  readonly first: string
}

const typeOfFlag = (flag: string): Type | undefined => {
  switch (flag) {
    case "0":
    case "":
    case "7":
    case "S":
      return "file"
    case "1":
      return "hardlink"
    case "2":
      return "symlink"
    case "3":
      return "character-device"
    case "4":
      return "block-device"
    case "5":
    case "D":
      return "directory"
    case "6":
      return "fifo"
    default:
      return undefined
  }
}

export const draftOf = (fields: Fields, offset: number, dataOffset: number, globalRecords: Records): Draft => ({
  path: fields.prefix ? `${fields.prefix}/${fields.name}` : fields.name,
  type: "file",
  size: fields.size,
  mode: fields.mode & 0o7777,
  uid: fields.uid,
  gid: fields.gid,
  uname: fields.uname ?? "",
  gname: fields.gname ?? "",
  mtime: { seconds: fields.mtime, nanoseconds: 0 },
  atime: fields.atime ? { seconds: fields.atime, nanoseconds: 0 } : undefined,
  ctime: fields.ctime ? { seconds: fields.ctime, nanoseconds: 0 } : undefined,
  linkPath: fields.linkName,
  deviceMajor: fields.deviceMajor ?? 0,
  deviceMinor: fields.deviceMinor ?? 0,
  records: noRecords,
  storedSize: 0,
  fragments: undefined,
  typeFlag: fields.typeFlag,
  globalRecords,
  offset,
  dataOffset
})

export const applyLongNames = (draft: Draft, { longLink, longName, repeated }: Extensions, warn: Warn): void => {
  if (repeated !== undefined) warn(`it has more than one header of type ${repeated}; the last counts`)
  draft.path = longName ?? draft.path
  draft.linkPath = longLink ?? draft.linkPath
}

const nameFields = ["path", "linkPath", "uname", "gname"] as const

const transcode = (text: string, encoding: string): string => Text.decode(encodeUtf8(text), encoding)

export const applyEncoding = (draft: Draft, encoding: string): void => {
  for (const field of nameFields) draft[field] = transcode(draft[field], encoding)
}

const numberKeys = { uid: "uid", gid: "gid", deviceMajor: "SCHILY.devmajor", deviceMinor: "SCHILY.devminor" } as const

/** As POSIX says, an empty value blanks the field. Only the size of the block stays in force. */
export const applyRecords = (
  draft: Draft,
  own: Records,
  extensions: Extensions | undefined,
  encoding: string | undefined,
  warn: Warn
): void => {
  const record = (key: string): string | undefined => own.get(key) ?? draft.globalRecords.get(key)
  const name = (key: string): string | undefined => {
    const whole = record(key)
    if (whole === undefined) return undefined
    const [text] = whole.split("\0", 1)
    if (text !== whole) warn(`its pax ${key} has a NUL, and is cut there`)
    const isBinary = record("hdrcharset") === "BINARY" || Text.hasRawBytes(text)
    return encoding !== undefined && isBinary ? transcode(text, encoding) : text
  }
  const parsed = <A>(key: string, parse: (text: string) => A | undefined): A | undefined => {
    const text = record(key)
    if (text === undefined) return undefined
    const number = leadingNumber(text)
    const value = parse(number)
    if (value === undefined) warn(`its pax ${key} is too large, and is ignored`)
    else if (text !== number && text !== "") warn(`its pax ${key} is not a number, and is read as ${number}`)
    return value
  }
  const either = (key: string, text: string | undefined, stored: string, isLong: boolean): string => {
    if (text === undefined || text === stored) return stored
    if (text === "") warn(`its pax ${key} is empty`)
    if (!isLong) return text
    warn(`its pax ${key} differs from its GNU long name; the first counts`)
    return extensions?.first === "L" || extensions?.first === "K" ? stored : text
  }

  for (const key of ["path", "linkpath", "size"]) {
    if (!own.has(key) && draft.globalRecords.get(key)) warn(`its ${key} comes from a global header`)
  }
  draft.path = either("path", name("GNU.sparse.name") || name("path"), draft.path, extensions?.longName !== undefined)
  draft.linkPath = either("linkpath", name("linkpath"), draft.linkPath, extensions?.longLink !== undefined)
  draft.uname = name("uname") ?? draft.uname
  draft.gname = name("gname") ?? draft.gname
  for (const field of ["uid", "gid", "deviceMajor", "deviceMinor"] as const) {
    draft[field] = parsed(numberKeys[field], parseId) ?? draft[field]
  }
  draft.mtime = parsed("mtime", parseTime) ?? draft.mtime
  draft.atime = parsed("atime", parseTime) ?? draft.atime
  draft.ctime = parsed("ctime", parseTime) ?? draft.ctime
  const size = record("size")
  if (size) draft.size = parseWhole(size) ?? badSize(size)
  const kept = [...own].filter(([key]) => !isFieldKey(key))
  if (kept.length > 0) draft.records = new Map(kept)
}

const badSize = (size: string | number): never => {
  throw new Malformed({ path: ["size"], reason: `expected a size below 2^53, found ${String(size).slice(0, 24)}` })
}

/** Comes last, because the type can depend on the final path, and the stored size on the type. */
export const applyType = (draft: Draft, warn: Warn): void => {
  const { size, typeFlag } = draft
  if (size < 0) badSize(size)
  const known = typeOfFlag(typeFlag)
  if (known === undefined) warn(`its type ${JSON.stringify(typeFlag)} is not known, and is read as a file`)
  // Version 7 had no type for directories. Under its NUL flag they have no data, while under `0` most readers skip some.
  const isOldDirectory = (typeFlag === "0" || typeFlag === "") && draft.path.endsWith("/")
  draft.type = isOldDirectory ? "directory" : (known ?? "file")
  draft.storedSize = draft.type === "file" || typeFlag === "0" || typeFlag === "D" ? size : 0
  if (draft.type === "file") return
  draft.size = 0
  if (size > 0 && known !== "directory") warn(`it is a ${draft.type} with a size of ${size}`)
}
