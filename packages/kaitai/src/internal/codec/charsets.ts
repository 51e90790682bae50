/** Encodings, under the many spellings that descriptions have for them. */
import * as Codec from "@unspool/core/Codec"
import { Malformed } from "@unspool/core/Errors"
import * as Text from "@unspool/core/Text"

export interface Charset {
  /** Text that takes the rest of its region. */
  readonly codec: Codec.Codec<string>
  /** The bytes in a NUL. */
  readonly unit: number
  /** Whether `codec` is core's own, which knows how text is ended and padded. */
  readonly isBuiltIn: boolean
  decode(bytes: Uint8Array): string
}

const labels: ReadonlyArray<readonly [RegExp, string]> = [
  [/^(us)?ascii$/, "ascii"],
  [/^utf(8|16le|16be)$/, "utf-$1"],
  [/^(iso88591|latin1|l1)$/, "latin1"],
  [/^iso8859(\d+)$/, "iso-8859-$1"],
  [/^(?:windows|cp)(125\d|874)$/, "windows-$1"],
  [/^(ibm|cp)?437$/, "cp437"],
  [/^(ibm|cp)?866$/, "ibm866"],
  [/^(sjis|shiftjis|cp932|windows31j)$/, "shift_jis"],
  [/^euc(kr|jp)$/, "euc-$1"],
  [/^mac(roman|intosh)$/, "macintosh"]
]

const utf32 = (order: Codec.ByteOrder): Codec.Codec<string> =>
  Codec.map(Codec.typedArray(Uint32Array, order), {
    label: "UTF-32 text",
    decode: (points) => {
      if (points.some((point) => point > 0x10ffff)) throw new Malformed({ reason: "the text is not UTF-32" })
      return Array.from(points, (point) => String.fromCodePoint(point)).join("")
    },
    encode: (text, reject) =>
      typeof text === "string"
        ? Uint32Array.from(text, (each) => each.codePointAt(0) as number)
        : reject("expected a string")
  })

const find = (name: string): Charset | undefined => {
  const bare = name.toLowerCase().replace(/[-_ ]/g, "")
  if (bare === "utf32le" || bare === "utf32be") {
    const codec = utf32(bare.endsWith("le") ? "le" : "be")
    return { codec, unit: 4, isBuiltIn: false, decode: (bytes) => Codec.decodeSync(codec, bytes) }
  }
  const spelling = labels.find(([pattern]) => pattern.test(bare))
  const label = spelling ? bare.replace(...spelling) : name
  if (label !== "cp437" && !Text.isEncoding(label)) return undefined
  const codec = Codec.string(label)
  return {
    codec,
    unit: bare.startsWith("utf16") ? 2 : 1,
    isBuiltIn: true,
    decode: (bytes) => Codec.decodeSync(codec, bytes)
  }
}

const found = new Map<string, Charset>()

export const charsetOf = (name: string): Charset | undefined => {
  const charset = found.get(name) ?? find(name)
  // A name can come from the data, in any number of spellings.
  if (charset && found.size < 256) found.set(name, charset)
  return charset
}
