/** What an attribute reads each time: its type, inside its size, terminator and processing. */
import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"
import { type Attribute, isSwitch } from "../description/model.ts"
import { primitiveOf } from "../description/names.ts"
import { compileAs, constantOf } from "../expression/compile.ts"
import type { Evaluate } from "../expression/surroundings.ts"
import type { Call, Expression } from "../expression/syntax.ts"
import { refuse } from "../mistake.ts"
import type { Builder } from "./builder.ts"
import { type Charset, charsetOf } from "./charsets.ts"
import { delimited, trimmed } from "./delimiters.ts"
import { formula, labelOf, type Site, tagsOf } from "./formulas.ts"
import { type Numeric, numberCodec } from "./numbers.ts"
import { inTheRest, processed } from "./processing.ts"
import { contents } from "./validation.ts"

/** Where an attribute is built. A type whose byte order is calculated is built once for each. */
export interface AttributeSite extends Site {
  readonly builder: Builder
  readonly byteOrder: Codec.ByteOrder | undefined
}

/** A size, count or offset. A constant below `least` is left for the data to fail on, since it may never be reached. */
export const amount = (expression: Expression, site: Site, least = 0): number | Codec.Codec<number> => {
  const compiled = compileAs(expression, site, "integer")
  const known = constantOf(compiled)
  if (Number.isSafeInteger(known) && (known as number) >= least) return known as number
  return formula(compiled.evaluate as Evaluate<number>, labelOf(expression), site)
}

/** An absent size is 0, as in Kaitai's JavaScript. The description of SQLite needs that. */
const sizeOf = (size: Expression, site: Site, least = 0): number | Codec.Codec<number> => {
  const fixed = amount(size, site, least)
  if (typeof fixed === "number") return fixed
  const { evaluate } = compileAs(size, site, "integer")
  return formula((context, loop) => (evaluate(context, loop) ?? 0) as number, labelOf(size), site)
}

const isFramed = ({ size, terminator }: Attribute): boolean => size !== undefined || terminator !== undefined

/** The bytes that the size, terminator, padding and processing come to. */
const storedBytes = (attribute: Attribute, site: AttributeSite): Codec.Codec<Uint8Array> => {
  const { size, terminator, padRight, process, place } = attribute
  let stored: Codec.Codec<Uint8Array>
  if (size === undefined) {
    stored = delimited(terminator ?? refuse(place, "this needs a size, size-eos or terminator"), attribute)
  } else {
    const length = size === "eos" ? Infinity : sizeOf(size, site)
    stored = length === Infinity ? Codec.remainingBytes : Codec.bytes(length)
    if (terminator || padRight !== undefined) {
      stored = trimmed(stored, typeof length === "number" ? Codec.always(length) : length, attribute)
    }
  }
  return process ? processed(stored, process, site, site.builder.processors) : stored
}

/** Core's own framing, where it has the same meaning. `content` takes all of its region, or may leave some of it. */
const plainlyFramed = (content: Codec.Any, unit: number, attribute: Attribute, site: Site): Codec.Any | undefined => {
  const { size, terminator, include, consume, eosError, padRight, process } = attribute
  const isSlice = content.node._tag === "Bytes" || content.node._tag === "Text"
  if (process || padRight !== undefined || (terminator && (include || terminator.length !== unit))) return undefined
  if (size === undefined) {
    return terminator && consume && eosError
      ? Codec.terminated(isSlice ? content : inTheRest(content), terminator)
      : undefined
  }
  if (size === "eos") return terminator ? undefined : isSlice ? content : inTheRest(content)
  const length = sizeOf(size, site, Codec.sizeBounds(content).min)
  if (!terminator) return Codec.sized(content, length, { rest: "skip" })
  const isPadded =
    isSlice && typeof length === "number" && length % unit === 0 && terminator.every((byte) => byte === 0)
  return isPadded ? Codec.padded(content as Codec.Codec<string>, length) : undefined
}

const rawBytes = (attribute: Attribute, site: AttributeSite): Codec.Any =>
  plainlyFramed(Codec.remainingBytes, 1, attribute, site) ?? storedBytes(attribute, site)

const text = (charset: Charset, attribute: Attribute, site: AttributeSite): Codec.Any =>
  (charset.isBuiltIn ? plainlyFramed(charset.codec, charset.unit, attribute, site) : undefined) ??
  Codec.map(storedBytes(attribute, site), {
    label: `as ${attribute.encoding} text`,
    decode: charset.decode,
    encode: (value: string) => Codec.encodeSync(charset.codec, value)
  })

const string = (attribute: Attribute, endsWithNul: boolean, site: AttributeSite): Codec.Any => {
  const { encoding, place, terminator } = attribute
  const charset = charsetOf(encoding ?? refuse(place, "a string needs an encoding, here or in meta"))
  const ended = endsWithNul ? { ...attribute, terminator: terminator ?? new Uint8Array(charset?.unit ?? 1) } : attribute
  if (charset) return text(charset, ended, site)
  site.checker.warnOfEncoding(place, encoding as string, attribute.id)
  return rawBytes(ended, site)
}

const number = (numeric: Numeric, attribute: Attribute, { name }: Call, site: AttributeSite): Codec.Any => {
  const { owner } = attribute
  const usual = numeric.kind === "bits" ? owner.bitOrder : numeric.bytes === 1 ? "be" : site.byteOrder
  const order =
    numeric.order ??
    usual ??
    refuse(name.place, `${name.steps[0]} needs a byte order: add le or be, or set endian in meta`)
  if (attribute.enum && numeric.kind === "float") refuse(attribute.enum.place, "only an integer can have an enum")
  return numberCodec(numeric, order, attribute.enum && site.checker.names.enum(owner, attribute.enum))
}

const ofType = (call: Call, attribute: Attribute, site: AttributeSite): Codec.Any => {
  const primitive = primitiveOf(call.name)
  if (primitive && call.arguments.length > 0) refuse(call.name.place, `${call.name.steps[0]} takes no arguments`)
  if (primitive && primitive.kind !== "text") {
    if (!isSwitch(attribute.type) && (isFramed(attribute) || attribute.process)) {
      refuse(attribute.place, "a number cannot have a size, terminator or process")
    }
    return number(primitive, attribute, call, site)
  }
  if (attribute.enum) refuse(attribute.enum.place, "only an integer can have an enum")
  if (primitive) return string(attribute, primitive.endsWithNul, site)
  const content = site.builder.invoke(call, attribute, site)
  if (!isFramed(attribute) && !attribute.process) return content
  const whole = Bit.packed(content)
  return plainlyFramed(whole, 1, attribute, site) ?? Codec.through(inTheRest(whole), storedBytes(attribute, site))
}

const spelling = (key: unknown): string =>
  Number.isInteger(key) ? `bigint ${BigInt(key as number)}` : `${typeof key} ${key}`

export const element = (attribute: Attribute, site: AttributeSite): Codec.Any => {
  const { type } = attribute
  if (attribute.contents) return contents(attribute.contents)
  if (type === undefined && attribute.enum) refuse(attribute.enum.place, "only an integer can have an enum")
  if (!isSwitch(type)) return type ? ofType(type, attribute, site) : rawBytes(attribute, site)
  const { tag, keys } = tagsOf(type, site)
  const cases = type.cases.map(([, call], index) => [[keys[index]], ofType(call, attribute, site)] as const)
  const unmatched = (): Codec.Any => (isFramed(attribute) ? rawBytes(attribute, site) : Codec.always(undefined))
  // Of two cases for one value, the first counts.
  const firsts = new Map(keys.map((key, index) => [spelling(key), index] as const).reverse())
  return Codec.match(formula(tag, labelOf(type.on), site), [
    ...cases.filter((_, index) => firsts.get(spelling(keys[index])) === index),
    [{ otherwise: true }, type.otherwise ? ofType(type.otherwise, attribute, site) : unmatched()]
  ])
}
