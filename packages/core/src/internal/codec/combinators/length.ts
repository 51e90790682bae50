import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, type Change, ensure, ensureCount, isCodec } from "../model/core.ts"
import type { Length, SizeBounds } from "../model/tree.ts"
import type { Reader, Scope, Writer } from "../runtime/cursor.ts"
import { malformed, mismatch, plural, show, unencodable } from "../runtime/failure.ts"

/** Gives an earlier field the value that follows from a later one, or checks the value that it has. */
export const supply = (writer: Writer, field: string, value: unknown, at = writer.position): void => {
  const scope = writer.scope as Scope
  scope[field] ??= value
  if (scope[field] !== value) {
    throw unencodable(at, `${field} is ${show(scope[field])}, but this field needs it to be ${show(value)}`)
  }
}

/** The least and the greatest number that a codec holds, as far as its description tells. */
export const rangeOf = ({ node }: AnyCodec): SizeBounds => {
  if (node._tag === "Integer" || node._tag === "Numeral") return { min: Number(node.min), max: Number(node.max) }
  if (node._tag !== "Constrained") return { min: -Infinity, max: Infinity }
  const { min, max } = rangeOf(node.codec)
  const rule = node.constraint
  if (rule._tag !== "Range") return { min, max }
  return { min: Math.max(min, Number(rule.min)), max: Math.min(max, Number(rule.max)) }
}

/** One way to read and write the three kinds of `Length`. `min` and `max` bound the length itself. */
export interface Counter extends SizeBounds {
  /** The bytes that the length takes where it is used. */
  readonly prefix: SizeBounds
  readonly fields: ReadonlyArray<string>
  read(reader: Reader): number
  write(writer: Writer, length: number): void
}

const noPrefix: SizeBounds = { min: 0, max: 0 }

const checked = (length: unknown, at: number): number => {
  if (Number.isSafeInteger(length) && (length as number) >= 0) return length as number
  throw malformed(at, mismatch("a length", length))
}

export const counter = (length: Length, unit: string): Counter => {
  if (typeof length === "number") {
    ensureCount(length, "a length")
    return {
      min: length,
      max: length,
      prefix: noPrefix,
      fields: [],
      read: () => length,
      write: (writer, actual) => {
        if (actual !== length) writer.refuse(plural(length, unit), actual)
      }
    }
  }
  if (typeof length === "string") {
    return {
      min: 0,
      max: Infinity,
      prefix: noPrefix,
      fields: [length],
      read: (reader) => checked((reader.scope as Scope)[length], reader.position),
      write: (writer, actual) => supply(writer, length, actual)
    }
  }
  ensure(isCodec(length) && !length.machine.valueless, "a length must be a number, a number codec or a field name")
  const { read, write } = length.machine
  const { min, max } = rangeOf(length)
  return {
    min: Math.max(min, 0),
    max,
    prefix: length.machine,
    fields: [],
    read: (reader) => {
      const at = reader.position
      return checked(read(reader), at)
    },
    write: (writer, actual) => {
      if (actual > max) writer.refuse(`at most ${plural(max, unit)}`, actual)
      write(writer, actual)
    }
  }
}

export const changeLength = (length: Length, change: Change, name: string): Length =>
  typeof length === "object" ? change<number>(length as Codec<number>, name) : length
