import * as Codec from "@unspool/core/Codec"
import fc from "fast-check"
import { expect, it } from "vitest"
import { hex } from "../../../test/support/bytes.ts"
import { hasTools, runTool } from "../../../test/support/tools.ts"
import { expectFormat, thrown } from "./codec/support.ts"

const decode = (bytes, encoding) => Codec.decodeSync(Codec.string(encoding), bytes)
const encode = (words, encoding) => Codec.encodeSync(Codec.string(encoding), words)

it.each([
  ["gb18030", "81308938 d6d0 9439fc36", "ß中😀"],
  ["gb18030", "a2e3 8431a437 90308130 e3329a35", "€\ufffd\u{10000}\u{10ffff}"],
  ["gb18030", "81 30", "\udc810"],
  ["shift_jis", "ff 1a 1c 7f", "\udcff\x1a\x1c\x7f"],
  ["euc-jp", "8fb0a1 8eb1 a4a2", "丂ｱあ"],
  ["iso-2022-jp", "61 1b2442 2422 467c 1b2842 0a", "aあ日\n"],
  ["iso-2022-jp", "1b284a 5c 1b2849 31 1b2842", "¥ｱ"],
  ["iso-2022-jp", "1b2442 24", "\x1b$B$"],
  ["iso-2022-jp", "0e ff", "\x0e\udcff"],
  ["utf-16le", "00d8 6100 fdff", "\ud800a\ufffd"],
  ["utf-16be", "dc80 0061", "\udc80a"],
  ["cp437", "01 7f 80 e1 ff", "\x01\x7fÇß\xa0"],
  ["IBM437", "82", "é"],
  ["437", "82", "é"]
])("%s maps %s to %j and back", (encoding, digits, words) => {
  expect(decode(hex(digits), encoding)).toBe(words)
  expect(encode(words, encoding)).toEqual(hex(digits))
})

it.each([
  ["iso-2022-jp", "😀", "U+1F600"],
  ["cp437", "€", "U+20AC"]
])("%s refuses %j", (encoding, words, codePoint) => {
  expect(() => encode(words, encoding)).toThrow(`${encoding} has no character ${codePoint}`)
})

it.each(['\x1b$B$"', "あ\x0e"])("iso-2022-jp refuses %j, which would be read as other text", (words) => {
  expect(thrown(() => encode(words, "iso-2022-jp"))._tag).toBe("Unencodable")
})

const pieces = ["1b2442", "1b2842", "1b284a", "1b2849", "8fb0a1", "8862", "8745", "8130", "9439", "a4a2", "2422", "0a"]
const nearlyText = fc
  .array(fc.oneof(fc.constantFrom(...pieces).map(hex), fc.uint8Array({ maxLength: 2 })), { maxLength: 4 })
  .map((parts) => Uint8Array.from(parts.flatMap((part) => [...part])))

it.each(["gb18030", "gbk", "big5", "euc-jp", "iso-2022-jp", "shift_jis", "euc-kr", "windows-1253", "cp437"])(
  "%s encodes whatever it decodes",
  (encoding) =>
    fc.assert(
      fc.property(nearlyText, (bytes) => {
        const words = decode(bytes, encoding)
        expect(decode(encode(words, encoding), encoding)).toBe(words)
      }),
      { numRuns: 300 }
    )
)

const span = (first, count) => String.fromCodePoint(...Array.from({ length: count }, (_, index) => first + index))

it.runIf(hasTools("python3")).each([
  [
    "cp437",
    decode(
      Uint8Array.from({ length: 256 }, (_, byte) => byte),
      "cp437"
    )
  ],
  ["gb18030", span(0, 0x1000) + span(0x4e00, 500) + span(0xac00, 500) + span(0x1f300, 2000)],
  ["iso-2022-jp", `${span(0x3041, 83)} and ${span(0x30a1, 86)}\n日本語の文字`],
  ["euc-jp", `${span(0x3041, 83)}丂丄丅é日本`]
])("spells %s as Python does", (encoding, words) => {
  const script = "import sys; sys.stdout.buffer.write(sys.stdin.buffer.read().decode().encode(sys.argv[1]))"
  const theirs = new Uint8Array(runTool("python3", ["-c", script, encoding], { input: words }))
  expect(encode(words, encoding)).toEqual(theirs)
  expect(decode(theirs, encoding)).toBe(words)
})

it.each([
  ["iso-2022-jp", "あ", "1b2442 2422 1b2842"],
  ["gb18030", "ß😀", "81308938 9439fc36"],
  ["cp437", "░▒▓│┤╡╢╖", "b0b1b2b3b4b5b6b7"]
])("frames %s text", (encoding, words, digits) => {
  expectFormat(Codec.cString(encoding), hex(`${digits} 00`), words)
  expectFormat(Codec.paddedString(10, encoding), hex(`${digits} 0000`), words)
  expectFormat(Codec.terminated(Codec.string(encoding), "\r\n"), hex(`${digits} 0d0a`), words)
  expect(thrown(() => Codec.encodeSync(Codec.paddedString(7, encoding), words))._tag).toBe("Unencodable")
})
