import { equalBytes } from "../../bytes.ts"

/** Equality of stored values, for which a number and a bigint can be the same. */
export const sameValue = (left: unknown, right: unknown): boolean => {
  if (left instanceof Uint8Array && right instanceof Uint8Array) return equalBytes(left, right)
  if (typeof left === "bigint" && Number.isInteger(right)) return left === BigInt(right as number)
  if (typeof right === "bigint" && Number.isInteger(left)) return right === BigInt(left as number)
  return left === right
}
