import * as fc from "fast-check"
import { codecOf } from "../../combinators/references/reference.ts"
import type { AnyCodec } from "../../model/core.ts"
import { rangeOf } from "../../model/traversal.ts"
import type { Length, SizeBounds } from "../../model/tree.ts"
import { cellOf, type Shape } from "../../runtime/scope.ts"
import {
  type Arbitrary,
  anySize,
  type Context,
  deepest,
  known,
  type Of,
  scopeWith,
  unknown,
  type Wishes
} from "./context.ts"
import { lengths } from "./samples.ts"

/** A length that the data asks for beyond this is not met, and the value is mended or dropped. */
export const largest = 4096

export const boundsOf = (length: Length, context: Context): SizeBounds => {
  if (typeof length === "number") return { min: length, max: length }
  const source = codecOf(length)
  const value = known(source, context)
  const exact = value === unknown ? Number.NaN : Number(value)
  if (Number.isInteger(exact) && exact >= 0 && exact <= largest) return { min: exact, max: exact }
  const field = source.node._tag === "Reference" ? cellOf(context.scope, source.semantics.needs[0]).field : source
  const { min, max } = rangeOf(field.node._tag === "Computed" ? field.node.codec : field)
  // Filling a one-byte length would be the rule, and values would multiply with each level.
  return { min: Math.max(min, 0), max: max > 64 ? Infinity : max }
}

/** How many elements of these sizes fill a region. */
const fitting = ({ min, max }: SizeBounds, size: SizeBounds): SizeBounds => ({
  min: Math.ceil(size.min / max),
  max: Math.floor(size.max / (min || 1))
})

const countsFor = (count: SizeBounds, { depth }: Context, maxLength = Infinity) => ({
  ...lengths({ min: count.min, max: depth >= deepest ? 0 : Math.min(count.max, maxLength) }),
  size: depth > 0 ? ("xsmall" as const) : ("small" as const)
})

export const arrays = (
  { codec, end }: Of<"Array">,
  context: Context,
  { size = anySize, maxLength, small }: Wishes
): Arbitrary => {
  const count =
    end._tag === "Count"
      ? boundsOf(end.count, context)
      : end._tag === "Region"
        ? fitting(codec.semantics, size)
        : anySize
  return fc.array(context.generate(codec, context, small ? { small } : {}), countsFor(count, context, maxLength))
}

export const typedArrays = (
  { type, count }: Of<"TypedArray">,
  context: Context,
  { size = anySize, maxLength }: Wishes
): Arbitrary => {
  const width = type.BYTES_PER_ELEMENT
  const bounds = count === undefined ? fitting({ min: width, max: width }, size) : boundsOf(count, context)
  return fc
    .array(fc.uint8Array({ minLength: width, maxLength: width }), countsFor(bounds, context, maxLength))
    .map((elements) => new type(Uint8Array.from(elements.flatMap((bytes) => [...bytes])).buffer))
}

/** Prefers values that pass `test`, and takes any once that seems hopeless. */
const preferring = (values: Arbitrary, test: (value: unknown) => boolean): Arbitrary => {
  let misses = 0
  return values.filter((value) => {
    misses = test(value) ? 0 : (misses + 1) % 1000
    return misses === 0
  })
}

export const unfolded = (
  codec: AnyCodec,
  node: Of<"Unfold">,
  context: Context,
  { size = anySize, maxLength }: Wishes
): Arbitrary => {
  const { initial, next, until, count } = node
  const bounds = count !== undefined ? boundsOf(count, context) : until ? anySize : fitting(node.codec.semantics, size)
  const from = (elements: ReadonlyArray<unknown>, state: unknown, wanted: number): Arbitrary => {
    if (until ? until(state) || elements.length > wanted + 64 : elements.length === wanted) return fc.constant(elements)
    const scope = scopeWith(codec.semantics.shape as Shape, context.scope, [state])
    const values = context.generate(node.codec, { ...context, scope })
    const isLast = (element: unknown): boolean => until?.(next(state, element)) === true
    return (until && elements.length >= wanted ? preferring(values, isLast) : values).chain((element) =>
      from([...elements, element], next(state, element), wanted)
    )
  }
  const start = known(initial, context)
  return fc
    .array(fc.constant(0), countsFor(bounds, context, maxLength))
    .chain(({ length }) => from([], start === unknown ? 0 : start, length))
}
