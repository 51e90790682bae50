import type { Input, Type } from "../../../Entry.ts"
import type { Header } from "../../../TarHeader.ts"
import * as Text from "../../../Text.ts"
import { timeOf, typeOf } from "../../entry.ts"
import { formatTime, noRecords } from "./records.ts"

const defaultMode = (type: Type): number => (type === "directory" ? 0o755 : type === "symlink" ? 0o777 : 0o644)

export const makeHeader = (input: Omit<Input, "body">, size: number = input.size ?? 0): Header => {
  const type = typeOf(input)
  return {
    path: input.path,
    type,
    size: type === "file" ? size : 0,
    mode: input.mode ?? defaultMode(type),
    uid: input.uid ?? 0,
    gid: input.gid ?? 0,
    uname: input.uname ?? "",
    gname: input.gname ?? "",
    mtime: timeOf(input.mtime ?? Math.floor(Date.now() / 1000)),
    atime: input.atime === undefined ? undefined : timeOf(input.atime),
    ctime: input.ctime === undefined ? undefined : timeOf(input.ctime),
    linkPath: input.linkPath ?? "",
    deviceMajor: input.deviceMajor ?? 0,
    deviceMinor: input.deviceMinor ?? 0,
    records: input.records ?? noRecords,
    fragments: undefined
  }
}

const percentDecoded = (text: string): string =>
  Text.decode(
    Text.encode(
      Text.decode(Text.encode(text), "latin1").replace(/%([0-9a-f]{2})/gi, (_, hex) =>
        String.fromCharCode(Number.parseInt(hex, 16))
      ),
      "latin1"
    )
  )

const fromBase64 = (text: string): Uint8Array | undefined => {
  try {
    return Text.encode(atob(text), "latin1")
  } catch {
    return undefined
  }
}

export const extendedAttributes = ({ records }: Pick<Header, "records">): Map<string, Uint8Array> => {
  const attributes = new Map<string, Uint8Array>()
  for (const [key, text] of records) {
    const [, vendor, name] = /^(SCHILY|LIBARCHIVE)\.xattr\.(.+)$/s.exec(key) ?? []
    const value = vendor === "SCHILY" ? Text.encode(text) : vendor === "LIBARCHIVE" ? fromBase64(text) : undefined
    if (value !== undefined) attributes.set(percentDecoded(name), value)
  }
  return attributes
}

export const describeHeader = (header: Header): string => {
  const isDevice = header.type.endsWith("device")
  const rows: Array<readonly [string, string | number | undefined]> = [
    ["path", JSON.stringify(header.path)],
    ["type", header.type],
    ["link", header.linkPath === "" ? undefined : JSON.stringify(header.linkPath)],
    ["size", header.size],
    ["data", header.fragments?.map(({ length, offset }) => `${offset}+${length}`).join(" ")],
    ["mode", header.mode.toString(8).padStart(4, "0")],
    ["owner", `${header.uid} ${JSON.stringify(header.uname)}`],
    ["group", `${header.gid} ${JSON.stringify(header.gname)}`],
    ["mtime", formatTime(header.mtime)],
    ["atime", header.atime && formatTime(header.atime)],
    ["ctime", header.ctime && formatTime(header.ctime)],
    ["device", isDevice ? `${header.deviceMajor},${header.deviceMinor}` : undefined],
    ...Array.from(
      header.records,
      ([key, value]) => ["record", `${JSON.stringify(key)} ${JSON.stringify(value)}`] as const
    )
  ]
  return rows.flatMap(([name, value]) => (value === undefined ? [] : `${name.padEnd(7)}${value}`)).join("\n")
}
