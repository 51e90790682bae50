import type { Lazy } from "../../../Codec.ts"
import { equalBytes } from "../../bytes.ts"

export const lazyBrand: unique symbol = /* @__PURE__ */ Symbol.for("@unspool/core/Codec/Lazy")

export const isLazy = (value: unknown): value is Lazy<unknown> =>
  typeof value === "object" && value !== null && lazyBrand in value

/** Equality of contents, in which a missing property is an undefined one. */
export const isDeepEqual = (left: unknown, right: unknown): boolean => {
  if (Object.is(left, right)) return true
  if (typeof left !== "object" || typeof right !== "object" || left === null || right === null) return false
  if (left instanceof Uint8Array) return right instanceof Uint8Array && equalBytes(left, right)
  if (isLazy(left)) return isLazy(right) && isDeepEqual(left.loadSync(), right.loadSync())
  if (left instanceof Date) return right instanceof Date && Object.is(left.getTime(), right.getTime())
  if (Symbol.iterator in left) {
    if (!(Symbol.iterator in right)) return false
    const [ours, theirs] = [left, right].map((items) => Array.from(items as Iterable<unknown>))
    return ours.length === theirs.length && ours.every((item, index) => isDeepEqual(item, theirs[index]))
  }
  return Object.keys({ ...left, ...right }).every((key) => isDeepEqual(Reflect.get(left, key), Reflect.get(right, key)))
}
