/** Exact integers. One is a number while that holds it, and a bigint beyond, so everyday sums stay fast. */
import type { Arithmetic, Bitwise } from "./syntax.ts"
import { bad, expectedOf } from "./values.ts"

export type Integer = number | bigint

export type Operation = (left: unknown, right: unknown) => unknown

const { isInteger, isSafeInteger } = Number

/** Far above any sum or product of 64-bit fields, and low enough that no chain of them costs much. */
const maxBits = 1024n
const tooLarge = 1n << maxBits

export const narrow = (value: bigint): Integer => (isSafeInteger(Number(value)) ? Number(value) : value)

/** Fields of 64 bits are bigints whatever their value. */
export const normal = (value: unknown): unknown => (typeof value === "bigint" ? narrow(value) : value)

export const isIntegral = (value: unknown): value is Integer => typeof value === "bigint" || isInteger(value)

export const wide = (value: unknown): bigint => (isIntegral(value) ? BigInt(value) : expectedOf("an integer", value))

export const float = (value: unknown): number =>
  typeof value === "number" || typeof value === "bigint" ? Number(value) : expectedOf("a number", value)

const overflow = (): never => bad(`an integer has more than ${maxBits} bits`)

export const bounded = (value: bigint): Integer => (value < tooLarge && value > -tooLarge ? narrow(value) : overflow())

const divisor = (value: unknown): bigint => wide(value) || bad("it divides by zero")

const wideRemainder = (left: bigint, right: bigint): bigint => ((left % right) + right) % right

const shift = (value: unknown): bigint => (wide(value) >= 0n ? wide(value) : bad(`it shifts by ${value} bits`))

const is32 = (value: unknown): value is number => typeof value === "number" && (value | 0) === value
const isUnsigned32 = (value: unknown): value is number => typeof value === "number" && value >>> 0 === value
const isSafe = (value: unknown): value is number => isSafeInteger(value)

/** Adding 0 makes 0 of -0. Division rounds down, and a remainder has the sign of the divisor. */
export const integerOperations: Record<Arithmetic | Bitwise, Operation> = {
  "+": (a, b) => (isSafe(a) && isSafe(b) && isSafe(a + b) ? a + b : bounded(wide(a) + wide(b))),
  "-": (a, b) => (isSafe(a) && isSafe(b) && isSafe(a - b) ? a - b : bounded(wide(a) - wide(b))),
  "*": (a, b) => (isSafe(a) && isSafe(b) && isSafe(a * b) ? a * b + 0 : bounded(wide(a) * wide(b))),
  "/": (a, b) =>
    isUnsigned32(a) && isUnsigned32(b) && b > 0
      ? Math.floor(a / b)
      : narrow((wide(a) - wideRemainder(wide(a), divisor(b))) / divisor(b)),
  "%": (a, b) => (is32(a) && is32(b) && b > 0 ? ((a % b) + b) % b : narrow(wideRemainder(wide(a), divisor(b)))),
  "<<": (a, b) => {
    if (isSafe(a) && isUnsigned32(b) && b < 53 && isSafe(a * 2 ** b)) return a * 2 ** b
    return shift(b) > maxBits ? overflow() : bounded(wide(a) << shift(b))
  },
  ">>": (a, b) => (isSafe(a) && isUnsigned32(b) && b < 53 ? Math.floor(a / 2 ** b) : narrow(wide(a) >> shift(b))),
  // An absent field has no bit set, as in Kaitai's JavaScript. Descriptions test the flags of such fields.
  "&": (a = 0, b = 0) =>
    isUnsigned32(a) && isUnsigned32(b) ? (a & b) >>> 0 : is32(a) && is32(b) ? a & b : narrow(wide(a) & wide(b)),
  "|": (a, b) => (isUnsigned32(a) && isUnsigned32(b) ? (a | b) >>> 0 : narrow(wide(a) | wide(b))),
  "^": (a, b) => (isUnsigned32(a) && isUnsigned32(b) ? (a ^ b) >>> 0 : narrow(wide(a) ^ wide(b)))
}

export const floatOperations: Record<Arithmetic, Operation> = {
  "+": (a, b) => float(a) + float(b),
  "-": (a, b) => float(a) - float(b),
  "*": (a, b) => float(a) * float(b),
  "/": (a, b) => float(a) / float(b),
  "%": (a, b) => float(a) - Math.floor(float(a) / float(b)) * float(b)
}

export const truncated = (value: unknown): Integer => {
  if (typeof value === "bigint") return narrow(value)
  return Number.isFinite(float(value)) ? bounded(BigInt(Math.trunc(float(value)))) : bad(`${value} is no integer`)
}

export const parseInteger = (text: string, radix: number): Integer => {
  if (!(radix >= 2 && radix <= 36)) bad(`${radix} is no radix`)
  const [, sign, digits] = /^([-+]?)(.*)$/s.exec(text.trim()) as RegExpExecArray
  let value = 0n
  for (const character of digits || " ") {
    const digit = Number.parseInt(character, radix)
    if (Number.isNaN(digit)) expectedOf(`a number in base ${radix}`, text)
    value = value * BigInt(radix) + BigInt(digit)
    if (value >= tooLarge) overflow()
  }
  return narrow(sign === "-" ? -value : value)
}
