/** The `valid` and `contents` keys. */
import * as Codec from "@unspool/core/Codec"
import type { Attribute, Rule } from "../description/model.ts"
import { compile, compileAs, constantOf } from "../expression/compile.ts"
import type { Evaluate } from "../expression/surroundings.ts"
import { expectKind, expectLike } from "../expression/types.ts"
import { areEqual, compare, show, truth } from "../expression/values.ts"
import { explained, formula, labelOf, type Site } from "./formulas.ts"

/** Bytes that must be there. Encoding may leave them out. */
export const contents = (expected: Uint8Array): Codec.Any =>
  Codec.map(Codec.magic(expected), {
    decode: (): Uint8Array | undefined => expected.slice(),
    encode: (value, reject) => {
      if (value !== undefined && !areEqual(value, expected)) reject(`expected ${show(expected)}, found ${show(value)}`)
    }
  })

const relations = {
  eq: { words: "", holds: areEqual },
  "any-of": { words: "one of ", holds: areEqual },
  min: { words: "at least ", holds: (value: unknown, bound: unknown) => compare(value, bound) >= 0 },
  max: { words: "at most ", holds: (value: unknown, bound: unknown) => compare(value, bound) <= 0 }
}

const checked = (codec: Codec.Any, test: Evaluate<boolean>, expected: string, site: Site): Codec.Any => {
  const passes = explained(test, expected)
  const check = (value: unknown, [context, loop]: Parameters<Evaluate>, reject: Codec.Reject): unknown =>
    passes(context, loop, value) ? value : reject(`expected ${expected}, found ${show(value)}`)
  const surroundings = formula((context, loop): Parameters<Evaluate> => [context, loop], expected, site)
  return Codec.mapWith(codec, surroundings, { label: `(${expected})`, decode: check, encode: check })
}

const ruled = (codec: Codec.Any, rule: Rule, attribute: Attribute, site: Site): Codec.Any => {
  const item = site.checker.elementOf(attribute)
  if (rule.kind === "in-enum") {
    expectKind(item, attribute.place, "enum")
    return Codec.refine(codec, (value) => typeof value === "string", "a value of its enum")
  }
  if (rule.kind === "expr") {
    const { evaluate } = compileAs(rule.test, { ...site, item }, "boolean")
    return checked(codec, (context, loop, value) => truth(evaluate(context, loop, value)), labelOf(rule.test), site)
  }
  const { words, holds } = relations[rule.kind]
  const expected = words + labelOf(...rule.values)
  const bounds = rule.values.map((each) => compile(each, { ...site, item }))
  for (const [index, { type }] of bounds.entries()) expectLike(type, rule.values[index].place, item)
  const known = bounds.map(constantOf)
  if (holds === areEqual && !known.includes(undefined)) {
    return Codec.refine(codec, (value) => known.some((each) => areEqual(value, each)), expected)
  }
  const test: Evaluate<boolean> = (context, loop, value) =>
    bounds.some(({ evaluate }) => holds(value, evaluate(context, loop, value)))
  return checked(codec, test, expected, site)
}

export const validated = (codec: Codec.Any, attribute: Attribute, site: Site): Codec.Any =>
  attribute.rules.reduce((inner, rule) => ruled(inner, rule, attribute, site), codec)
