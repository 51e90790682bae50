import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"
import type { Enum } from "../description/model.ts"
import type { Primitive } from "../description/names.ts"
import { type Integer, narrow } from "../expression/numbers.ts"

export type Numeric = Exclude<Primitive, { readonly kind: "text" }>

const numbers: Record<string, Codec.Any> = {
  ...{ u1le: Codec.u8, u2le: Codec.u16le, u4le: Codec.u32le, u8le: Codec.u64le, f4le: Codec.f32le, f8le: Codec.f64le },
  ...{ u1be: Codec.u8, u2be: Codec.u16be, u4be: Codec.u32be, u8be: Codec.u64be, f4be: Codec.f32be, f8be: Codec.f64be },
  ...{ s1le: Codec.i8, s2le: Codec.i16le, s4le: Codec.i32le, s8le: Codec.i64le },
  ...{ s1be: Codec.i8, s2be: Codec.i16be, s4be: Codec.i32be, s8be: Codec.i64be }
}

const widthOf = (numeric: Numeric): number => (numeric.kind === "bits" ? numeric.width : numeric.bytes * 8)

/** Whether its values are bigints. */
export const isWide = (numeric: Numeric): boolean => numeric.kind !== "float" && widthOf(numeric) > 53

const stored = (numeric: Numeric, order: Codec.ByteOrder): Codec.Any => {
  if (numeric.kind === "bits")
    return (isWide(numeric) ? Bit.bigUint : Bit.uint)(numeric.width, order === "be" ? "msb" : "lsb")
  return numbers[`${numeric.kind === "float" ? "f" : numeric.isSigned ? "s" : "u"}${numeric.bytes}${order}`]
}

const labelled = (numeric: Numeric, order: Codec.ByteOrder, { fullName, labels, members, values }: Enum): Codec.Any => {
  const codec = stored(numeric, order)
  if (isWide(numeric)) {
    return Codec.map(codec as Codec.Codec<bigint>, {
      label: fullName,
      decode: (value) => labels.get(narrow(value)) ?? value,
      encode: (value) =>
        typeof value === "string" && values.has(value) ? BigInt(values.get(value) as Integer) : (value as bigint)
    })
  }
  // One enum may serve fields of several widths.
  const least = numeric.kind === "integer" && numeric.isSigned ? -(2 ** (widthOf(numeric) - 1)) : 0
  const fitting = members.filter(({ value }) => value >= least && value < least + 2 ** widthOf(numeric))
  const named = Object.fromEntries(fitting.map(({ id, value, comments }) => [id, { value: Number(value), comments }]))
  const kind = codec.node._tag === "Integer" || codec.node._tag === "Numeral" ? codec.node.name : ""
  return Codec.named(
    Codec.enumeration(codec as Codec.Codec<number>, named, { keepUnknown: true }),
    `${fullName} as ${kind}`
  )
}

/** A large enum may be used by many fields. */
const enums = new WeakMap<Enum, Map<string, Codec.Any>>()

export const numberCodec = (numeric: Numeric, order: Codec.ByteOrder, labels: Enum | undefined): Codec.Any => {
  if (labels === undefined) {
    const codec = stored(numeric, order)
    return numeric.kind === "bits" && numeric.width === 1 ? Codec.boolean(codec as Codec.Codec<number>) : codec
  }
  const known = enums.get(labels) ?? new Map<string, Codec.Any>()
  const key = JSON.stringify({ ...numeric, order })
  const codec = known.get(key) ?? labelled(numeric, order, labels)
  enums.set(labels, known.set(key, codec))
  return codec
}
