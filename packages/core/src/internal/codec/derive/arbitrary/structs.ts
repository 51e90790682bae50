import * as fc from "fast-check"
import { resolveNeeds } from "../../combinators/references/needs.ts"
import { type AnyCodec, isCodec } from "../../model/core.ts"
import { type Shape, stepsTo } from "../../runtime/scope.ts"
import { tagsFor } from "./alternatives.ts"
import { type Arbitrary, type Context, innerScopes, scopeWith, type TagUse, type Wishes } from "./context.ts"

const storedIn = (codec: AnyCodec): AnyCodec => (codec.node._tag === "Computed" ? codec.node.codec : codec)

/** The matches in a part of a description whose tag is a field of `shape`, or lies in one. */
const tagUsesIn = (part: unknown, shape: Shape): ReadonlyArray<TagUse> => {
  if (Array.isArray(part)) return part.flatMap((each) => tagUsesIn(each, shape))
  if (!isCodec(part) || !part.semantics.needs.some((need) => stepsTo(shape, need))) return []
  const { node } = part
  const inner = tagUsesIn(node._tag === "Recursive" ? node.body() : Object.values(node), shape)
  const path =
    node._tag === "Match" && node.tag.node._tag === "Reference" && stepsTo(shape, node.tag.semantics.needs[0])
  return path ? [{ path, cases: node.cases }, ...inner] : inner
}

/** The values of the fields so far, and the indexes of those that later fields are to decide. */
interface Draft {
  readonly values: ReadonlyArray<unknown>
  readonly blank: ReadonlySet<number>
}

/**
 * A field that others refer to is chosen first and kept small, and they keep to it where they can. One that they can
 * work out is as often left to them, and is mended afterwards if the value has it.
 */
export const structs = (shape: Shape, outer: Context, { small = [], tags = [] }: Wishes): Arbitrary => {
  const { fields } = shape
  const { sources } = resolveNeeds(shape)
  const uses = fields.flatMap(([, user]) =>
    user.semantics.needs.flatMap((need) => {
      const steps = stepsTo(shape, need)
      return steps ? { steps, supplies: need.supplies, isCondition: user.node._tag === "When" } : []
    })
  )
  const below = (paths: ReadonlyArray<ReadonlyArray<string>>, name: string) =>
    paths.flatMap((path) => (path.length === 0 ? [path] : path[0] === name ? [path.slice(1)] : []))

  const tagUses = [...tags, ...fields.flatMap(([, user]) => tagUsesIn(user, shape))]
  const tagsIn = (name: string): ReadonlyArray<TagUse> =>
    tagUses.flatMap(({ path, cases }) => (path[0] === name ? { path: path.slice(1), cases } : []))

  const field = (index: number, context: Context): Arbitrary => {
    const [name, codec] = fields[index]
    const own = uses.filter(({ steps }) => steps[0] === name)
    const sizes = own.length > 0 ? own.map(({ steps }) => steps) : sources.has(index) ? [[name]] : []
    const wishes = { small: below([...small, ...sizes], name), tags: tagsIn(name) }
    const asTag = wishes.tags.find(({ path }) => path.length === 0)
    // A field that is more than a tag must stay small too.
    if (asTag && own.length <= wishes.tags.length) return tagsFor(storedIn(codec), asTag.cases, context)
    const values = context.generate(storedIn(codec), context, wishes)
    const isOnlyTested = own.length > 0 && own.every(({ isCondition }) => isCondition)
    return isOnlyTested
      ? fc.oneof(values, context.generate(storedIn(codec), context, { small: below(small, name) }))
      : values
  }

  const mayBeBlank = (index: number): boolean => {
    const [name, { semantics }] = fields[index]
    // A case that is chosen apart from a tag that the value keeps would be given the value of another.
    if (!semantics.accept && tagsIn(name).length > 0) return false
    const own = uses.filter(({ steps }) => steps[0] === name)
    return own.length > 0 && own.every(({ steps, supplies }) => supplies && steps.length === 1)
  }

  const from = (start: number, draft: Draft): fc.Arbitrary<Draft> => {
    if (start === fields.length) return fc.constant(draft)
    const context = { ...outer, scope: scopeWith(shape, outer.scope, draft.values, draft.blank) }
    let end = start + 1
    while (end < fields.length && !sources.has(end - 1)) end++
    const run = fc.tuple(...fields.slice(start, end).map((_, offset) => field(start + offset, context)))
    const drafts = fc.tuple(run, mayBeBlank(end - 1) ? fc.boolean() : fc.constant(false)).map(([values, isBlank]) => ({
      values: [...draft.values, ...values],
      blank: isBlank ? new Set([...draft.blank, end - 1]) : draft.blank
    }))
    return end === fields.length ? drafts : drafts.chain((next) => from(end, next))
  }

  const hasComputed = fields.some(([, { semantics }]) => semantics.accept || semantics.unclaimed.length > 0)
  return from(0, { values: [], blank: new Set() }).map(({ values }) => {
    const record = Object.fromEntries(
      fields.flatMap(([name, { semantics }], index) => (semantics.valueless ? [] : [[name, values[index]]]))
    )
    if (hasComputed) innerScopes.set(record, Object.assign(scopeWith(shape, undefined, values), { record }))
    return record
  })
}
