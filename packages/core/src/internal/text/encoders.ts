import { Unencodable } from "../../Errors.ts"
import { viewOf } from "../bytes.ts"
import type { Charset } from "./charsets.ts"
import { escapeByte, fourBytes, spellingsOf } from "./spellings.ts"
import { encodeUtf8, escapedBytes, hasEscapes } from "./utf8.ts"

type Encode = (text: string) => Uint8Array

const encodeUtf16 = (text: string, littleEndian: boolean): Uint8Array => {
  const bytes = new Uint8Array(text.length * 2)
  const view = viewOf(bytes)
  for (let index = 0; index < text.length; index++) view.setUint16(index * 2, text.charCodeAt(index), littleEndian)
  return bytes
}

/** Big5 has Ê and ê with a macron or a caron, and not those marks alone. */
const big5Characters = /[Êê][\u0304\u030c]|./gsu
/** From here on, gb18030's sequences are those of U+10000 and up, in order. */
const firstAstralIndex = 189_000
const toAscii = [escapeByte, 0x28, 0x42]

const legacyEncoder = (charset: Charset): Encode => {
  const { name } = charset
  const spellings = spellingsOf(charset)
  const hasAstral = spellings.get("\x80")?.length === 4
  const spell = (character: string, isRaw: boolean): ArrayLike<number> => {
    const code = character.codePointAt(0) ?? 0
    // Invalid text is kept byte for byte, also where Node's Shift_JIS would swap control characters.
    if (isRaw && code < 0x80) return [code]
    if (hasAstral && code > 0xffff) return fourBytes(firstAstralIndex + code - 0x1_0000)
    return spellings.get(character) ?? escapedBytes(character, name)
  }
  return (text) => {
    const bytes = new Uint8Array(text.length * 5 + toAscii.length)
    const isRaw = hasEscapes(text)
    let length = 0
    let shift: ArrayLike<number> = toAscii
    const put = (spelling: ArrayLike<number>): void => {
      const isShifted = spelling[0] === escapeByte && spelling.length > 1
      if (!isShifted && shift !== toAscii) put(toAscii)
      const isInForce = isShifted && spelling[1] === shift[1] && spelling[2] === shift[2]
      for (let index = isInForce ? 3 : 0; index < spelling.length; index++) bytes[length++] = spelling[index]
      if (isShifted) shift = spelling
    }
    for (const character of name === "big5" ? (text.match(big5Characters) ?? []) : text) put(spell(character, isRaw))
    // Text ends in ASCII, so that a NUL or more text can follow.
    put(toAscii)
    const encoded = bytes.slice(0, length)
    if (name === "iso-2022-jp" && charset.decode(encoded) !== text) {
      throw new Unencodable({ reason: `${name} cannot hold escapes or raw bytes in this text` })
    }
    return encoded
  }
}

const create = (charset: Charset): Encode => {
  const { name } = charset
  if (name === "utf-8") return encodeUtf8
  return name.startsWith("utf-16") ? (text) => encodeUtf16(text, name === "utf-16le") : legacyEncoder(charset)
}

const encoders = /* @__PURE__ */ new Map<string, Encode>()

export const encoderOf = (charset: Charset): Encode => {
  const found = encoders.get(charset.name) ?? create(charset)
  encoders.set(charset.name, found)
  return found
}
