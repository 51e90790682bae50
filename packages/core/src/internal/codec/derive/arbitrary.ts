import * as fc from "fast-check"
import { Unencodable } from "../../../Errors.ts"
import { defaults } from "../../../Limits.ts"
import { isDecodeError } from "../../errors.ts"
import { rangeOf } from "../combinators/length.ts"
import type { Fields } from "../combinators/struct.ts"
import { satisfies } from "../combinators/values.ts"
import { type AnyCodec, BadParameter } from "../model/core.ts"
import type { Length, Node, SizeBounds } from "../model/tree.ts"
import { type Scope, Writer } from "../runtime/cursor.ts"
import { Failure } from "../runtime/failure.ts"
import { decodeSync, encodeSync } from "../runtime/run.ts"
import { byteArrays, flagSets, floats, integers, intersect, lengths, type Range, sieve, texts } from "./samples.ts"

type Values = fc.Arbitrary<unknown>
type Of<Tag> = Extract<Node, { _tag: Tag }>

/** What holds for a whole struct. */
interface Context {
  readonly overrides: ReadonlyMap<Node, Values>
  /** How many times recursion has been entered. */
  readonly depth: number
  /** The earlier fields that already have their values, and the codecs of all. */
  readonly scope: Scope
  readonly fields: Fields
}

/** What enclosing codecs ask of this very value, so that it is met by design and not by chance. */
interface Wishes {
  readonly range?: Range | undefined
  readonly size?: SizeBounds
  readonly maxLength?: number
  readonly avoid?: number | undefined
}

const deepest = 3
const anySize: SizeBounds = { min: 0, max: Infinity }
const nothing = (): Values => fc.constant(undefined)

/** Where the earlier fields allow no codec, any value will do: it cannot be written, so its struct is dropped. */
const dependents = (node: Of<"Dependent">, context: Context, wishes: Wishes): Values => {
  try {
    return generate(node.select(...node.fields.map((field) => context.scope[field])), context, wishes)
  } catch (error) {
    if (error instanceof BadParameter) return nothing()
    throw error
  }
}

/** The scope after writing a value, or nothing if it cannot be written. */
const trial = ({ machine }: AnyCodec, value: unknown, scope: Scope): Scope | undefined => {
  const writer = new Writer(new Uint8Array(64), 0, defaults, true)
  writer.scope = { ...scope }
  try {
    machine.write(writer, value)
    writer.flush()
    return writer.scope
  } catch (error) {
    if (error instanceof Failure) return undefined
    throw error
  }
}

const encodable = (values: Values, codec: AnyCodec, { scope }: Context): Values =>
  sieve(values, (value) => trial(codec, value, scope) !== undefined)

const rejected = Symbol("rejected")

const converted = (values: Values, convert: (value: unknown) => unknown): Values =>
  sieve(
    values.map((value) => {
      try {
        return convert(value)
      } catch (error) {
        if (isDecodeError(error) || error instanceof Unencodable) return rejected
        throw error
      }
    }),
    (value) => value !== rejected
  )

const stored = (codec: AnyCodec): AnyCodec => (codec.node._tag === "Computed" ? codec.node.codec : codec)

const boundsOf = (length: Length, { scope, fields }: Context): SizeBounds => {
  const known = typeof length === "string" ? scope[length] : length
  if (typeof known === "number") return { min: known, max: known }
  const source = typeof length === "string" ? fields.find(([name]) => name === length)?.[1] : (length as AnyCodec)
  const { min, max } = source ? rangeOf(stored(source)) : anySize
  // Filling a one-byte length would be the rule, and values would multiply with each level.
  return { min: Math.max(min, 0), max: max > 64 ? Infinity : max }
}

/** Whether every value of the codec holds another level of recursion. */
const mustRecurse = ({ node }: AnyCodec): boolean => {
  if (node._tag === "Recursive") return node.isSelf
  if (node._tag === "Struct") return node.fields.some(([, field]) => mustRecurse(field))
  if (node._tag === "Tuple") return node.elements.some(mustRecurse)
  if (node._tag === "Choice") return node.alternatives.every(mustRecurse)
  if (node._tag === "Union") return node.cases.every(([, body]) => mustRecurse(body))
  if (node._tag === "Optional" || node._tag === "When") return false
  if (node._tag === "Array" && !(node.end._tag === "Count" && typeof node.end.count === "number")) return false
  return "codec" in node && mustRecurse(node.codec)
}

const ending = <T>(
  options: ReadonlyArray<T>,
  codecOf: (option: T) => AnyCodec,
  { depth }: Context
): ReadonlyArray<T> => {
  const finite = depth < deepest ? options : options.filter((option) => !mustRecurse(codecOf(option)))
  return finite.length > 0 ? finite : options
}

const structs = (fields: Fields, outer: Context): Values => {
  const usersOf = (name: string) => fields.filter(([, { machine }]) => machine.needs.includes(name))
  const suppliersOf = (name: string) => fields.filter(([, { machine }]) => machine.supplies.includes(name))
  // A length or tag with one use follows from that use. One with several is chosen first, and kept small.
  const follows = (name: string): boolean =>
    suppliersOf(name).length === 1 &&
    usersOf(name).flatMap(([, { machine }]) => machine.needs.filter((each) => each === name)).length === 1

  const source = (name: string, codec: AnyCodec, context: Context): Values => {
    const least = Math.max(rangeOf(codec).min, 0)
    const isSize = suppliersOf(name).length > 0 || usersOf(name).some(([, { node }]) => node._tag === "Dependent")
    const small = generate(codec, context, { range: { min: least, max: least + 6 } })
    return isSize ? small : fc.oneof(small, generate(codec, context))
  }

  const from = (start: number, scope: Scope): fc.Arbitrary<Scope> => {
    const context = { ...outer, scope, fields }
    const run: Record<string, Values> = {}
    for (let index = start; index < fields.length; index++) {
      const [name, codec] = fields[index]
      if (follows(name)) continue
      if (usersOf(name).length === 0) run[name] = generate(codec, context)
      else {
        return fc
          .record({ ...run, [name]: source(name, stored(codec), context) })
          .chain((record) =>
            from(index + 1, { ...scope, [name]: record[name] }).map((rest) => ({ ...record, ...rest }))
          )
      }
    }
    return fc.record(run)
  }

  const followed = (name: string, codec: AnyCodec, record: Scope): unknown => {
    const [user, userCodec] = suppliersOf(name)[0]
    return (
      trial(userCodec, record[user], record)?.[name] ?? fc.sample(generate(codec, outer), { numRuns: 1, seed: 1 })[0]
    )
  }

  const kept = fields.filter(([, { machine }]) => !machine.valueless)
  return from(0, {}).map((record) =>
    Object.fromEntries(
      kept.map(([name, codec]) => [name, follows(name) ? followed(name, codec, record) : record[name]])
    )
  )
}

const arrays = (
  { codec, end }: Of<"Array">,
  context: Context,
  { size = anySize, maxLength = Infinity }: Wishes
): Values => {
  const { min, max } = codec.machine
  const count =
    end._tag === "Count"
      ? boundsOf(end.count, context)
      : end._tag === "Region"
        ? { min: Math.ceil(size.min / max), max: Math.floor(size.max / Math.max(min, 1)) }
        : anySize
  const { minLength, maxLength: most } = lengths({
    min: count.min,
    max: context.depth >= deepest ? 0 : Math.min(count.max, maxLength)
  })
  return fc.array(generate(codec, context), {
    minLength,
    maxLength: most,
    size: context.depth > 0 ? "xsmall" : "small"
  })
}

const unions = ({ tag, cases, otherwise }: Of<"Union">, context: Context): Values => {
  const known = typeof tag === "string" ? context.scope[tag] : undefined
  const possible = cases.filter(([name]) => known === undefined || name === known)
  const values = ending(possible, ([, body]) => body, context).map(
    ([_tag, body]): Values => generate(body, context).map((value) => ({ _tag, ...(value as Scope) }))
  )
  const tagCodec = typeof tag === "string" ? context.fields.find(([name]) => name === tag)?.[1] : tag
  if (otherwise && tagCodec) {
    const tags =
      known === undefined ? fc.sample(generate(stored(tagCodec), context), { numRuns: 50, seed: 1 }) : [known]
    const unknown = tags.filter((each) => !cases.some(([name]) => name === each))
    const value = generate(otherwise, context)
    if (unknown.length > 0)
      values.push(
        fc.record({ _tag: fc.constant("Unknown"), tag: fc.constantFrom(...unknown), value }, { noNullPrototype: true })
      )
  }
  return values.length > 0 ? fc.oneof(...values) : nothing()
}

const constrained = (codec: AnyCodec, node: Of<"Constrained">, context: Context, wishes: Wishes): Values => {
  const rule = node.constraint
  if (rule._tag === "Values") return encodable(fc.constantFrom(...rule.values), codec, context)
  const narrower: Wishes =
    rule._tag === "Range"
      ? { range: intersect(rule, wishes.range) }
      : rule._tag === "MaxLength"
        ? { maxLength: Math.min(rule.max, wishes.maxLength ?? Infinity) }
        : {}
  // A wish for a small number gives way to a rule.
  const isEmpty = narrower.range !== undefined && narrower.range.min > narrower.range.max
  const inner = isEmpty ? { ...wishes, range: rule as Range } : { ...wishes, ...narrower }
  return sieve(
    generate(node.codec, context, rule._tag === "Predicate" ? { ...inner, range: undefined } : inner),
    satisfies(rule)
  )
}

const generate = (codec: AnyCodec, context: Context, wishes: Wishes = {}): Values => {
  const { node } = codec
  const override = context.overrides.get(node)
  if (override) return override
  const { range, size = anySize, maxLength = Infinity, avoid } = wishes
  const fitting = (values: Values): Values => encodable(values, codec, context)
  const reread = (inner: AnyCodec, values: Values): Values =>
    converted(values, (value) => decodeSync(codec, encodeSync(inner, value)))
  switch (node._tag) {
    case "Integer":
    case "Numeral":
      return integers(node, range)
    case "Float":
      return floats(node.bytes, range)
    case "Bits":
      return fc.record(
        Object.fromEntries(node.fields.map(([name, width]) => [name, fc.integer({ min: 0, max: 2 ** width - 1 })])),
        { noNullPrototype: true }
      )
    case "Bytes":
      return byteArrays({ min: size.min, max: Math.min(size.max, maxLength) }, avoid)
    case "Text":
      return texts(node, size, maxLength, avoid)
    case "Padded":
      return generate(node.codec, context, { maxLength, size: { min: 0, max: node.width }, avoid: 0 })
    case "Terminated":
      return fitting(generate(node.codec, context, { ...wishes, size: anySize, avoid: node.terminator[0] }))
    case "Sized":
      return fitting(generate(node.codec, context, { ...wishes, size: boundsOf(node.size, context) }))
    case "Magic":
    case "Padding":
    case "Constant":
    case "LookAhead":
    case "Computed":
    case "Checksum":
      return nothing()
    case "Struct":
      return codec.machine.greedy || node.fields.some(([, field]) => field.machine.needs.length > 0)
        ? fitting(structs(node.fields, context))
        : structs(node.fields, context)
    case "Tuple":
      return fc.tuple(...node.elements.map((element) => generate(element, context)))
    case "Array":
      return fitting(arrays(node, context, wishes))
    case "Aligned":
    case "Pointer":
      return generate(node.codec, context, wishes)
    case "Optional":
      return context.depth >= deepest
        ? nothing()
        : fitting(fc.option(generate(node.codec, context, wishes), { nil: undefined }))
    case "When":
      return node.test(context.scope[node.field]) ? generate(node.codec, context, wishes) : nothing()
    case "Dependent":
      return dependents(node, context, wishes)
    case "Union":
      return unions(node, context)
    case "Choice":
      return fc.oneof(
        ...ending(node.alternatives, (each) => each, context).map((each) => generate(each, context, wishes))
      )
    case "Recursive": {
      if (context.depth > 64) throw new Error("The codec has no value that ends its recursion")
      let values: Values | undefined
      return nothing().chain(() => {
        values ??= generate(node.body(), { ...context, depth: context.depth + 1 })
        return values
      })
    }
    case "Enumeration": {
      const names = fc.constantFrom(...node.members.map(({ name }) => name))
      return node.keepUnknown ? fc.oneof(names, reread(node.codec, generate(node.codec, context))) : names
    }
    case "Flags":
      return reread(
        node.codec,
        node.keepUnknown ? fc.oneof(flagSets(node), generate(node.codec, context)) : flagSets(node)
      )
    case "Constrained":
      return constrained(codec, node, context, wishes)
    case "Map": {
      const inner = node.label === "boolean" ? { range: { min: 0, max: 1 } } : { size, avoid }
      return converted(generate(node.codec, context, inner), node.decode)
    }
    case "Versioned":
      throw new TypeError("This codec depends on a version: pass the version option, or use Codec.forVersion")
  }
}

export const arbitraryOf = (codec: AnyCodec, overrides: ReadonlyMap<Node, Values>): Values => {
  const context = { overrides, depth: 0, scope: {}, fields: [] }
  // Whether an offset fits is known only once the whole value is laid out.
  return codec.machine.points ? encodable(generate(codec, context), codec, context) : generate(codec, context)
}
