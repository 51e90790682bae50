import { readFileSync } from "node:fs"
import { join } from "node:path"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { expect, it } from "vitest"
import Png from "../../examples/formats/png.ts"
import { expectFormat, thrown } from "../../packages/core/test/codec/support.ts"
import { hasTools, root, runTool } from "../support/tools.ts"

// Written by Chromium.
const file = new Uint8Array(readFileSync(join(root, "examples/spool.png")))

it("encodes another program's PNG again byte for byte, in every derivation", () => {
  const png = Codec.decodeSync(Png, file)
  expect(png.chunks[0].data).toMatchObject({ _tag: "IHDR", width: 32, height: 32 })
  expect(png.chunks.map(({ data }) => data._tag)).toEqual(["IHDR", "IDAT", "IDAT", "IEND"])
  expectFormat(Png, file, png, { greedy: true, generates: false })
})

it("checks each chunk's CRC", () => {
  expect(thrown(() => Codec.decodeSync(Png, file.with(19, 33)))).toMatchObject({
    _tag: "ChecksumMismatch",
    path: ["chunks", 0, "crc"],
    offset: 29
  })
})

it("meets the round-trip law", () => checkRoundTrip(Png))

const python = String.raw`
import json, struct, sys, zlib
def chunk(body): return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
ours, texts = sys.stdin.buffer.read()[8:], []
while ours:
    body = ours[4 : 8 + struct.unpack(">I", ours[:4])[0]]
    assert ours.startswith(chunk(body))
    ours, rest = ours[len(body) + 8 :], body.split(b"\0", 1)[1]
    if body.startswith(b"zTXt"): texts.append(zlib.decompress(rest[1:]).decode("latin1"))
    else: texts.append((zlib.decompress if rest[0] else bytes)(rest[2:].split(b"\0", 2)[2]).decode())
theirs = b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, [
    b"zTXtComment\0\0" + zlib.compress("café ".encode("latin1") * 50, 9),
    b"iTXtTitle\0\1\0" + "el\0Τίτλος\0".encode() + zlib.compress("καρούλι".encode()),
    b"iTXtAuthor\0\0\0\0\0" + "🧵".encode()]))
print(json.dumps({"texts": texts, "theirs": list(theirs)}))`

it.runIf(hasTools("python3"))("reads and writes compressed text as Python's zlib does", () => {
  const chunks = [
    { _tag: "zTXt", keyword: "Comment", text: "café ".repeat(50) },
    {
      _tag: "iTXt",
      keyword: "Title",
      isCompressed: true,
      method: 0,
      language: "el",
      translatedKeyword: "Τίτλος",
      text: "καρούλι"
    },
    { _tag: "iTXt", keyword: "Author", isCompressed: false, method: 0, language: "", translatedKeyword: "", text: "🧵" }
  ].map((data) => ({ data }))
  const { texts, theirs } = JSON.parse(runTool("python3", ["-c", python], { input: Codec.encodeSync(Png, { chunks }) }))
  expect(texts).toEqual(chunks.map(({ data }) => data.text))
  expect(Codec.decodeSync(Png, Uint8Array.from(theirs))).toEqual({ chunks })
})
