import { Unsupported } from "../../Errors.ts"
import { viewOf } from "../bytes.ts"
import { decodeUtf8, encodeUtf8, escapeBase, escapedBytes } from "./utf8.ts"

interface Charset {
  decode(bytes: Uint8Array): string
  encode(text: string): Uint8Array
}

/** `lookUp` gives at most `width` bytes for a character. */
const encodeEach = (
  text: string,
  name: string,
  width: number,
  lookUp: (code: number) => ArrayLike<number> | undefined
): Uint8Array => {
  const bytes = new Uint8Array(text.length * width)
  let length = 0
  for (const character of text) {
    const encoded = lookUp(character.codePointAt(0) ?? 0) ?? escapedBytes(character, name)
    for (let index = 0; index < encoded.length; index++) bytes[length++] = encoded[index]
  }
  return length === bytes.length ? bytes : bytes.slice(0, length)
}

/** Code points up to `highest` are their own bytes. */
const identity = (name: string, highest: number): Charset => ({
  decode: (bytes) => {
    let text = ""
    for (const byte of bytes) text += String.fromCharCode(byte > highest ? escapeBase + byte : byte)
    return text
  },
  encode: (text) => encodeEach(text, name, 1, (code) => (code > highest ? undefined : [code]))
})

const encodeUtf16 = (text: string, littleEndian: boolean): Uint8Array => {
  const bytes = new Uint8Array(text.length * 2)
  const view = viewOf(bytes)
  for (let index = 0; index < text.length; index++) view.setUint16(index * 2, text.charCodeAt(index), littleEndian)
  return bytes
}

/** Runtimes only decode legacy encodings, so the way back is found by decoding every one- and two-byte sequence. */
const invert = (decode: Charset["decode"]): Map<number, Uint8Array> => {
  const table = new Map<number, Uint8Array>()
  const learn = (bytes: Uint8Array): boolean => {
    const character = decode(bytes)
    const valid = character.length === 1 && character !== "\ufffd"
    if (valid && !table.has(character.charCodeAt(0))) table.set(character.charCodeAt(0), bytes)
    return valid
  }
  for (let lead = 0; lead < 256; lead++) {
    if (learn(Uint8Array.of(lead))) continue
    for (let trail = 0x40; trail < 256; trail++) learn(Uint8Array.of(lead, trail))
  }
  return table
}

const fromRuntime = (label: string): Charset => {
  const decoder = new TextDecoder(label, { ignoreBOM: true })
  const name = decoder.encoding
  if (name === "utf-8") return { decode: (bytes) => decodeUtf8(bytes, 0, bytes.length), encode: encodeUtf8 }
  // Node's one-shot path reads windows-1252 as ISO 8859-1; its streaming path is right.
  const decode = (bytes: Uint8Array): string => decoder.decode(bytes, { stream: true }) + decoder.decode()
  if (name.startsWith("utf-16")) return { decode, encode: (text) => encodeUtf16(text, name === "utf-16le") }
  let table: Map<number, Uint8Array> | undefined
  return {
    // Bytes that are not valid are all kept, because replacing them could make two names into one.
    decode: (bytes) => {
      const text = decode(bytes)
      return text.includes("\ufffd") ? identity(name, 0x7f).decode(bytes) : text
    },
    encode: (text) =>
      encodeEach(text, name, 2, (code) => {
        table ??= invert(decode)
        return table.get(code)
      })
  }
}

const charsets = /* @__PURE__ */ new Map<string, Charset>()

const create = (label: string): Charset => {
  if (/^(us-)?ascii$/i.test(label)) return identity("ascii", 0x7f)
  if (/^(latin-?1|iso-?8859-1)$/i.test(label)) return identity("latin1", 0xff)
  try {
    return fromRuntime(label)
  } catch {
    throw new Unsupported({ reason: `unknown text encoding "${label}"` })
  }
}

const charset = (label: string): Charset => {
  const found = charsets.get(label) ?? create(label)
  charsets.set(label, found)
  return found
}

export const decodeLabelled = (bytes: Uint8Array, label: string): string => charset(label).decode(bytes)

export const encodeLabelled = (text: string, label: string): Uint8Array => charset(label).encode(text)

export const isKnownLabel = (label: string): boolean => {
  try {
    charset(label)
    return true
  } catch {
    return false
  }
}
