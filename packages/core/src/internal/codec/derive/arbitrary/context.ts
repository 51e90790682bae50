/** What a generator knows of its surroundings, and how it tries values out in them. */
import type * as fc from "fast-check"
import { defaults } from "../../../../Limits.ts"
import { bitStream } from "../../combinators/primitives/bitStream.ts"
import { holds } from "../../combinators/references/dependent.ts"
import { loaded } from "../../combinators/regions/lazy.ts"
import { type AnyCodec, has, positional, reaches, type Values, withSemantics } from "../../model/core.ts"
import type { BitOrder, Node, SizeBounds } from "../../model/tree.ts"
import { isLazy } from "../../runtime/deepEquality.ts"
import { evaluate, isKnown } from "../../runtime/evaluate.ts"
import { Failure } from "../../runtime/failure.ts"
import { writeRoot } from "../../runtime/run.ts"
import { FieldScope, type Shape } from "../../runtime/scope.ts"
import { Writer } from "../../runtime/writer.ts"
import type { Range } from "./samples.ts"
import { sieve } from "./sieve.ts"

export type Arbitrary = fc.Arbitrary<unknown>

export type Of<Tag> = Extract<Node, { _tag: Tag }>

export interface Context {
  readonly overrides: ReadonlyMap<Node, Arbitrary>
  /** How many times recursion has been entered. */
  readonly depth: number
  /** The earlier fields. One that is blank is left for later ones to decide. */
  readonly scope: FieldScope | undefined
  /** That of the enclosing bit stream. */
  readonly order?: BitOrder
  readonly generate: (codec: AnyCodec, context: Context, wishes?: Wishes) => Arbitrary
}

/** What enclosing codecs ask of this very value, so that it is met by design and not by chance. */
export interface Wishes {
  readonly range?: Range | undefined
  readonly size?: SizeBounds
  readonly maxLength?: number
  readonly avoid?: number | undefined
  /** The paths of the numbers inside that later fields may take for sizes. An empty path stands for all. */
  readonly small?: ReadonlyArray<ReadonlyArray<string>>
  /** The fields inside that a later `match` takes for its tag. */
  readonly tags?: ReadonlyArray<TagUse>
}

export interface TagUse {
  readonly path: ReadonlyArray<string>
  readonly cases: Of<"Match">["cases"]
}

/** Recursion and arrays thin out from this depth on. */
export const deepest = 3

export const anySize: SizeBounds = { min: 0, max: Infinity }

/** A scope in which the fields that have no value yet are blank, as computed ones are. */
export const scopeWith = (
  shape: Shape,
  parent: FieldScope | undefined,
  values: ReadonlyArray<unknown>,
  blank: ReadonlySet<number> = new Set()
): FieldScope => {
  const fields = shape.fields.map(([name, codec], index) => {
    const accept = blank.has(index) ? (codec.semantics.accept ?? ((value?: unknown) => value ?? 0)) : undefined
    return [name, withSemantics(codec, { accept })] as const
  })
  const scope = new FieldScope({ ...shape, fields }, parent)
  for (const [index, value] of values.entries()) {
    scope.set(index, blank.has(index) ? undefined : value, innerScopes.get(value as object))
  }
  return scope
}

/** The scopes of generated structs, which have their computed fields. */
export const innerScopes: WeakMap<object, FieldScope> = /* @__PURE__ */ new WeakMap()

/** Runs `use` on a writer in the scope, and takes back what it gave to blank fields. */
const withWriter = <A>({ scope }: Context, use: (writer: Writer) => A): A | Failure => {
  const undo: Array<() => void> = []
  const writer = Object.assign(new Writer(new Uint8Array(64), 0, defaults, true), { scope, undo })
  try {
    return use(writer)
  } catch (error) {
    if (error instanceof Failure) return error
    throw error
  } finally {
    for (const step of undo.reverse()) step()
  }
}

export const unknown: unique symbol = /* @__PURE__ */ Symbol("unknown")

/** The value of a reference or a formula, if the earlier fields have settled it. */
export const known = (source: AnyCodec, context: Context): unknown => {
  if (has(source, positional)) return unknown
  const value = withWriter(context, (writer) =>
    isKnown(writer, source.semantics) ? evaluate(writer, source.semantics) : unknown
  )
  return value instanceof Failure ? unknown : value
}

export const passes = ({ condition, test }: Of<"When">, context: Context): boolean =>
  condition !== undefined &&
  known(condition, context) !== unknown &&
  withWriter(context, (writer) => holds(writer, condition, test)) === true

const copyOf = (value: unknown): unknown => {
  if (isLazy(value)) return loaded(copyOf(value.loadSync()))
  if (Array.isArray(value)) return Object.assign([], value, value.map(copyOf))
  if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value
  const copy: Values = Object.fromEntries(Object.entries(value).map(([name, part]) => [name, copyOf(part)]))
  const inner = innerScopes.get(value)
  if (inner) innerScopes.set(copy, Object.assign(new FieldScope(inner.shape, inner.parent), inner, { record: copy }))
  return copy
}

const rejected: unique symbol = /* @__PURE__ */ Symbol("rejected")

const apply = ({ cell, value }: NonNullable<Failure["remedy"]>): void => {
  const { scope, index, properties } = cell
  const names = [scope.shape.fields[index][0], ...properties]
  const last = names.pop() as string
  const holder = names.reduce((record, name) => record?.[name] as Values, scope.record as Values | undefined)
  if (typeof holder !== "object") return
  holder[last] = typeof holder[last] === "bigint" && Number.isInteger(value) ? BigInt(value as number) : value
}

const mostMends = 64

/** The value, with each length, tag and offset changed to what the rest of it needs; or `rejected`. */
const mended = (codec: AnyCodec, value: unknown, context: Context): unknown => {
  let candidate = value
  for (let mends = 0; mends < mostMends; mends++) {
    const failure = withWriter(context, (writer) => writeRoot(codec, writer, candidate))
    if (failure === undefined) return candidate
    if (failure.remedy === undefined) break
    // What fast-check made must stay as it is, for shrinking.
    if (candidate === value) candidate = copyOf(value)
    else apply(failure.remedy)
    if (candidate === value) break
  }
  return rejected
}

/** Keeps the values that can be written, or mended so that they can. */
export const encodable = (values: Arbitrary, codec: AnyCodec, context: Context, isWhole = false): Arbitrary => {
  // Where something lies is known only for the whole value.
  if (!isWhole && has(codec, reaches | positional)) return values
  const enclosed = context.order ? bitStream(withSemantics(codec, { greedy: false }), context.order) : codec
  return sieve(
    values.map((value) => mended(enclosed, value, context)),
    (value) => value !== rejected,
    codec
  )
}
