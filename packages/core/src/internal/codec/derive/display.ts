import { type AnyCodec, annotate, ensure } from "../model/core.ts"
import type { Display } from "../model/tree.ts"

const radixes = { hex: [16, "0x", 2], octal: [8, "0o", 0], binary: [2, "0b", 8] } as const

/** The text for a value. `stored` is the number behind a name or a set of flags. */
export const displayed = (
  how: Display | undefined,
  value: unknown,
  stored: unknown,
  { semantics }: AnyCodec
): string | undefined => {
  if (typeof how === "function") return how(value as never)
  const number = [value, stored].find((each) => typeof each === "bigint" || Number.isFinite(each)) as
    | number
    | bigint
    | undefined
  if (how === undefined || number === undefined) return undefined
  if (how === "date") return new Date(Number(number) * 1000).toJSON() ?? undefined
  const [radix, prefix, digitsInByte] = radixes[how]
  const width = semantics.min === semantics.max && semantics.max <= 8 ? Math.ceil(semantics.max * digitsInByte) : 0
  return `${number < 0 ? "-" : ""}${prefix}${(number < 0 ? -number : number).toString(radix).padStart(width, "0")}`
}

/** Where a function has nothing to say, the way that the codec had before applies. */
export const displaying = (codec: AnyCodec, how: Display): AnyCodec => {
  ensure(
    typeof how === "function" || how === "date" || how in radixes,
    "display takes hex, octal, binary, date or a function"
  )
  const before = codec.annotations.display
  if (typeof how !== "function" || before === undefined) return annotate(codec, { display: how })
  return annotate(codec, { display: (value) => how(value) ?? displayed(before, value, undefined, codec) })
}
