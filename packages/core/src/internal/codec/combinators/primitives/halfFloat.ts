import type { Codec } from "../../../../Codec.ts"
import { mismatch } from "../../runtime/failure.ts"
import { map } from "../values.ts"

const signBit = 0x8000
const infinity = 0x7c00
const quietNaN = 0x7e00
/** Halfway from the largest half, 65504, to the next power of two. */
const overflow = 65_520

const fromBits = (bits: number): number => {
  const exponent = (bits >> 10) & 31
  const fraction = bits & 1023
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25)
  const size = exponent < 31 ? finite : fraction === 0 ? Infinity : Number.NaN
  return bits & signBit ? -size : size
}

const roundToEven = (value: number): number => (value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value))

const toBits = (value: number): number => {
  if (Number.isNaN(value)) return quietNaN
  const size = Math.abs(value)
  const sign = value < 0 || Object.is(value, -0) ? signBit : 0
  if (size === Infinity) return sign | infinity
  let exponent = -14
  while (size >= 2 ** (exponent + 1)) exponent++
  // A fraction that rounds up to 2 carries into the exponent, as it should.
  return sign | (((exponent + 14) << 10) + roundToEven(size * 2 ** (10 - exponent)))
}

export const halfFloat = (stored: Codec<number>): Codec<number> =>
  map(stored, {
    label: "half-precision float",
    decode: fromBits,
    encode: (value, reject) =>
      typeof value !== "number" || (Number.isFinite(value) && Math.abs(value) >= overflow)
        ? reject(mismatch("a number in the range of a 16-bit float", value))
        : toBits(value)
  })
