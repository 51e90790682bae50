/** Arbitraries for the leaves of a description. */
import * as fc from "fast-check"
import { string } from "../../combinators/primitives/strings.ts"
import type { Node, SizeBounds } from "../../model/tree.ts"
import { encodeSync } from "../../runtime/run.ts"

export interface Range {
  readonly min: number | bigint
  readonly max: number | bigint
}

export const intersect = (left: Range, right: Range | undefined): Range => ({
  min: right && right.min > left.min ? right.min : left.min,
  max: right && right.max < left.max ? right.max : left.max
})

export const integers = (held: Range, wanted: Range | undefined): fc.Arbitrary<number | bigint> => {
  const narrowed = intersect(held, wanted)
  const { min, max } = narrowed.min > narrowed.max ? held : narrowed
  const low = typeof min === "bigint" ? min : BigInt(Math.ceil(min))
  const high = typeof max === "bigint" ? max : BigInt(Math.floor(max))
  if (typeof held.min === "bigint") return fc.bigInt({ min: low, max: high })
  return fc.integer({ min: Number(low), max: Number(high) })
}

export const floats = (bytes: 4 | 8, wanted: Range | undefined): fc.Arbitrary<number> => {
  if (wanted === undefined) return bytes === 4 ? fc.float() : fc.double()
  const [min, max] = [Number(wanted.min), Number(wanted.max)]
  return bytes === 4
    ? fc.float({ min: Math.fround(min), max: Math.fround(max), noNaN: true })
    : fc.double({ min, max, noNaN: true })
}

/** Lengths for fast-check, which stay small unless they must not, and reach the limit where that is near. */
export const lengths = ({ min, max }: SizeBounds) =>
  ({
    minLength: min,
    maxLength: Math.max(min, Math.min(max, 0x7fff_ffff)),
    size: max - min <= 256 ? "max" : "small"
  }) as const

export const byteArrays = (size: SizeBounds, avoid: number | undefined): fc.Arbitrary<Uint8Array> =>
  fc.uint8Array(lengths(size)).map((bytes) => bytes.map((byte) => (byte === avoid ? byte ^ 1 : byte)))

const characters = (encoding: string): fc.Arbitrary<string> => {
  const between = (min: number, max: number) => fc.integer({ min, max }).map((code) => String.fromCodePoint(code))
  if (/^utf-?(8|16)/i.test(encoding))
    return fc.oneof(
      { weight: 12, arbitrary: between(0, 0x7f) },
      between(0x80, 0xd7ff),
      between(0xe000, 0xfffc),
      between(0x1_0000, 0x10_ffff)
    )
  return encoding === "latin1" ? between(0, 0xff) : between(0x20, 0x5a)
}

/** `size` is in bytes, and `maxLength` in UTF-16 units. */
export const texts = (
  { encoding }: Extract<Node, { _tag: "Text" }>,
  size: SizeBounds,
  maxLength: number,
  avoid: number | undefined
): fc.Arbitrary<string> =>
  fc.array(characters(encoding), lengths({ min: 0, max: Math.min(size.max, maxLength) })).map((all) => {
    let text = ""
    let used = 0
    for (const character of all) {
      const needed = encodeSync(string(encoding), character).length
      if (character.charCodeAt(0) === avoid || used + needed > size.max || text.length + character.length > maxLength)
        continue
      text += character
      used += needed
    }
    const filler = avoid === 0x41 ? "B" : "A"
    return text + filler.repeat(Math.max(0, Math.ceil((size.min - used) / encodeSync(string(encoding), filler).length)))
  })

export const flagSets = (node: Extract<Node, { _tag: "Flags" }>): fc.Arbitrary<number> =>
  fc
    .subarray(node.members.map(({ value }) => value as number))
    .map((masks) => masks.reduce((sum, mask) => sum + mask, 0))
