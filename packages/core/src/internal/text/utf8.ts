import { Unencodable } from "../../Errors.ts"
import { concatBytes } from "../bytes.ts"

export const escapeBase = 0xdc00

// With the `u` flag these match only surrogates that are not half of a pair.
const escapedByte = /[\udc80-\udcff]/u
const loneSurrogate = /([\ud800-\udfff])/u

const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true })
const encoder = /* @__PURE__ */ new TextEncoder()

/** Up to this length a loop beats the cost of calling into the runtime. */
const shortText = 64

/** One array for each length, so that building a short string allocates nothing else and gives a flat string. */
const codeArrays: Array<Array<number>> = []

export const hasEscapes = (text: string): boolean => escapedByte.test(text)

const decodeShortAscii = (bytes: Uint8Array, start: number, length: number): string | undefined => {
  codeArrays[length] ??= Array.from({ length }, () => 0)
  const codes = codeArrays[length]
  let bits = 0
  for (let index = 0; index < length; index++) {
    const byte = bytes[start + index]
    codes[index] = byte
    bits |= byte
  }
  return bits < 0x80 ? String.fromCharCode.apply(null, codes) : undefined
}

/** The length of the valid sequence at `index`, or 0. Overlong forms and surrogates are not valid. */
const sequenceLength = (bytes: Uint8Array, index: number): number => {
  const lead = bytes[index]
  if (lead < 0x80) return 1
  if (lead < 0xc2 || lead > 0xf4) return 0
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf
  if (!(bytes[index + 1] >= lowest && bytes[index + 1] <= highest)) return 0
  for (let next = 2; next < length; next++) if ((bytes[index + next] & 0xc0) !== 0x80) return 0
  return length
}

const decodeEscaping = (bytes: Uint8Array): string => {
  let text = ""
  let validFrom = 0
  for (let index = 0; index < bytes.length; ) {
    const length = sequenceLength(bytes, index)
    if (length === 0) {
      if (index > validFrom) text += decoder.decode(bytes.subarray(validFrom, index))
      text += String.fromCharCode(escapeBase + bytes[index])
      validFrom = index + 1
    }
    index += length || 1
  }
  return text + decoder.decode(bytes.subarray(validFrom))
}

export const decodeUtf8 = (bytes: Uint8Array, start: number, end: number): string => {
  if (end <= start) return ""
  if (end - start === 1 && bytes[start] < 0x80) return String.fromCharCode(bytes[start])
  const ascii = end - start <= shortText ? decodeShortAscii(bytes, start, end - start) : undefined
  if (ascii !== undefined) return ascii
  const slice = bytes.subarray(start, end)
  const text = decoder.decode(slice)
  return text.includes("\ufffd") ? decodeEscaping(slice) : text
}

export const unencodable = (character: string, encoding: string): Unencodable => {
  const codePoint = character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")
  return new Unencodable({ reason: `${encoding} has no character U+${codePoint}` })
}

/** The byte that a lone surrogate stands for. */
export const escapedBytes = (character: string, encoding: string): Uint8Array => {
  if (!hasEscapes(character)) throw unencodable(character, encoding)
  return Uint8Array.of(character.charCodeAt(0) - escapeBase)
}

const encodeShortAscii = (text: string): Uint8Array | undefined => {
  const bytes = new Uint8Array(text.length)
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code >= 0x80) return undefined
    bytes[index] = code
  }
  return bytes
}

export const encodeUtf8 = (text: string): Uint8Array =>
  (text.length <= shortText ? encodeShortAscii(text) : undefined) ??
  concatBytes(
    text
      .split(loneSurrogate)
      .map((part, index) => (index % 2 === 0 ? encoder.encode(part) : escapedBytes(part, "utf-8")))
  )
