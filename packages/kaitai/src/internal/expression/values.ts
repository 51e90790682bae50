/** Checks of values at run time. An expression reaches nothing but through these, whatever its static types said. */
import { Malformed } from "@unspool/core/Errors"
import { quote } from "../mistake.ts"

export const show = (value: unknown): string => {
  if (typeof value === "string") return quote(value)
  if (value instanceof Uint8Array) return `[${value.subarray(0, 32).join(", ")}${value.length > 32 ? ", …" : ""}]`
  if (value === undefined) return "something absent"
  return typeof value === "object" ? (Array.isArray(value) ? "an array" : "an object") : String(value)
}

/** Data that an expression cannot be worked out for. */
export function bad(reason: string): never {
  throw new Malformed({ reason })
}

export const expectedOf = (expected: string, found: unknown): never => bad(`expected ${expected}, found ${show(found)}`)

export const truth = (value: unknown): boolean => (typeof value === "boolean" ? value : expectedOf("a boolean", value))

export const string = (value: unknown): string => (typeof value === "string" ? value : expectedOf("a string", value))

export const bytes = (value: unknown): Uint8Array => (value instanceof Uint8Array ? value : expectedOf("bytes", value))

export const sequence = (value: unknown): ReadonlyArray<unknown> | Uint8Array =>
  Array.isArray(value) || value instanceof Uint8Array ? value : expectedOf("an array", value)

export const elementAt = (value: unknown, index: number): unknown => {
  const items = sequence(value)
  return index >= 0 && index < items.length ? items[index] : bad(`there is no element ${index} among ${items.length}`)
}

const isNumber = (value: unknown): value is number | bigint => typeof value === "number" || typeof value === "bigint"

const compareSequences = (left: ArrayLike<unknown>, right: ArrayLike<unknown>): number => {
  for (let index = 0; index < left.length && index < right.length; index++) {
    if (left[index] !== right[index]) return compare(left[index], right[index])
  }
  return left.length - right.length
}

/** Below zero, zero or above; NaN if either is. */
export const compare = (left: unknown, right: unknown): number => {
  if ((isNumber(left) && isNumber(right)) || (typeof left === "string" && typeof right === "string")) {
    return left < right ? -1 : left > right ? 1 : left <= right ? 0 : Number.NaN
  }
  if (left instanceof Uint8Array) return compareSequences(left, bytes(right))
  return bad(`${show(left)} and ${show(right)} cannot be put in order`)
}

export const areEqual = (left: unknown, right: unknown): boolean => {
  if (left === right) return true
  if (isNumber(left)) return isNumber(right) && left <= right && left >= right
  const isSequence = (value: unknown): value is ArrayLike<unknown> =>
    value instanceof Uint8Array || Array.isArray(value)
  return isSequence(left) && isSequence(right) && left.length === right.length && everyEqual(left, right)
}

/** Only one level, since arrays can share their parts and would take exponential time. */
const everyEqual = (left: ArrayLike<unknown>, right: ArrayLike<unknown>): boolean => {
  for (let index = 0; index < left.length; index++) {
    const [ours, theirs] = [left[index], right[index]]
    if (ours !== theirs && (Array.isArray(ours) || !areEqual(ours, theirs))) return false
  }
  return true
}
