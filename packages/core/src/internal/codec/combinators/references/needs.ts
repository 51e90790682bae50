/** Matches what the fields of a struct refer to with the fields that it has, when it is built. */
import { type AnyCodec, ensure, has, opaque } from "../../model/core.ts"
import { unwrap } from "../../model/traversal.ts"
import { type Need, type Shape, stepsTo } from "../../runtime/scope.ts"

/** The field at a path, `undefined` if there is none, or `null` if the description does not tell. */
export const fieldAt = (codec: AnyCodec, [step, ...rest]: ReadonlyArray<string>): AnyCodec | null | undefined => {
  if (step === undefined) return codec
  const { node } = unwrap(codec)
  if (node._tag === "Bits") return node.fields.some(([name]) => name === step) ? null : undefined
  if (node._tag !== "Struct") return null
  const field = node.fields.find(([name]) => name === step)?.[1]
  return field && fieldAt(field, rest)
}

export interface Resolution {
  /** What is left for enclosing structs. */
  readonly needs: ReadonlyArray<Need>
  readonly unclaimed: ReadonlyArray<string>
  /** The indexes of the fields that others refer to. */
  readonly sources: ReadonlySet<number>
}

export const resolveNeeds = (shape: Shape): Resolution => {
  const { fields, indexes, owners } = shape
  const needs: Array<Need> = []
  const sources = new Set<number>()
  const unclaimed = new Set<string>()
  fields.forEach(([name, codec], index) => {
    const blank = new Set(unclaimed)
    for (const need of codec.semantics.needs) {
      const steps = stepsTo(shape, need)
      if (steps === undefined) {
        needs.push(need)
        continue
      }
      const source = indexes.get(steps[0]) ?? index
      const problem = `${name} depends on ${need.name}, which`
      const target = source < index ? fieldAt(fields[source][1], steps.slice(1)) : undefined
      ensure(target !== undefined, `${problem} is not an earlier field of the same struct`)
      ensure(!target?.semantics.valueless || target.semantics.accept, `${problem} has no value`)
      ensure(
        need.supplies || !blank.has(need.name),
        `${name} cannot depend on ${need.name}, which is computed, unless an earlier field gives it a value`
      )
      if (need.supplies) unclaimed.delete(need.name)
      sources.add(source)
    }
    // A part that is chosen at run time may use any reference that this struct has handed out.
    if (owners.length > 0 && has(codec, opaque)) {
      for (let earlier = 0; earlier < index; earlier++) sources.add(earlier)
      unclaimed.clear()
    }
    if (codec.semantics.accept) unclaimed.add(name)
    for (const path of codec.semantics.unclaimed) unclaimed.add(`${name}.${path}`)
  })
  // A field that only some versions have need not be given a value in the others.
  for (const [name, { node }] of fields) if (node._tag === "Versioned") unclaimed.delete(name)
  return { needs, sources, unclaimed: Array.from(unclaimed) }
}
