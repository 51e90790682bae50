import * as Text from "@unspool/core/Text"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { hex, utf8 } from "../../../test/support/bytes.ts"
import { hasTools, runTool } from "../../../test/support/tools.ts"

/** Bytes that are often nearly valid UTF-8, on both sides of the length at which decoding changes its method. */
const nearlyText = fc
  .array(
    fc.oneof(fc.nat(255), fc.constantFrom(0x41, 0x80, 0x90, 0xa0, 0xbd, 0xbf, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4)),
    { maxLength: 90, size: "max" }
  )
  .map((bytes) => Uint8Array.from(bytes))

describe("Text", () => {
  it.each([
    ["utf-8", "", ""],
    ["utf-8", "61 00 7f", "a\0\x7f"],
    ["utf-8", "c3a9 e282ac f09fa7b5", "é€🧵"],
    ["utf-8", "efbbbf 61", "\ufeffa"],
    ["utf-8", "efbfbd ff", "\ufffd\udcff"],
    ["utf-8", "c080", "\udcc0\udc80"],
    ["utf-8", "eda080", "\udced\udca0\udc80"],
    ["utf-8", "f4908080", "\udcf4\udc90\udc80\udc80"],
    ["utf-8", "e282", "\udce2\udc82"],
    ["UTF8", "e9", "\udce9"],
    ["ascii", "41 80", "A\udc80"],
    ["latin1", "80 e9 ff", "\x80éÿ"],
    ["windows-1252", "80 e9", "€é"],
    ["utf-16le", "6100 3ed8 f5dd", "a🧵"],
    ["utf-16be", "0061 d83e dd f5", "a🧵"],
    ["shift_jis", "93fa 967b", "日本"],
    ["gbk", "d6d0 cec4", "中文"],
    ["shift_jis", "41 93", "A\udc93"]
  ])("%s maps %s to %j and back", (encoding, digits, words) => {
    expect(Text.decode(hex(digits), encoding)).toBe(words)
    expect(Text.encode(words, encoding)).toEqual(hex(digits))
  })

  it.each(["utf-8", "ascii", "latin1"])("loses no bytes in %s", (encoding) =>
    fc.assert(
      fc.property(
        nearlyText,
        (bytes) => void expect(Text.encode(Text.decode(bytes, encoding), encoding)).toEqual(bytes)
      ),
      { numRuns: 500 }
    )
  )

  it("agrees with the runtime on valid text", () =>
    fc.assert(
      fc.property(
        fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: "binary-ascii", maxLength: 90, size: "max" })),
        (words) => {
          expect([Text.encode(words), Text.decode(utf8(words)), Text.hasRawBytes(words)]).toEqual([
            utf8(words),
            words,
            false
          ])
        }
      )
    ))

  it.runIf(hasTools("python3"))("escapes the same bytes as Python", () => {
    const samples = fc.sample(nearlyText, 300)
    const script =
      "import json, sys; print(json.dumps([bytes(b).decode('utf-8', 'surrogateescape') for b in json.load(sys.stdin)]))"
    const output = runTool("python3", ["-c", script], { input: JSON.stringify(samples.map((bytes) => [...bytes])) })
    expect(samples.map((bytes) => Text.decode(bytes))).toEqual(JSON.parse(output))
  })

  it("decodes a range, even one that splits a character", () => {
    expect([Text.decode(utf8("abcd"), "utf-8", 1, 3), Text.decode(utf8("abcd"), "latin1", 1, 3)]).toEqual(["bc", "bc"])
    expect(Text.decode(utf8("aé"), "utf-8", 0, 2)).toBe("a\udcc3")
  })

  it("tells raw bytes from the second half of a pair", () => {
    expect(["\udc80", "\ud83d\udc80"].map(Text.hasRawBytes)).toEqual([true, false])
  })

  it.each([
    ["ascii", "é", "U+00E9"],
    ["latin1", "€", "U+20AC"],
    ["shift_jis", "🧵", "U+1F9F5"],
    ["utf-8", "\ud800", "U+D800"]
  ])("refuses what %s cannot hold", (encoding, words, codePoint) => {
    expect(() => Text.encode(words, encoding)).toThrow(`${encoding} has no character ${codePoint}`)
  })

  it("knows which encodings there are", () => {
    expect(["gbk", "Latin-1", "klingon"].map(Text.isEncoding)).toEqual([true, true, false])
    expect(() => Text.decode(hex("41"), "klingon")).toThrow('unknown text encoding "klingon"')
  })
})
