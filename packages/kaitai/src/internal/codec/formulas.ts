/** Expressions as the references that combinators take. */
import * as Codec from "@unspool/core/Codec"
import { Malformed } from "@unspool/core/Errors"
import type { Switch } from "../description/model.ts"
import { compile, constantOf, type Setting } from "../expression/compile.ts"
import { normal } from "../expression/numbers.ts"
import type { Evaluate, Loop } from "../expression/surroundings.ts"
import type { Expression } from "../expression/syntax.ts"
import { expectLike } from "../expression/types.ts"
import { areEqual } from "../expression/values.ts"
import { isStackOverflow } from "../mistake.ts"

/** Where a part of an attribute is built. */
export interface Site extends Setting {
  /** A reference to the repetition that the part is in, if its expressions look at that. */
  readonly loop?: Codec.Codec<Loop> | undefined
}

export const labelOf = (...expressions: ReadonlyArray<Expression>): string =>
  expressions.map(({ source }) => source.replace(/\s+/g, " ")).join(", ")

/** Adds the expression to the errors that are its own. */
export const explained =
  <A>(evaluate: Evaluate<A>, label: string): Evaluate<A> =>
  (context, loop, item) => {
    try {
      return evaluate(context, loop, item)
    } catch (error) {
      // Deep expressions in a long chain of instances can use up the stack before they meet `maxDepth`.
      if (isStackOverflow(error)) throw new Malformed({ reason: `${label} depends on too long a chain of others` })
      throw error instanceof Malformed && error.path === undefined
        ? new Malformed({ reason: `${label}: ${error.reason}` })
        : error
    }
  }

export const formula = <A>(evaluate: Evaluate<A>, label: string, { loop }: Pick<Site, "loop">): Codec.Codec<A> =>
  loop
    ? Codec.derived([Codec.context, loop], explained(evaluate, label), label)
    : Codec.derived([Codec.context], explained(evaluate, label), label)

/** The tag of a switch, and the key of each of its cases. Cases that are not constants are told by their index. */
export const tagsOf = (
  { on, cases }: Switch<unknown>,
  setting: Setting
): { tag: Evaluate; keys: ReadonlyArray<unknown> } => {
  const { evaluate, type } = compile(on, setting)
  const tests = cases.map(([key]) => compile(key, setting))
  for (const [index, test] of tests.entries()) expectLike(test.type, cases[index][0].place, type)
  const keys = tests.map(constantOf)
  const isPlain = (key: unknown): boolean => key !== undefined && !Array.isArray(key) && !Number.isNaN(key)
  if (keys.every(isPlain)) return { keys, tag: (context, loop) => normal(evaluate(context, loop)) }
  return {
    keys: keys.map((_, index) => index),
    tag: (context, loop) => {
      const value = evaluate(context, loop)
      return tests.findIndex((test) => areEqual(test.evaluate(context, loop), value))
    }
  }
}
