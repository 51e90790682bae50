/** An attribute as a whole: its elements, repeated, placed and on its condition. */
import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"
import { type Attribute, perElement, type Repeat } from "../description/model.ts"
import { compile, compileAs } from "../expression/compile.ts"
import { float, normal } from "../expression/numbers.ts"
import { Loop, Stream, unfinished } from "../expression/surroundings.ts"
import { type Expression, partsOf } from "../expression/syntax.ts"
import { truth } from "../expression/values.ts"
import { type AttributeSite, amount, element } from "./elements.ts"
import { explained, formula, labelOf } from "./formulas.ts"
import { validated } from "./validation.ts"

const mentions = (expression: Expression, ...names: ReadonlyArray<string>): boolean =>
  expression.kind === "name"
    ? names.includes(expression.name)
    : partsOf(expression).some((part) => mentions(part, ...names))

/** Kaitai lets an element take all that is left, or nothing. Core leaves that to the data only for a part chosen at run time. */
const asElement = (codec: Codec.Any, attribute: Attribute): Codec.Any => {
  const { min, max } = Codec.sizeBounds(codec)
  if (attribute.size === "eos" || max === 0) return Codec.dependent([], () => codec)
  // The bounds include instances, so they do not tell whether it can take any bytes in its own place.
  return attribute.repeat?.kind === "eos" && min === 0 && max === Infinity ? Codec.suspend(() => codec) : codec
}

/** A count below zero means none. */
const countOf = (count: Expression, site: AttributeSite): number | Codec.Codec<number> => {
  const fixed = amount(count, site)
  if (typeof fixed === "number") return fixed
  const { evaluate } = compile(count, site)
  return formula((context) => Math.max(float(evaluate(context)), 0), labelOf(count), site)
}

const repeated = (attribute: Attribute, repeat: Repeat, site: AttributeSite): Codec.Any => {
  const { id, kind } = attribute
  const inside = { ...site, repeated: attribute }
  const usesLoop = perElement(attribute).some((each) => mentions(each, "_index", id))
  const one = (loop?: Codec.Codec<Loop>): Codec.Any => {
    const here = { ...inside, loop: usesLoop ? loop : undefined }
    return asElement(validated(element(attribute, here), attribute, here), attribute)
  }
  const count = repeat.kind === "expr" ? countOf(repeat.count, site) : undefined
  // Other expressions may look at the elements so far, from inside a later one.
  const isWatched = kind === "field" && site.builder.mayBeWatched(attribute)
  if (repeat.kind !== "until" && !usesLoop && !isWatched) {
    return count === undefined ? Codec.arrayToEnd(one()) : Codec.array(one(), count)
  }
  const test =
    repeat.kind === "until" && compileAs(repeat.test, { ...inside, item: site.checker.elementOf(attribute) }, "boolean")
  const isLast =
    test && explained((context, loop, item) => truth(test.evaluate(context, loop, item)), labelOf(repeat.test))
  const start = (context: Codec.Context): Loop => {
    const loop = new Loop(context)
    if (isWatched) unfinished.set(context, [id, loop.items])
    return loop
  }
  const next = (loop: Loop, item: unknown): Loop => {
    loop.items.push(item)
    loop.isOver = isLast !== false && isLast(loop.context, loop, item)
    loop.index++
    return loop
  }
  return Codec.unfold(
    Codec.derived([Codec.context], start),
    one,
    next,
    isLast ? { until: ({ isOver }) => isOver } : { count }
  )
}

const calculated = (value: Expression, attribute: Attribute, site: AttributeSite): Codec.Any => {
  const labels = attribute.enum && site.checker.names.enum(attribute.owner, attribute.enum).labels
  const { evaluate } = labels ? compileAs(value, site, "integer", "enum") : compile(value, site)
  const result = (context: Codec.Context): unknown => {
    const found = normal(evaluate(context))
    return labels?.get(found as number) ?? found
  }
  return validated(formula(result, labelOf(value), site), attribute, site)
}

const placed = (codec: Codec.Any, { position, stream }: Attribute, site: AttributeSite): Codec.Any => {
  const other = stream && compileAs(stream, site, "stream").evaluate
  const regionOf = (context: Codec.Context): Codec.Region => (other ? Stream.regionOf(other(context)) : context.region)
  const offset = position ? amount(position, site) : formula((context) => regionOf(context).position, "_io.pos", site)
  const target = Codec.at(Bit.packed(codec), offset, { from: "region" })
  return stream ? Codec.inRegion(target, formula(regionOf, labelOf(stream), site)) : target
}

const stored = (attribute: Attribute, site: AttributeSite): Codec.Any => {
  const { kind, repeat } = attribute
  const codec = repeat ? repeated(attribute, repeat, site) : validated(element(attribute, site), attribute, site)
  return kind === "instance" ? placed(codec, attribute, site) : codec
}

const conditional = (codec: Codec.Any, condition: Expression, site: AttributeSite): Codec.Any => {
  const { evaluate } = compileAs(condition, site, "boolean")
  return Codec.when(
    codec,
    formula((context) => truth(evaluate(context)), labelOf(condition), site)
  )
}

export const attributeCodec = (attribute: Attribute, site: AttributeSite): Codec.Any => {
  const { comments, condition, value } = attribute
  const codec = value ? calculated(value, attribute, site) : stored(attribute, site)
  const whole = condition ? conditional(codec, condition, site) : codec
  return comments.length > 0 ? Codec.describe(whole, ...comments) : whole
}
