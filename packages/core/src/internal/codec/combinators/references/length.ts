import type { Codec } from "../../../../Codec.ts"
import { type Change, ensure, ensureCount, isCodec } from "../../model/core.ts"
import { rangeOf } from "../../model/traversal.ts"
import type { Length, SizeBounds } from "../../model/tree.ts"
import { evaluate, isKnown } from "../../runtime/evaluate.ts"
import { malformed, mismatch, plural } from "../../runtime/failure.ts"
import type { Reader } from "../../runtime/reader.ts"
import type { Writer } from "../../runtime/writer.ts"
import { reference } from "./reference.ts"

/** A `Length` in which a reference stands for a name. */
export type Source = number | Codec<number>

export const sourceOf = (length: Length): Source => (typeof length === "string" ? reference(length) : length)

/** One way to read and write every kind of `Length`. `min` and `max` bound the length itself. */
export interface Counter extends SizeBounds {
  /** The codec that holds it, unless it is fixed. */
  readonly source: Codec<number> | undefined
  /** The bytes that the length takes where it is used. */
  readonly prefix: SizeBounds
  read(reader: Reader): number
  write(writer: Writer, length: number): void
}

/** `allows` says which values will do beside whole numbers from 0 up. */
export const counter = (
  source: Source,
  unit: string,
  expected = "a length",
  allows?: (value: number) => boolean
): Counter => {
  if (typeof source === "number") {
    const length = source
    ensureCount(length, expected)
    return {
      min: length,
      max: length,
      source: undefined,
      prefix: { min: 0, max: 0 },
      read: () => length,
      write: (writer, actual) => {
        if (actual !== length) writer.refuse(plural(length, unit), actual)
      }
    }
  }
  ensure(isCodec(source) && !source.semantics.valueless, `${expected} must be a number, a number codec or a field name`)
  const { semantics } = source
  const { read, write } = semantics
  const { min, max, isBig } = rangeOf(source)
  return {
    min: Math.max(min, 0),
    max,
    source,
    prefix: semantics,
    read: (reader) => {
      const at = reader.position
      const stored: unknown = read(reader)
      const value = (typeof stored === "bigint" ? Number(stored) : stored) as number
      if ((Number.isSafeInteger(value) && value >= 0) || allows?.(value)) return value
      throw malformed(at, mismatch(expected, stored))
    },
    write: (writer, actual) => {
      if (actual > max) writer.refuse(`at most ${plural(max, unit)}`, actual)
      write(writer, (isBig ? BigInt(actual) : actual) as number)
    }
  }
}

export const changeLength = (length: Length, change: Change, name: string): Length =>
  typeof length === "object" ? change<number>(length as Codec<number>, name) : length

/** The length, if the description or the earlier fields have settled it. */
export const knownLength = (writer: Writer, source: Source): number | undefined => {
  if (typeof source === "number") return source
  return isKnown(writer, source.semantics) ? Number(evaluate(writer, source.semantics)) : undefined
}
