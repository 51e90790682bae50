import { utimesSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import * as Archive from "@unspool/core/Archive"
import * as Bzip2 from "@unspool/core/Bzip2"
import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Xz from "@unspool/core/Xz"
import * as Zstd from "@unspool/core/Zstd"
import { describe, expect, it } from "vitest"
import { concat, hex, utf8 } from "../../../../test/support/bytes.ts"
import { hasTools, runTool, scratch } from "../../../../test/support/tools.ts"
import { failure, pipeOf, readAll, run } from "../io/support.ts"
import { archive, entry } from "../tar/blocks.ts"

const tar = archive(entry({ name: "a" }, "content"))

const byTool = (line) => {
  const [tool, ...flags] = line.split(" ")
  const path = join(scratch(), "a.tar")
  writeFileSync(path, tar)
  utimesSync(path, 1_700_000_000, 1_700_000_000)
  return new Uint8Array(runTool(tool, ["-c", ...flags, path]))
}

const sectionsOf = (device) => run(Source.runCollect(Archive.inspect(device)))

const valuesOf = (field) =>
  Object.fromEntries(field.children.map((child) => [child.name, child.value ?? valuesOf(child)]))

const withName = (length) =>
  concat([hex("1f8b0808 00000000 0003"), utf8(`${"n".repeat(length)}\0`), gzipSync(tar).subarray(10)])

describe.runIf(hasTools("gzip", "xz", "zstd", "bzip2"))("the headers that other tools write", () => {
  it.each([
    ["gzip -9", "gzip header", 16, { method: "deflate", mtime: 1_700_000_000, extraFlags: 2, name: "a.tar" }],
    ["xz --check=sha256", "xz stream header", 12, { flags: { check: 10 } }],
    ["zstd", "zstd frame header", 7, { descriptor: { hasChecksum: 1 }, contentSize: tar.length }],
    ["bzip2 -3", "bzip2 stream header", 4, { magic: utf8("BZh"), level: 3 }]
  ])("are the first section of an inspection: %s", async (line, title, length, values) => {
    const packed = byTool(line)
    for (const device of [Device.fromBytes(packed), pipeOf(packed, 3)]) {
      const [first, ...others] = await sectionsOf(device)
      expect(first).toMatchObject({ title, offset: 0, bytes: packed.subarray(0, length) })
      expect(valuesOf(first.root)).toMatchObject(values)
      expect(others).toEqual(await sectionsOf(Device.fromBytes(tar)))
    }
  })

  it.each([
    ["gzip", Gzip, 2, 1, "Unsupported", "method", 2],
    ["gzip", Gzip, 3, 0x20, "Malformed", "flags", 3],
    ["gzip", Gzip, 3, 2, "ChecksumMismatch", "headerCrc", 16],
    ["gzip", Gzip, -8, 1, "ChecksumMismatch", "crc"],
    ["gzip", Gzip, -1, 1, "ChecksumMismatch", "size"],
    ["xz", Xz, 7, 1, "ChecksumMismatch", "headerCrc", 8],
    ["xz", Xz, 14, 1, "ChecksumMismatch", "blockHeaderCrc"],
    ["xz", Xz, -13, 1, "ChecksumMismatch", "indexCrc"],
    ["xz", Xz, -5, 1, "ChecksumMismatch", "footerCrc"],
    ["xz", Xz, -1, 1, "Malformed", "footerMagic"],
    ["zstd", Zstd, 4, 8, "Malformed", "descriptor", 4],
    ["zstd", Zstd, 5, 1, "Malformed", "contentSize"],
    ["zstd", Zstd, 7, 2, "Malformed", "type"],
    ["zstd", Zstd, -1, 1, "ChecksumMismatch", "checksum"],
    ["bzip2", Bzip2, 3, 0x40, "Malformed", "level", 3],
    ["bzip2", Bzip2, 6, 1, "Malformed", "mark", 4]
  ])("have their damage named by field: %s %#", async (tool, Method, at, flip, _tag, field, offset?) => {
    const packed = byTool(tool)
    const error = await failure(readAll, Method.reader(Device.fromBytes(packed.with(at, packed.at(at) ^ flip))))
    expect(error).toMatchObject({ _tag, path: [field], reason: expect.stringContaining(tool) })
    if (offset !== undefined) expect(error.offset).toBe(offset)
  })

  it.each([
    ["gzip", Gzip, 13, "name"],
    ["xz", Xz, 10, "headerCrc"],
    ["zstd", Zstd, 6, "contentSize"],
    ["bzip2", Bzip2, 3, "level"]
  ])("name the field that is cut off: %s", async (tool, Method, length, field) => {
    const error = await failure(readAll, Method.reader(pipeOf(byTool(tool).subarray(0, length))))
    expect(error.message).toBe(`${field} at 0x${length.toString(16)}: the ${tool} data is cut off`)
  })

  it("may follow a skippable frame, which is then what an inspection shows", async () => {
    const [first] = await sectionsOf(Device.fromBytes(concat([hex("502a4d18 02000000 0102"), byTool("zstd")])))
    expect([first.title, valuesOf(first.root)]).toEqual(["zstd skippable frame", { magic: 0x184d_2a50, size: 2 }])
  })
})

describe("a long name in a gzip header", () => {
  it("is inspected whole", async () => {
    const [first, second] = await sectionsOf(pipeOf(withName(50_000), 1000))
    expect([valuesOf(first.root).name.length, second.title]).toEqual([50_000, "ustar header of a"])
  })

  it("is held to maxMetadataBytes", async () => {
    const reading = (maxMetadataBytes) =>
      Io.using(readAll, Gzip.reader(pipeOf(withName(200_000)), { limits: { maxMetadataBytes } }))
    expect(await run(reading(200_000))).toEqual(tar)
    expect(await failure(reading(100_000))).toMatchObject({ limit: "maxMetadataBytes", path: ["name"] })
  })
})
