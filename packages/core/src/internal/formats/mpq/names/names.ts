/** Names as bytes: lists of them, other spellings of them, and patterns. */
import { Unencodable, Unsupported } from "../../../../Errors.ts"
import * as Text from "../../../../Text.ts"
import { startsWith } from "../../../bytes.ts"
import { upperCase } from "../../../kernels/mpq/cipher.ts"

export const listfileName = "(listfile)"
export const attributesName = "(attributes)"
export const signatureName = "(signature)"

const slash = 0x2f
const backslash = 0x5c

export const foldCase = (text: string): string => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase())

/** The same for all the ways of writing one name. */
export const foldName = (name: string): string => foldCase(name).replaceAll("/", "\\")

export const toPath = (name: string): string => name.replaceAll("\\", "/")

/** Whether the archive keeps this file about itself. */
export const isInternalName = (name: string): boolean => /^\((listfile|attributes|signature)\)$/i.test(name)

export const isInternalBytes = (name: Uint8Array): boolean => name[0] === 0x28 && isInternalName(Text.decode(name))

/** StormLib's name for a file whose own is not known. */
export const madeUpName = (blockIndex: number): string => `File${String(blockIndex).padStart(8, "0")}.xxx`

export const indexOfMadeUpName = (name: string): number | undefined => {
  const digits = /^File(\d{8})\.[^\\/]*$/i.exec(name)?.[1]
  return digits === undefined ? undefined : Number(digits)
}

/** No bytes if the encoding lacks a character, since then no archive in that encoding has the name. */
export const encodeName = (name: string, encoding: Text.Encoding | undefined): Uint8Array | undefined => {
  try {
    return Text.encode(name, encoding)
  } catch (error) {
    if (error instanceof Unencodable || error instanceof Unsupported) return undefined
    throw error
  }
}

/** Beyond this many separators, a name is tried only with all of one kind. */
const maxMixedSeparators = 6

/** A name as given, with backslashes, with slashes, then with each mixture. The hash table tells them all apart. */
export function* spellings(name: string): Generator<string> {
  yield name
  const parts = name.split(/[\\/]/)
  if (parts.length === 1) return
  yield parts.join("\\")
  yield parts.join("/")
  if (parts.length - 1 > maxMixedSeparators) return
  for (let choice = 1; choice < 2 ** (parts.length - 1) - 1; choice++) {
    yield parts.reduce((joined, part, index) => joined + ((choice >> (index - 1)) & 1 ? "/" : "\\") + part)
  }
}

const decodeUtf32 = (bytes: Uint8Array, littleEndian: boolean): string => {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const codeAt = (index: number): number => Math.min(view.getUint32(4 * index, littleEndian), 0x10_ffff)
  let text = ""
  // In runs, because a string that grows by single characters takes 32 bytes for each.
  for (let first = 0, count = bytes.length >>> 2; first < count; first += 4096) {
    const codes = new Uint32Array(Math.min(4096, count - first)).map((_, index) => codeAt(first + index))
    text += String.fromCodePoint(...codes)
  }
  return text
}

/** The text of a list that was saved as UTF-16 or UTF-32, with a byte-order mark or without. */
const decodeWide = (list: Uint8Array): string | undefined => {
  if (startsWith(list, [0xff, 0xfe, 0, 0])) return decodeUtf32(list, true)
  if (startsWith(list, [0, 0, 0xfe, 0xff])) return decodeUtf32(list, false)
  const head = list.subarray(0, 512)
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length
  const whole = list.subarray(0, list.length - (list.length % 2))
  if (startsWith(list, [0xff, 0xfe]) || zeros(1) > 4 * zeros(0) + 1) return Text.decode(whole, "utf-16le")
  if (startsWith(list, [0xfe, 0xff]) || zeros(0) > 4 * zeros(1) + 1) return Text.decode(whole, "utf-16be")
  return undefined
}

/** Half of a character has no bytes. It spoils the name that it is in, and must not spoil the others. */
export const encodeList = (text: string): Uint8Array =>
  Text.encode(text.replace(/[\ud800-\udc7f\udd00-\udfff]/gu, "\ufffd"))

/** The lines of a list of names, however it was saved. */
export function* linesOf(list: Uint8Array): Generator<Uint8Array> {
  const wide = decodeWide(list)
  if (wide !== undefined) yield* narrowLinesOf(encodeList(wide))
  // Without a byte-order mark, what seemed wide may be a protector's rubbish ahead of plain names.
  if (wide === undefined || !wide.startsWith("\ufeff")) yield* narrowLinesOf(list)
}

function* narrowLinesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let start = 0, end = 0; start < bytes.length; start = ++end) {
    while (end < bytes.length && bytes[end] !== 0x0a && bytes[end] !== 0x0d && bytes[end] !== 0) end++
    if (end > start) yield bytes.subarray(start, end)
  }
}

/** A longer line is taken apart first, since guessing at all of it at once takes too much memory. */
export const maxGuessedLength = 65_536

/** The names in a line that joins them with semicolons or control characters. */
export function* piecesOf(line: Uint8Array): Generator<Uint8Array> {
  for (let start = 0, end = 0; start < line.length; start = ++end) {
    while (end < line.length && line[end] !== 0x3b && line[end] >= 0x20) end++
    if (end > start && end - start <= maxGuessedLength) yield line.subarray(start, end)
  }
}

/** Whether a line can only mean what it says. */
export const isTidy = (line: Uint8Array): boolean =>
  line[0] !== 0x20 &&
  line[line.length - 1] !== 0x20 &&
  line.every((byte) => byte >= 0x20 && byte < 0x7f && byte !== slash && byte !== 0x3b && byte !== 0x22)

/**
 * What else a line that names nothing might mean: it may be padded, quoted, in another encoding, written with slashes,
 * or several names joined by semicolons. Guessing does no harm, because each guess must match a 64-bit hash.
 */
export const otherReadings = (line: Uint8Array, encoding: Text.Encoding | undefined): Array<Uint8Array> => {
  const utf8 = Text.decode(line)
  const texts = Text.hasRawBytes(utf8) ? [utf8, Text.decode(line, "windows-1252")] : [utf8]
  const names = texts
    .flatMap((text) => [text, ...text.split(/[;\p{Cc}\u2028]/u)])
    .flatMap((text) => [text, text.trim().replace(/^"(.*)"$/, "$1")])
    .flatMap((text) => [text, text.replace(/^\.\//, "").replaceAll("/", "\\")])
    .flatMap((text) => [text, text.normalize("NFC")])
  return [...new Set(names)]
    .filter((name) => name !== "")
    .flatMap((name) => [...new Set([encoding ?? "utf-8", "utf-8"])].flatMap((to) => encodeName(name, to) ?? []))
}

const foldCode = (code: number): number => (code === slash ? backslash : upperCase(code))

export const matcher = (pattern: string): ((name: string) => boolean) => {
  const codesOf = (text: string): Array<number> => Array.from(text, (char) => foldCode(char.codePointAt(0) ?? 0))
  const wanted = codesOf(pattern)
  const [anyRun, anyOne] = codesOf("*?")
  return (name) => {
    const codes = codesOf(name)
    // Going back to the last star is enough, so no pattern takes more than quadratic time.
    let star = -1
    let starEnd = 0
    let next = 0
    for (let at = 0; at < codes.length; ) {
      if (wanted[next] === anyRun) {
        star = next++
        starEnd = at
      } else if (wanted[next] === anyOne || wanted[next] === codes[at]) {
        next++
        at++
      } else if (star < 0) {
        return false
      } else {
        next = star + 1
        at = ++starEnd
      }
    }
    while (wanted[next] === anyRun) next++
    return next === wanted.length
  }
}
