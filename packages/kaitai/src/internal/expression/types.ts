/** The static types of expressions. They find mistakes, and tell `7 / 2` from `7.0 / 2` and a label from a string. */
import type { Enum, UserType } from "../description/model.ts"
import { type Place, refuse } from "../mistake.ts"

export type Type =
  | { readonly kind: "integer" | "float" | "boolean" | "string" | "bytes" | "stream" | "any" }
  | { readonly kind: "enum"; readonly of: Enum }
  | { readonly kind: "array"; readonly of: Type }
  /** Any of these types. With none, it may be any type at all. */
  | { readonly kind: "struct"; readonly of: ReadonlyArray<UserType> }

export type Kind = Type["kind"]

export const integer: Type = { kind: "integer" }
export const float: Type = { kind: "float" }
export const boolean: Type = { kind: "boolean" }
export const string: Type = { kind: "string" }
export const bytes: Type = { kind: "bytes" }
export const stream: Type = { kind: "stream" }
export const anything: Type = { kind: "any" }

export const struct = (...of: ReadonlyArray<UserType>): Type => ({ kind: "struct", of })

const nestingOf = (type: Type): number => (type.kind === "array" ? nestingOf(type.of) + 1 : 0)

export const array = (of: Type): Type => ({ kind: "array", of: nestingOf(of) < 8 ? of : anything })

export const isNumeric = ({ kind }: Type): boolean => kind === "integer" || kind === "float"

const either = (left: Type, right: Type): Type => {
  if (left.kind === "struct" && right.kind === "struct") {
    const all = new Set([...left.of, ...right.of])
    return left.of.length === 0 || right.of.length === 0 || all.size > 256 ? struct() : struct(...all)
  }
  if (left.kind === "array" && right.kind === "array") return array(either(left.of, right.of))
  if (left.kind === "enum" && right.kind === "enum") return left.of === right.of ? left : anything
  return left.kind === right.kind ? left : isNumeric(left) && isNumeric(right) ? float : anything
}

/** The type of a value that has one of `types`. */
export const combine = (types: ReadonlyArray<Type>): Type => (types.length > 0 ? types.reduce(either) : anything)

const words = {
  integer: "an integer",
  float: "a float",
  boolean: "a boolean",
  string: "a string",
  bytes: "bytes",
  stream: "a stream",
  any: "anything",
  enum: "an enum",
  array: "an array",
  struct: "a user type"
}

export const showType = (type: Type): string =>
  type.kind === "enum"
    ? `the enum ${type.of.fullName}`
    : type.kind === "struct" && type.of.length === 1
      ? type.of[0].fullName
      : words[type.kind]

export const expectKind = (type: Type, place: Place, ...kinds: ReadonlyArray<Kind>): void => {
  if (type.kind === "any" || kinds.includes(type.kind)) return
  refuse(place, `expected ${kinds.map((kind) => words[kind]).join(" or ")}, found ${showType(type)}`)
}

/** Refuses a value that cannot be compared with one of the type `wanted`, or stand for it. */
export const expectLike = (type: Type, place: Place, wanted: Type): void => {
  const isList = ({ kind }: Type): boolean => kind === "array" || kind === "bytes"
  if (type.kind === "any" || wanted.kind === "any" || (isList(type) && isList(wanted))) return
  if (either(type, wanted).kind === "any") refuse(place, `expected ${showType(wanted)}, found ${showType(type)}`)
}
