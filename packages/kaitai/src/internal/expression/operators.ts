/** The type and the meaning of each operator. */
import { floatOperations, integerOperations, isIntegral, type Operation } from "./numbers.ts"
import type { Arithmetic, Bitwise, Comparison, Of } from "./syntax.ts"
import * as Types from "./types.ts"
import { areEqual, bad, compare, string } from "./values.ts"

export interface Meaning {
  readonly type: Types.Type
  readonly run: Operation
}

/** Instances that each join the last to itself would double without end. */
const longestString = 2 ** 24

export const concatenate = (left: unknown, right: unknown): string =>
  string(left).length + string(right).length > longestString
    ? bad(`it makes a string of over ${longestString} characters`)
    : string(left) + string(right)

const comparisons: Record<Comparison, Operation> = {
  "==": areEqual,
  "!=": (left, right) => !areEqual(left, right),
  "<": (left, right) => compare(left, right) < 0,
  "<=": (left, right) => compare(left, right) <= 0,
  ">": (left, right) => compare(left, right) > 0,
  ">=": (left, right) => compare(left, right) >= 0
}

const untyped =
  (operator: Arithmetic): Operation =>
  (left, right) => {
    if (operator === "+" && typeof left === "string") return concatenate(left, right)
    return (isIntegral(left) && isIntegral(right) ? integerOperations : floatOperations)[operator](left, right)
  }

/** For all but `and` and `or`, which may leave an operand alone. */
export const meaningOf = (expression: Of<"binary">, left: Types.Type, right: Types.Type): Meaning => {
  const operator = expression.operator as Arithmetic | Bitwise | Comparison
  const expect = (...kinds: ReadonlyArray<Types.Kind>): void => {
    Types.expectKind(left, expression.left.place, ...kinds)
    Types.expectKind(right, expression.right.place, ...kinds)
  }
  if (operator in comparisons) {
    if (operator !== "==" && operator !== "!=") expect("integer", "float", "string", "bytes")
    Types.expectLike(right, expression.right.place, left)
    return { type: Types.boolean, run: comparisons[operator as Comparison] }
  }
  if (!(operator in floatOperations)) {
    expect("integer")
    return { type: Types.integer, run: integerOperations[operator as Bitwise] }
  }
  const arithmetic = operator as Arithmetic
  if (arithmetic === "+" && (left.kind === "string" || right.kind === "string")) {
    expect("string")
    return { type: Types.string, run: concatenate }
  }
  expect("integer", "float")
  if (left.kind === "float" || right.kind === "float") return { type: Types.float, run: floatOperations[arithmetic] }
  if (left.kind === "any" || right.kind === "any") return { type: Types.anything, run: untyped(arithmetic) }
  return { type: Types.integer, run: integerOperations[arithmetic] }
}
