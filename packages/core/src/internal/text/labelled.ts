import { Unsupported } from "../../Errors.ts"
import { concatBytes, viewOf } from "../bytes.ts"
import { decodeUtf8, encodeUtf8, escapeBase, escapedBytes } from "./utf8.ts"

interface Charset {
  decode(bytes: Uint8Array): string
  encode(text: string): Uint8Array
}

const encodeEach = (text: string, name: string, lookUp: (character: string) => Uint8Array | undefined): Uint8Array =>
  concatBytes(Array.from(text, (character) => lookUp(character) ?? escapedBytes(character, name))).slice()

/** Code points up to `highest` are their own bytes. */
const identity = (name: string, highest: number): Charset => ({
  decode: (bytes) =>
    Array.from(bytes, (byte) => String.fromCharCode(byte > highest ? escapeBase + byte : byte)).join(""),
  encode: (text) =>
    encodeEach(text, name, (character) =>
      character.charCodeAt(0) > highest ? undefined : Uint8Array.of(character.charCodeAt(0))
    )
})

const encodeUtf16 = (text: string, littleEndian: boolean): Uint8Array => {
  const bytes = new Uint8Array(text.length * 2)
  const view = viewOf(bytes)
  for (let index = 0; index < text.length; index++) view.setUint16(index * 2, text.charCodeAt(index), littleEndian)
  return bytes
}

/** Runtimes only decode legacy encodings, so the way back is found by decoding every one- and two-byte sequence. */
const invert = (decode: Charset["decode"]): Map<string, Uint8Array> => {
  const table = new Map<string, Uint8Array>()
  const learn = (bytes: Uint8Array): boolean => {
    const character = decode(bytes)
    const valid = character.length === 1 && character !== "\ufffd"
    if (valid && !table.has(character)) table.set(character, bytes)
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
  let table: Map<string, Uint8Array> | undefined
  return {
    // Bytes that are not valid are all kept, because replacing them could make two names into one.
    decode: (bytes) => {
      const text = decode(bytes)
      return text.includes("\ufffd") ? identity(name, 0x7f).decode(bytes) : text
    },
    encode: (text) =>
      encodeEach(text, name, (character) => {
        table ??= invert(decode)
        return table.get(character)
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
