/** Archives laid out by hand, with none of the library's code, and short ways to read them. */
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import { chunked, concat, text } from "../../../../test/support/bytes.ts"

export const octal = (value, width) => `${value.toString(8).padStart(width - 1, "0")}\0`

const offsets = {
  name: 0,
  mode: 100,
  uid: 108,
  gid: 116,
  size: 124,
  mtime: 136,
  type: 156,
  link: 157,
  magic: 257,
  uname: 265,
  gname: 297,
  major: 329,
  minor: 337,
  prefix: 345
}

export const gnu = "ustar  \0"

/** Keys are field names or offsets. Numbers become octal. */
export const header = (fields, { signed = false } = {}) => {
  const block = Buffer.alloc(512)
  for (const [key, value] of Object.entries({ mode: 0o644, type: "0", magic: "ustar\x0000", ...fields })) {
    const stored = typeof value === "number" ? octal(value, ["mode", "uid", "gid"].includes(key) ? 8 : 12) : value
    block.set(Buffer.from(stored), offsets[key] ?? Number(key))
  }
  block.fill(" ", 148, 156)
  const sum = block.reduce((total, byte) => total + (signed ? (byte << 24) >> 24 : byte), 0)
  block.write(octal(sum, 7), 148)
  return new Uint8Array(block)
}

export const padded = (content) => {
  const data = Buffer.from(content)
  return concat([data, new Uint8Array(-data.length & 511)])
}

export const entry = (fields, content = "") =>
  concat([header({ size: Buffer.from(content).length, ...fields }), padded(content)])

export const record = (key, value) => {
  const rest = Buffer.concat([Buffer.from(` ${key}=`), Buffer.from(value), Buffer.from("\n")])
  let length = rest.length
  while (String(length).length + rest.length !== length) length++
  return Buffer.concat([Buffer.from(String(length)), rest])
}

export const pax = (records, type = "x") => {
  const pairs = Array.isArray(records) ? records : Object.entries(records)
  return entry({ name: "pax", type }, concat(pairs.map(([key, value]) => record(key, value))))
}

export const longName = (name, type = "L") => entry({ name: "././@LongLink", type, magic: gnu }, `${name}\0`)

export const archive = (...parts) => concat([...parts, new Uint8Array(1024)])

export const pipeOf = (bytes, size) => Device.fromSource(Source.fromIterable(chunked(bytes, size)))

export const withBodies = (options?) =>
  Tar.fold([], (all, { body, ...member }) => Io.map(body.bytes, (bytes) => [...all, { ...member, bytes }]), options)

export const readAll = (bytes, options?) =>
  Io.runSync(withBodies(options), bytes).map((member) => ({ ...member, content: text(member.bytes) }))

export const list = (bytes, options?) => Io.runSync(Tar.list(options), bytes)

export const write = (inputs, options?) => Io.runSync(Io.toBytes(Tar.write(inputs, options)))

export const failure = (run) => {
  try {
    run()
  } catch (error) {
    return error
  }
  throw new Error("expected a failure")
}
