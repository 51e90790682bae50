/** Checks an expression, and makes closures of it. */
import type { Context } from "@unspool/core/Codec"
import { charsetOf } from "../codec/charsets.ts"
import { type Attribute, topOf, type UserType } from "../description/model.ts"
import { refuse } from "../mistake.ts"
import type { Checker } from "./checker.ts"
import { methodOf, typeAtRunTime } from "./methods.ts"
import { float, integerOperations, wide } from "./numbers.ts"
import { concatenate, meaningOf } from "./operators.ts"
import { contextIn, type Evaluate, memberOf, parentOf, rootOf, Stream } from "./surroundings.ts"
import type { Expression, Of } from "./syntax.ts"
import * as Types from "./types.ts"
import { bad, elementAt, expectedOf, sequence, show, truth } from "./values.ts"

export interface Compiled {
  readonly type: Types.Type
  readonly evaluate: Evaluate
  /** Whether it looks at nothing but literals. */
  readonly isConstant: boolean
  /** A shorter way to the context of its value. */
  readonly context?: Evaluate<Context | undefined>
}

/** Where an expression stands. */
export interface Setting {
  readonly checker: Checker
  readonly owner: UserType
  /** The attribute, if the expression is worked out for each of its elements. */
  readonly repeated?: Attribute | undefined
  /** The type of `_`. */
  readonly item?: Types.Type | undefined
  /** Whether it is worked out before its object exists, as a byte order is. */
  readonly isEarly?: boolean | undefined
}

const constant = (type: Types.Type, value: unknown): Compiled => ({ type, evaluate: () => value, isConstant: true })

const variable = (type: Types.Type, evaluate: Evaluate): Compiled => ({ type, evaluate, isConstant: false })

const madeOf = (parts: ReadonlyArray<Compiled>, type: Types.Type, evaluate: Evaluate): Compiled => ({
  type,
  evaluate,
  isConstant: parts.every(({ isConstant }) => isConstant)
})

const applying = (of: Compiled, type: Types.Type, run: (value: unknown) => unknown): Compiled => {
  const { evaluate } = of
  return madeOf([of], type, (context, loop, item) => run(evaluate(context, loop, item)))
}

const navigating = (type: Types.Type, find: Evaluate<Context | undefined>): Compiled => ({
  ...variable(type, (context, loop, item) => find(context, loop, item)?.value),
  context: find
})

/** The value of a constant expression, unless it has none, as `1 / 0` does. That is an error only if it is reached. */
export const constantOf = ({ evaluate, isConstant }: Compiled): unknown => {
  try {
    return isConstant ? evaluate(undefined as never) : undefined
  } catch {
    return undefined
  }
}

export const compileAs = (expression: Expression, setting: Setting, ...kinds: ReadonlyArray<Types.Kind>): Compiled => {
  const compiled = compile(expression, setting)
  Types.expectKind(compiled.type, expression.place, ...kinds)
  return compiled
}

/** A member of the user type whose context `find` gives. */
const ofStruct = (
  find: Evaluate<Context>,
  types: ReadonlyArray<UserType>,
  { name, place }: Of<"name" | "member">,
  { checker }: Setting
): Compiled => {
  const known = (each: (type: UserType) => Types.Type): Types.Type =>
    types.length > 0 ? Types.combine(types.map(each)) : Types.struct()
  switch (name) {
    case "_io":
      return variable(Types.stream, (context, loop, item) => new Stream(find(context, loop, item).region))
    case "_parent":
      return navigating(
        known((type) => checker.parentOf(type)),
        (context, loop, item) => parentOf(find(context, loop, item))
      )
    case "_root":
      return navigating(
        known((type) => Types.struct(topOf(type))),
        (context, loop, item) => rootOf(find(context, loop, item))
      )
  }
  const members = types.flatMap((type) => type.members.get(name) ?? [])
  if (members.length === 0 && (types.length > 0 || !/^[a-z][a-z\d_]*$/.test(name))) {
    refuse(place, `${Types.showType(Types.struct(...types))} has no member ${name}`)
  }
  const type = Types.combine(members.map((member) => checker.typeOf(member)))
  return variable(type, (context, loop, item) => memberOf(find(context, loop, item), name))
}

const itself: Evaluate<Context> = (context) => context

const named = (expression: Of<"name">, setting: Setting): Compiled => {
  const { name, place } = expression
  const { checker, owner, repeated, item } = setting
  if (name === "_")
    return item ? variable(item, (_, __, value) => value) : refuse(place, "_ is for repeat-until and valid")
  if (name === "_index") {
    return repeated
      ? variable(Types.integer, (_, loop) => loop?.index)
      : refuse(place, "_index is for what is repeated")
  }
  if (name === "_sizeof") return constant(Types.integer, Math.ceil(checker.sizes.ofType(owner, place) / 8))
  if (name === repeated?.id) return variable(checker.typeOf(repeated), (_, loop) => loop?.items)
  const member = owner.members.get(name)
  if (setting.isEarly && member && member.kind !== "parameter") {
    if (!member.value || member.condition)
      return refuse(place, `the byte order cannot depend on ${name}, which is read in it`)
    return checker.early(member)
  }
  return ofStruct(itself, [owner], expression, setting)
}

const sizeOfMember = ({ of, place }: Of<"member">, setting: Setting): Compiled => {
  const { checker, owner } = setting
  const holder = of.kind === "member" ? compile(of.of, setting).type : Types.struct(owner)
  const member =
    (of.kind === "name" || of.kind === "member") && holder.kind === "struct" && holder.of[0]?.members.get(of.name)
  if (member && member.kind !== "parameter" && !member.value) {
    return constant(Types.integer, Math.ceil(checker.sizes.ofAttribute(member, place) / 8))
  }
  const { type } = compile(of, setting)
  if (type.kind !== "struct" || type.of.length !== 1) return refuse(place, `the size of ${of.source} is not fixed`)
  return constant(Types.integer, Math.ceil(checker.sizes.ofType(type.of[0], place) / 8))
}

const selected = (expression: Of<"member">, setting: Setting): Compiled => {
  const { name, place } = expression
  if (name === "_sizeof") return sizeOfMember(expression, setting)
  const of = compile(expression.of, setting)
  const { type, evaluate, context: shortcut } = of
  const given = expression.arguments.map((each) => compile(each, setting))
  const [first, second] = given.map((each) => each.evaluate)
  const find: Evaluate<Context> = shortcut
    ? (context, loop, item) => shortcut(context, loop, item) ?? bad(`${expression.of.source} is absent`)
    : (context, loop, item) => contextIn(context, evaluate(context, loop, item))
  if (type.kind === "struct" && given.length === 0) return ofStruct(find, type.of, expression, setting)
  if (type.kind === "any") {
    const member = ofStruct((context, _, value) => contextIn(context, value), [], expression, setting)
    return variable(member.type, (context, loop, item) => {
      const value = evaluate(context, loop, item)
      const method = methodOf(typeAtRunTime(value), name)
      if (method === undefined) return member.evaluate(context, loop, value)
      return method.run(value, first?.(context, loop, item), second?.(context, loop, item))
    })
  }
  const method = methodOf(type, name) ?? refuse(place, `${Types.showType(type)} has no method ${name}`)
  const { parameters = [], isOptional, result, run } = method
  if (given.length !== parameters.length && !(isOptional && given.length === 0)) {
    refuse(place, `${name} takes ${parameters.length} arguments, not ${given.length}`)
  }
  for (const [index, each] of given.entries())
    Types.expectKind(each.type, expression.arguments[index].place, parameters[index])
  const encoding = name === "to_s" && given.length === 1 ? constantOf(given[0]) : undefined
  if (typeof encoding === "string" && charsetOf(encoding) === undefined) {
    setting.checker.warnOfEncoding(place, encoding, expression.of.source)
    // As for a field, what takes it for text fails only if it is reached.
    return { ...of, type: Types.anything }
  }
  return madeOf([of, ...given], result, (context, loop, item) =>
    run(evaluate(context, loop, item), first?.(context, loop, item), second?.(context, loop, item))
  )
}

const isByte = (value: unknown): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= 255

const toBytes = (value: unknown): Uint8Array =>
  value instanceof Uint8Array
    ? value
    : Uint8Array.from(sequence(value), (each) => Number(BigInt.asUintN(8, wide(each))))

const listed = ({ items }: Of<"list">, setting: Setting): Compiled => {
  const parts = items.map((each) => compile(each, setting))
  const values = parts.map(constantOf)
  if (parts.every(({ type }) => type.kind === "integer") && values.every(isByte)) {
    return madeOf([], Types.bytes, () => Uint8Array.from(values))
  }
  for (const [index, { type }] of parts.entries()) Types.expectLike(type, items[index].place, parts[0].type)
  return madeOf(parts, Types.array(Types.combine(parts.map(({ type }) => type))), (context, loop, item) =>
    parts.map(({ evaluate }) => evaluate(context, loop, item))
  )
}

const interpolated = ({ items }: Of<"interpolation">, setting: Setting): Compiled => {
  const parts = items.map((each) => compileAs(each, setting, "string", "integer", "float", "boolean", "enum"))
  const textOf = (value: unknown): string =>
    typeof value === "object" || value === undefined ? expectedOf("a string or a number", value) : String(value)
  return madeOf(parts, Types.string, (context, loop, item) =>
    parts.reduce((text, { evaluate }) => concatenate(text, textOf(evaluate(context, loop, item))), "")
  )
}

/** Like Kaitai's own JavaScript, a cast checks nothing. What uses the value does. */
const cast = (expression: Of<"cast">, setting: Setting): Compiled => {
  const of = compile(expression.of, setting)
  const type = setting.checker.declared(setting.owner, expression.type)
  if (type.kind === "bytes" && of.type.kind === "array") return applying(of, type, toBytes)
  if (type.kind === "array" && of.type.kind === "bytes")
    return applying(of, type, (value) => Array.from(sequence(value)))
  if (type.kind === "float" && of.type.kind === "integer") return applying(of, type, float)
  return { ...of, type }
}

const unary = ({ operator, of }: Of<"unary">, setting: Setting): Compiled => {
  if (operator === "not") return applying(compileAs(of, setting, "boolean"), Types.boolean, (value) => !truth(value))
  const subtract = integerOperations["-"]
  if (operator === "~")
    return applying(compileAs(of, setting, "integer"), Types.integer, (value) => subtract(-1, value))
  const operand = compileAs(of, setting, "integer", "float")
  const isFloat = (value: unknown): boolean => operand.type.kind === "float" || typeAtRunTime(value) === Types.float
  return applying(operand, operand.type, (value) => (isFloat(value) ? -float(value) : subtract(0, value)))
}

const binary = (expression: Of<"binary">, setting: Setting): Compiled => {
  const { operator } = expression
  const isLogical = operator === "and" || operator === "or"
  const parts = [expression.left, expression.right].map((each) =>
    isLogical ? compileAs(each, setting, "boolean") : compile(each, setting)
  )
  const [left, right] = parts.map(({ evaluate }) => evaluate)
  if (isLogical) {
    const decisive = operator === "or"
    return madeOf(parts, Types.boolean, (context, loop, item) =>
      truth(left(context, loop, item)) === decisive ? decisive : truth(right(context, loop, item))
    )
  }
  const { type, run } = meaningOf(expression, parts[0].type, parts[1].type)
  // Nothing that an operator is given leaves it, so one copy of a literal serves.
  const known = constantOf(parts[1])
  if (known !== undefined) return madeOf(parts, type, (context, loop, item) => run(left(context, loop, item), known))
  return madeOf(parts, type, (context, loop, item) => run(left(context, loop, item), right(context, loop, item)))
}

const conditional = (expression: Of<"conditional">, setting: Setting): Compiled => {
  const parts = [
    compileAs(expression.test, setting, "boolean"),
    compile(expression.yes, setting),
    compile(expression.no, setting)
  ]
  const [test, yes, no] = parts.map(({ evaluate }) => evaluate)
  return madeOf(parts, Types.combine([parts[1].type, parts[2].type]), (context, loop, item) =>
    (truth(test(context, loop, item)) ? yes : no)(context, loop, item)
  )
}

const indexed = (expression: Of<"index">, setting: Setting): Compiled => {
  const parts = [compileAs(expression.of, setting, "array", "bytes"), compileAs(expression.index, setting, "integer")]
  const [{ type, evaluate }, { evaluate: index }] = parts
  const element = type.kind === "array" ? type.of : type.kind === "bytes" ? Types.integer : Types.anything
  return madeOf(parts, element, (context, loop, item) =>
    elementAt(evaluate(context, loop, item), float(index(context, loop, item)))
  )
}

export const compile = (expression: Expression, setting: Setting): Compiled => {
  const { checker, owner } = setting
  switch (expression.kind) {
    case "integer":
    case "float":
    case "string":
    case "boolean":
      return constant({ kind: expression.kind }, expression.value)
    case "list":
      return listed(expression as Of<"list">, setting)
    case "interpolation":
      return interpolated(expression as Of<"interpolation">, setting)
    case "name":
      return named(expression, setting)
    case "label": {
      const of = checker.names.enum(owner, expression.enum)
      if (!of.values.has(expression.label)) refuse(expression.place, `${of.fullName} has no ${show(expression.label)}`)
      return constant({ kind: "enum", of }, expression.label)
    }
    case "sizeof":
    case "bitsizeof": {
      const bits = checker.sizes.ofName(owner, expression.type, expression.place)
      return constant(Types.integer, expression.kind === "sizeof" ? Math.ceil(bits / 8) : bits)
    }
    case "member":
      return selected(expression, setting)
    case "index":
      return indexed(expression, setting)
    case "cast":
      return cast(expression, setting)
    case "unary":
      return unary(expression, setting)
    case "binary":
      return binary(expression, setting)
    case "conditional":
      return conditional(expression, setting)
  }
}
