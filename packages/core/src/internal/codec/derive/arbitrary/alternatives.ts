import * as fc from "fast-check"
import { caseFinder, listedTags } from "../../combinators/alternatives/match.ts"
import { withTag } from "../../combinators/alternatives/union.ts"
import { codecOf } from "../../combinators/references/reference.ts"
import type { AnyCodec } from "../../model/core.ts"
import { integerFor } from "../../model/traversal.ts"
import { cellOf, type Shape } from "../../runtime/scope.ts"
import { type Arbitrary, type Context, deepest, known, type Of, scopeWith, unknown, type Wishes } from "./context.ts"
import type { Range } from "./samples.ts"
import { sieve } from "./sieve.ts"

/** Whether every value of the codec holds another level of recursion. */
const mustRecurse = ({ node }: AnyCodec): boolean => {
  if (node._tag === "Recursive") return node.isSelf
  if (node._tag === "Struct") return node.fields.some(([, field]) => mustRecurse(field))
  if (node._tag === "Tuple") return node.elements.some(mustRecurse)
  if (node._tag === "Choice") return node.alternatives.every(mustRecurse)
  if (node._tag === "Union" || node._tag === "Match") return node.cases.every(([, body]) => mustRecurse(body))
  if (node._tag === "Optional" || node._tag === "When" || (node._tag === "At" && node.nullOffset !== undefined))
    return false
  // A count that is a reference may have been chosen already.
  if (node._tag === "Array" && node.end._tag === "Count") {
    const { count } = node.end
    return (typeof count === "number" || codecOf(count).semantics.max === 0) && mustRecurse(node.codec)
  }
  return node._tag !== "Array" && "codec" in node && mustRecurse(node.codec)
}

/** The options that may be taken at this depth. */
export const ending = <T>(
  options: ReadonlyArray<T>,
  codecIn: (option: T) => AnyCodec,
  { depth }: Context
): ReadonlyArray<T> => {
  const finite = depth < deepest ? options : options.filter((option) => !mustRecurse(codecIn(option)))
  return finite.length > 0 ? finite : options
}

/** The codec that stores a value, which may be that of an earlier field. */
export const storing = (tag: AnyCodec, { scope }: Context): AnyCodec | undefined => {
  if (tag.semantics.max > 0) return tag
  if (tag.node._tag !== "Reference") return undefined
  const { field, properties } = cellOf(scope, tag.semantics.needs[0])
  return properties.length > 0 ? undefined : field.node._tag === "Computed" ? field.node.codec : field
}

/** Some of the tags that pass `test`. */
const someTags = (tag: AnyCodec, context: Context, test: (tag: unknown) => boolean): ReadonlyArray<unknown> => {
  const stored = storing(tag, context)
  return stored ? fc.sample(context.generate(stored, context), { numRuns: 50, seed: 1 }).filter(test) : []
}

export const unions = ({ tag: source, cases, otherwise }: Of<"Union">, context: Context): Arbitrary => {
  const tag = codecOf(source)
  const given = known(tag, context)
  const isOther = (each: unknown): boolean => !cases.some(([name]) => name === String(each))
  const isNumeric = someTags(tag, context, (each) => typeof each !== "string").length > 0 || typeof given === "number"
  // A tag that has no case is mended afterwards.
  const isFree = given === unknown || (isOther(given) && !otherwise)
  const possible = cases.filter(([name]) => isFree || name === String(given))
  const values = ending(possible, ([, body]) => body, context).map(([name, body]): Arbitrary => {
    const _tag = isNumeric && String(Number(name)) === name ? Number(name) : name
    return context.generate(body, context).map((value) => withTag(_tag, value))
  })
  const others = !otherwise ? [] : isFree ? someTags(tag, context, isOther) : [given].filter(isOther)
  if (otherwise && others.length > 0) {
    const value = context.generate(otherwise, context)
    values.push(
      fc.record({ _tag: fc.constant("Unknown"), tag: fc.constantFrom(...others), value }, { noNullPrototype: true })
    )
  }
  return fc.oneof(...values)
}

export const matches = (codec: AnyCodec, { tag, cases }: Of<"Match">, context: Context, wishes: Wishes): Arbitrary => {
  const indexOf = caseFinder(cases)
  const bodyFor = (each: unknown): Arbitrary => {
    const scope = scopeWith(codec.semantics.shape as Shape, context.scope, [each])
    return context.generate(cases[indexOf(each)][1], { ...context, scope }, wishes)
  }
  const given = known(tag, context)
  if (given === unknown) return tagsFor(tag, cases, context).chain(bodyFor)
  // With a tag that has no case it cannot be written, so its struct is dropped.
  return indexOf(given) >= 0 ? bodyFor(given) : fc.constant(undefined)
}

/** Tags that have a case. */
export const tagsFor = (tag: AnyCodec, cases: Of<"Match">["cases"], context: Context): Arbitrary => {
  const indexOf = caseFinder(cases)
  const toStored = integerFor(storing(tag, context) ?? tag)
  const tagsOf = ([key]: (typeof cases)[number]): fc.Arbitrary<unknown> | undefined => {
    const isOwn = (each: unknown): boolean => cases[indexOf(each)]?.[0] === key
    if ("min" in Object(key) && !listedTags(key)) {
      const { min, max } = key as Range
      // Deep down, a tag that is a count must not multiply the value.
      const high = context.depth > 0 && Number(max) - Number(min) > 2 ? BigInt(min) + 2n : BigInt(max)
      return sieve(
        fc.bigInt({ min: BigInt(min), max: high }).map((each) => toStored(Number(each))),
        isOwn
      )
    }
    const some = listedTags(key)?.map(toStored) ?? someTags(tag, context, isOwn)
    return some.length > 0 ? fc.constantFrom(...some) : undefined
  }
  return fc.oneof(...ending(cases, ([, body]) => body, context).flatMap((each) => tagsOf(each) ?? []))
}
