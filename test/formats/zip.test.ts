import {
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync
} from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Codec, CodecDocs, Device, Inspection, Io, Remote, Source } from "@unspool/core"
import { compile } from "@unspool/core/CodecCompiler"
import { Disk, NodeDevice } from "@unspool/node"
import * as Effect from "effect/Effect"
import fc from "fast-check"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import Zip, { sizesOf } from "../../examples/formats/zip.ts"
import { entries } from "../../examples/formats/zipEntries.ts"
import { onFile, onPipe, thrown } from "../../packages/core/test/codec/support.ts"
import { serve, sparse } from "../../packages/core/test/remote/server.ts"
import { chunked, noise, sameBytes, text, utf8 } from "../support/bytes.ts"
import { hasTools, runTool, scratch } from "../support/tools.ts"

const tools = hasTools("zip", "unzip", "python3")
const directory = mkdtempSync(join(tmpdir(), "unspool-"))
afterAll(() => rmSync(directory, { recursive: true }))

const pathOf = (name) => join(directory, `${name}.zip`)
const bytesOf = (name) => new Uint8Array(readFileSync(pathOf(name)))
const words = "thread ".repeat(200)
const mtime = 1_600_000_001

const byZip = `
cd tree
zip -qry ../zip.zip . && echo note | zip -qz ../zip.zip
zip -qry -fz ../zip64.zip .
zip -qry - . | cat > ../descriptors.zip
zip -q - - < words.txt | cat > ../descriptors64.zip
zip -q -P secret ../encrypted.zip words.txt
cat bin/run ../zip.zip > ../appended.zip
cat bin/run ../zip64.zip > ../appended64.zip
cp ../appended.zip ../stub.zip && zip -qA ../stub.zip
{ cat ../zip.zip; head -c 300 /dev/zero; } > ../padded.zip`

const byPython = String.raw`
import io, json, struct, sys, zipfile, zlib
from pathlib import Path
def make(name, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(name + ".zip", "w", method) as archive:
        for info, content in members: archive.writestr(info, content)
def from_dos(name, extra):
    info = zipfile.ZipInfo(name, (2020, 2, 3, 4, 5, 6))
    info.create_system, info.comment, info.extra = 0, b"a note", extra
    return info, "dos"
unicode = struct.pack("<HHBI", 0x7075, 7, 1, zlib.crc32(b"_")) + "ω".encode()
members = [("καρούλι.txt", "thread " * 200), from_dos("dos/caf?", b"\xfe\xca\2\0hi\0"), from_dos("_", unicode), ("empty", "")]
make("python", members)
Path("python.zip").write_bytes(Path("python.zip").read_bytes().replace(b"dos/caf?", b"dos/caf\x82"))
make("empty", [])
make("bzip2", [("words.txt", "thread")], zipfile.ZIP_BZIP2)
make("nested", [("inner.zip", Path("zip64.zip").read_bytes())], zipfile.ZIP_STORED)
limit, zipfile.ZIP64_LIMIT = zipfile.ZIP64_LIMIT, 10
make("python64", members)
zipfile.ZIP64_LIMIT = limit

class Virtual:
    "Keeps what is written, and not the hole that the first member is."
    parts, position = [], 0
    def write(self, data):
        self.parts.append([self.position, list(data)])
        self.position += len(data)
    def tell(self): return self.position
    def seek(self, position): self.position = position
    def flush(self): pass
huge = Virtual()
with zipfile.ZipFile(huge, "w") as archive:
    archive.writestr("small", "near")
    hole = zipfile.ZipInfo("hole")
    hole.file_size = hole.compress_size = 6 * 10**9
    hole.CRC, hole.header_offset = 0, huge.position
    huge.write(hole.FileHeader(True))
    archive.filelist.append(hole)
    archive.start_dir = huge.position + hole.file_size
    archive.writestr("far", Path("noise").read_bytes())
    archive.writestr("last", "end")

def view(path):
    with zipfile.ZipFile(path) as archive:
        return [[m.filename, m.file_size, m.compress_size, m.CRC, m.header_offset, list(m.date_time)] for m in archive.infolist()]
json.dump({"views": {path.stem: view(path) for path in Path().glob("*.zip")}, "huge": [huge.position, huge.parts]}, sys.stdout)`

const farContent = noise(100_000)
let python = { views: {}, huge: [] }

beforeAll(() => {
  if (!tools) return
  const tree = join(directory, "tree")
  mkdirSync(join(tree, "bin"), { recursive: true })
  writeFileSync(join(tree, "words.txt"), words)
  writeFileSync(join(tree, "bin/run"), "#!/bin/sh\n", { mode: 0o700 })
  utimesSync(join(tree, "words.txt"), mtime, mtime)
  symlinkSync("../words.txt", join(tree, "bin/link"))
  writeFileSync(join(directory, "noise"), farContent)
  runTool("sh", ["-ec", byZip], { cwd: directory })
  python = JSON.parse(runTool("python3", ["-c", byPython], { cwd: directory }))
})

const viewOf = ({ end }) =>
  end.members.map((member) => {
    const { yearsFrom1980, month, day, hour, minute, secondPairs } = member.modified
    const { size, compressedSize } = sizesOf(member)
    const time = [1980 + yearsFrom1980, month, day, hour, minute, 2 * secondPairs]
    return [member.name, size, compressedSize, member.crc32, member.local.offset, time]
  })

const withMembers = (zip, change) => ({ ...zip, end: { ...zip.end, members: change(zip.end.members) } })
const changed = (name, change) => Codec.encodeSync(Zip, withMembers(Codec.decodeSync(Zip, bytesOf(name)), change))

describe.runIf(tools)("Zip", () => {
  const plain = ["zip", "zip64", "descriptors", "descriptors64", "stub", "padded", "python64", "nested"]

  it.each([...plain, "python", "appended", "appended64", "empty", "encrypted", "bzip2"])(
    "sees what Python does in %s, and encodes it byte for byte",
    (name) => {
      const zip = Codec.decodeSync(Zip, bytesOf(name))
      // From 3.12 on, Python takes a name from the extra field for Unicode.
      expect(viewOf(zip)).toEqual(python.views[name].map((row) => (row[0] === "ω" ? row.with(0, "_") : row)))
      expect(zip.isZip64).toBe(/^(zip|python|appended)64$/.test(name))
      expect(Codec.encodeSync(Zip, zip)).toEqual(bytesOf(name))
    }
  )

  it.each(["zip", "zip64", "descriptors", "descriptors64", "stub", "padded", "python64"])(
    "renames a member of %s so that unzip accepts it",
    (name) => {
      const path = join(scratch(), "renamed.zip")
      const rename = (members) => members.with(0, { ...members[0], name: `renamed/${members[0].name}` })
      writeFileSync(path, changed(name, rename))
      expect(String(runTool("unzip", ["-t", path]))).toMatch(/testing: renamed\/.*OK.*No errors detected/s)
    }
  )

  it("has comments, unknown extra fields and the stub in its value", () => {
    const { comment, extra } = Codec.decodeSync(Zip, bytesOf("python")).end.members[1]
    expect([comment, extra.fields]).toEqual(["a note", [{ id: 0xcafe, data: utf8("hi") }]])
    const { end, stub } = Codec.decodeSync(Zip, bytesOf("stub"))
    expect([end.comment, text(stub.loadSync())]).toEqual(["note", "#!/bin/sh\n"])
  })

  it.each(["descriptors", "python64"])("reads %s from a pipe and a file, compiled and inspected", (name) => {
    const bytes = bytesOf(name)
    const expected = viewOf(Codec.decodeSync(Zip, bytes))
    const compiled = compile(Zip)
    expect(Codec.encodeSync(Zip, onPipe(Codec.read(Zip), chunked(bytes, 7)))).toEqual(bytes)
    expect(viewOf(onFile(Codec.read(Zip), bytes, 7))).toEqual(expected)
    expect(Codec.encodeSync(compiled, Codec.decodeSync(compiled, bytes))).toEqual(bytes)
    const inspection = Inspection.inspect(Zip, bytes)
    expect(inspection.error).toBeUndefined()
    expect(Inspection.hexDump(inspection, bytes)).toContain("dataOffset")
  })

  // Positions in the value follow from all the rest, so archives are drawn from real members and not from the codec.
  it.each(["descriptors", "zip64", "python64"])("lays out any names, order and stub for the members of %s", (name) => {
    const zip = Codec.decodeSync(Zip, bytesOf(name))
    const picks = fc.array(fc.tuple(fc.nat(zip.end.members.length - 1), fc.string()), { maxLength: 5 })
    const summary = ({ name, local }) => [name, local.record.loadSync().data.loadSync()]
    const law = fc.property(picks, fc.uint8Array(), (chosen, stub) => {
      const members = chosen.map(([index, name]) => ({ ...zip.end.members[index], name }))
      const bytes = Codec.encodeSync(Zip, { ...withMembers(zip, () => members), stub: Codec.loaded(stub) })
      const again = Codec.decodeSync(Zip, bytes, { exact: true })
      expect([again.stub.loadSync(), again.end.members.map(summary)]).toEqual([stub, members.map(summary)])
      expect(Codec.encodeSync(Zip, again)).toEqual(bytes)
    })
    fc.assert(law, { numRuns: 20 })
  })

  it("does not take a stored archive for the one around it, when that is damaged", () => {
    const bytes = bytesOf("nested")
    const { start } = Codec.decodeSync(Zip, bytes).end.members[0]
    expect(thrown(() => Codec.decodeSync(Zip, bytes.with(start, 0)))).toMatchObject({
      _tag: "Malformed",
      offset: start
    })
  })
})

it("has reference tables", () => expect(CodecDocs.toMarkdown(Zip)).toMatch(/## End64.*## LocalRecord/s))

const contents = (device, keep = () => true) =>
  Io.gen(function* () {
    const found = {}
    const take = (entry) => Io.map(entry.body.bytes, (bytes) => Object.assign(found, { [entry.path]: bytes }))
    yield* Source.forEach(Source.filter(entries(device), keep), take)
    return found
  })
const unpack = (bytes) => Io.runSync(contents(Device.fromBytes(bytes)))

describe.runIf(tools)("entries", () => {
  it.each(["zip", "zip64", "descriptors", "appended"])(
    "lets Disk extract %s, with modes, times and links",
    async (name) => {
      const out = scratch()
      await Effect.runPromise(Disk.extract(entries(NodeDevice.file(pathOf(name))), out))
      expect(readFileSync(join(out, "words.txt"), "utf8")).toBe(words)
      expect(lstatSync(join(out, "words.txt")).mtimeMs).toBe(mtime * 1000)
      expect(lstatSync(join(out, "bin/run")).mode & 0o777).toBe(0o700)
      expect(readlinkSync(join(out, "bin/link"))).toBe("../words.txt")
    }
  )

  it("takes names from UTF-8, cp437 and the extra field for Unicode", () => {
    const dos = utf8("dos")
    expect(unpack(bytesOf("python"))).toEqual({ "καρούλι.txt": utf8(words), "dos/café": dos, ω: dos, empty: utf8("") })
  })

  it.each(["encrypted", "bzip2"])("refuses the %s member", (name) => {
    expect(thrown(() => unpack(bytesOf(name)))).toMatchObject({ _tag: "Unsupported", member: "words.txt" })
  })

  it.each([
    [{ crc32: 1 }, "ChecksumMismatch"],
    [{ size: words.length - 1 }, "Malformed"],
    [{ size: words.length + 1 }, "Malformed"],
    [{ method: "stored" }, "Malformed"]
  ])("fails where the directory says %j", (claim, _tag) => {
    const bytes = changed("python", ([first]) => [{ ...first, ...claim }])
    expect(thrown(() => unpack(bytes))).toMatchObject({ _tag, member: "καρούλι.txt" })
  })

  it("refuses members that share their data, or reach into the next", () => {
    const bytes = changed("python", ([first]) => [first, first])
    const [first, second] = Codec.decodeSync(Zip, bytes).end.members
    const shared = bytes.with(second.start + 42, 0)
    const reaching = bytes.with(first.start + 20, first.compressedSize + 1)
    const intoDirectory = bytes.with(second.start + 20, second.compressedSize + 1)
    for (const each of [shared, reaching, intoDirectory])
      expect(thrown(() => unpack(each)).message).toContain("overlaps")
  })

  const huge = () =>
    sparse(
      python.huge[0],
      python.huge[1].map(([offset, part]) => [offset, Uint8Array.from(part)])
    )
  const readFar = async (device) => {
    const { far } = await Effect.runPromise(Io.toEffect(contents(device, ({ path }) => path === "far")))
    expect(sameBytes(far, farContent)).toBe(true)
  }

  it("reads one member of 6 GB for little more than its size", async () => {
    const file = huge()
    let cost = 0
    const read = (position, length) => {
      const bytes = file.subarray(position, Math.min(position + length, file.length))
      cost += bytes.length
      return Io.succeed(bytes)
    }
    await readFar(Device.make(Io.succeed({ read, size: Io.succeed(file.length) })))
    expect(file.length).toBeGreaterThan(6e9)
    expect(cost).toBeLessThan(2 * farContent.length)
  })

  it("does the same over HTTP", async () => {
    const server = await serve({ file: huge() })
    await readFar(Remote.file(server.url))
    expect(server.sent()).toBeLessThan(2.5 * farContent.length)
  })
})
