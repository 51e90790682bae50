/** Drops the values that break a rule, and gives up where none meets it. */
import * as fc from "fast-check"
import type { AnyCodec } from "../../model/core.ts"
import { outline } from "../outline.ts"

const mostMisses = 10_000
/** For a part that refers to earlier fields, which may be what leaves it no value. */
const mostMissesInScope = 50

const nameOf = (codec: AnyCodec): string => {
  const { annotations, node } = codec
  if (node._tag === "Struct") return annotations.name ?? `the struct of ${node.fields.map(([name]) => name).join(", ")}`
  return annotations.name ?? outline(codec, true, undefined).type
}

const hopeless = (codec: AnyCodec | undefined): Error =>
  new Error(
    `No generated value meets the rules of ${codec ? nameOf(codec) : "a part"}. Give values for it in the overrides option.`
  )

/** Asks for other values of the earlier fields. */
class DeadEnd {}

/** Like `filter`, which would spin for ever on a rule that is never met. `codec` is the part that the values are for. */
export const sieve = <A>(values: fc.Arbitrary<A>, keep: (value: A) => boolean, codec?: AnyCodec): fc.Arbitrary<A> => {
  const isInScope = codec !== undefined && codec.semantics.needs.length > 0
  let misses = 0
  return values.filter((value) => {
    misses = keep(value) ? 0 : misses + 1
    if (misses < (isInScope ? mostMissesInScope : mostMisses)) return misses === 0
    misses = 0
    throw isInScope ? new DeadEnd() : hopeless(codec)
  })
}

/** The values of a part that has the fields which its own parts refer to. It starts again after a dead end. */
export class Restarting<A> extends fc.Arbitrary<A> {
  readonly #values: fc.Arbitrary<A>

  readonly #codec: AnyCodec

  constructor(values: fc.Arbitrary<A>, codec: AnyCodec) {
    super()
    this.#codec = codec
    this.#values = values
  }

  generate(random: fc.Random, bias: number | undefined): fc.Value<A> {
    for (let misses = 0; misses < mostMisses; misses += mostMissesInScope) {
      try {
        return this.#values.generate(random, bias)
      } catch (error) {
        if (!(error instanceof DeadEnd)) throw error
      }
    }
    throw hopeless(this.#codec)
  }

  canShrinkWithoutContext(value: unknown): value is A {
    return this.#values.canShrinkWithoutContext(value)
  }

  shrink(value: A, context: unknown): fc.Stream<fc.Value<A>> {
    return fc.stream(this.#smaller(value, context))
  }

  /** Shrinking a field generates the later ones anew. */
  *#smaller(value: A, context: unknown): Generator<fc.Value<A>> {
    try {
      yield* this.#values.shrink(value, context)
    } catch (error) {
      if (!(error instanceof DeadEnd)) throw error
    }
  }
}
