// The floor: loops written for these very archives. They have no pax, long names, links, limits or path safety.
import * as fs from "node:fs"
import { gunzipSync, gzipSync } from "node:zlib"

export const padded = (size) => Math.ceil(size / 512) * 512

const octal = (bytes, at, digits) => {
  let value = 0
  for (let index = at; index < at + digits; index++) value = value * 8 + (bytes[index] & 7)
  return value
}

const sumOf = (view, at) => {
  let sums = 0
  for (let index = at; index < at + 512; index += 4) {
    const word = view.getInt32(index, true)
    sums = (sums + (word & 0xff00ff) + ((word >>> 8) & 0xff00ff)) | 0
  }
  let sum = (sums & 0xffff) + (sums >>> 16)
  for (let index = at + 148; index < at + 156; index++) sum += 32 - view.getUint8(index)
  return sum
}

const viewOf = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)

/** Visits the headers that lie whole in `bytes`. Gives the offset of the next one, or -1 at the end of the archive. */
export const scan = (bytes, visit) => {
  const view = viewOf(bytes)
  let at = 0
  while (at + 512 <= bytes.length) {
    if (bytes[at] === 0) return -1
    if (sumOf(view, at) !== octal(bytes, at + 148, 6)) throw new Error("bad checksum")
    let end = at
    while (bytes[end] !== 0) end++
    const size = bytes[at + 124] === 0x80 ? bytes.readUIntBE(at + 130, 6) : octal(bytes, at + 124, 11)
    visit(bytes.latin1Slice(at, end), size, at)
    at += 512 + padded(size)
  }
  return at
}

export const listFile = (path, tally) => {
  const [fd, buffer] = [fs.openSync(path, "r"), Buffer.allocUnsafe(262_144)]
  for (let position = 0, used = 0; used >= 0; position += used) {
    const length = fs.readSync(fd, buffer, 0, buffer.length, position)
    used = scan(buffer.subarray(0, length), (name, size) => tally.entry(name, size))
  }
  fs.closeSync(fd)
}

/** It refills one buffer, so a chunk is good only until the next. */
export const streamFirst = (path, tally) => {
  const [fd, buffer] = [fs.openSync(path, "r"), Buffer.allocUnsafe(262_144)]
  scan(buffer.subarray(0, fs.readSync(fd, buffer, 0, 512)), (name, size) => {
    tally.entry(name, size)
    for (let left = size; left > 0; left -= buffer.length) {
      tally.chunk(buffer.subarray(0, fs.readSync(fd, buffer, 0, Math.min(left, buffer.length))))
    }
  })
  fs.closeSync(fd)
}

export const extract = (archive, directory, gzip) => {
  const bytes = gzip ? gunzipSync(fs.readFileSync(archive)) : fs.readFileSync(archive)
  scan(bytes, (name, size, at) => {
    if (name.endsWith("/")) return fs.mkdirSync(`${directory}/${name}`)
    const [fd, time] = [fs.openSync(`${directory}/${name}`, "w", octal(bytes, at + 100, 7)), octal(bytes, at + 136, 11)]
    fs.writeSync(fd, bytes, at + 512, size)
    fs.futimesSync(fd, time, time)
    fs.closeSync(fd)
  })
}

export const header = (name, type, { mode, uid, gid, size, mtimeMs }, block = Buffer.alloc(512)) => {
  const put = (value, at, digits) => {
    for (let index = at + digits - 1, rest = value; index >= at; index--, rest = Math.floor(rest / 8)) {
      block[index] = 48 + (rest % 8)
    }
  }
  block.latin1Write(name, 0)
  put(mode & 0o7777, 100, 7)
  put(uid, 108, 7)
  put(gid, 116, 7)
  if (size < 8 ** 11) put(size, 124, 11)
  else block.fill(0x80, 124, 125).writeUIntBE(size, 130, 6)
  put(Math.floor(mtimeMs / 1000), 136, 11)
  block.latin1Write(` ${type}`, 155)
  block.latin1Write("ustar\x0000", 257)
  block.latin1Write("user", 265)
  block.latin1Write("staff", 297)
  put(0, 329, 7)
  put(0, 337, 7)
  put(sumOf(viewOf(block), 0), 148, 6)
  return block
}

export const create = (directory, top, archive, gzip) => {
  // Pages that are never touched cost nothing.
  const bytes = Buffer.alloc(2 ** 30)
  let at = 0
  const add = (name) => {
    const path = `${directory}/${name}`
    const stats = fs.lstatSync(path)
    const block = bytes.subarray(at, at + 512)
    at += 512
    if (stats.isDirectory()) {
      header(`${name}/`, "5", { ...stats, size: 0 }, block)
      for (const child of fs.readdirSync(path)) add(`${name}/${child}`)
      return
    }
    header(name, "0", stats, block)
    const fd = fs.openSync(path, "r")
    at += padded(fs.readSync(fd, bytes, at, stats.size))
    fs.closeSync(fd)
  }
  add(top)
  fs.writeFileSync(archive, gzip ? gzipSync(bytes.subarray(0, at + 1024)) : bytes.subarray(0, at + 1024))
}
