import * as fc from "fast-check"
import { resolveNeeds } from "../../combinators/needs.ts"
import type { AnyCodec } from "../../model/core.ts"
import { type Shape, stepsTo } from "../../runtime/scope.ts"
import { type Arbitrary, type Context, innerScopes, scopeWith, type Wishes } from "./context.ts"

const storedIn = (codec: AnyCodec): AnyCodec => (codec.node._tag === "Computed" ? codec.node.codec : codec)

/** The values of the fields so far, and the indexes of those that later fields are to decide. */
interface Draft {
  readonly values: ReadonlyArray<unknown>
  readonly blank: ReadonlySet<number>
}

/**
 * A field that others refer to is chosen first and kept small, and they keep to it where they can. One that they can
 * work out is as often left to them, and is mended afterwards if the value has it.
 */
export const structs = (shape: Shape, outer: Context, { small = [] }: Wishes): Arbitrary => {
  const { fields } = shape
  const { sources } = resolveNeeds(shape)
  const uses = fields.flatMap(([, user]) =>
    user.machine.needs.flatMap((need) => {
      const steps = stepsTo(shape, need)
      return steps ? { steps, supplies: need.supplies, isCondition: user.node._tag === "When" } : []
    })
  )
  const below = (paths: ReadonlyArray<ReadonlyArray<string>>, name: string) =>
    paths.flatMap((path) => (path.length === 0 ? [path] : path[0] === name ? [path.slice(1)] : []))

  const field = (index: number, context: Context): Arbitrary => {
    const [name, codec] = fields[index]
    const own = uses.filter(({ steps }) => steps[0] === name)
    const sizes = own.length > 0 ? own.map(({ steps }) => steps) : sources.has(index) ? [[name]] : []
    const wishes = { small: below([...small, ...sizes], name) }
    const values = context.generate(storedIn(codec), context, wishes)
    const isOnlyTested = own.length > 0 && own.every(({ isCondition }) => isCondition)
    return isOnlyTested
      ? fc.oneof(values, context.generate(storedIn(codec), context, { small: below(small, name) }))
      : values
  }

  const mayBeBlank = (index: number): boolean => {
    const own = uses.filter(({ steps }) => steps[0] === fields[index][0])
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

  const hasComputed = fields.some(([, { machine }]) => machine.accept || machine.unclaimed.length > 0)
  return from(0, { values: [], blank: new Set() }).map(({ values }) => {
    const record = Object.fromEntries(
      fields.flatMap(([name, { machine }], index) => (machine.valueless ? [] : [[name, values[index]]]))
    )
    if (hasComputed) innerScopes.set(record, Object.assign(scopeWith(shape, undefined, values), { record }))
    return record
  })
}
