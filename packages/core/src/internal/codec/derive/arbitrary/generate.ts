import * as fc from "fast-check"
import { isDecodeError, Unencodable } from "../../../../Errors.ts"
import { bitInteger, bitStream } from "../../combinators/primitives/bitStream.ts"
import { codecOf } from "../../combinators/references/reference.ts"
import { loaded } from "../../combinators/regions/lazy.ts"
import { satisfies } from "../../combinators/values.ts"
import { type AnyCodec, BadParameter, has, inBits, positional } from "../../model/core.ts"
import { rangeOf } from "../../model/traversal.ts"
import type { Node } from "../../model/tree.ts"
import { decodeSync, encodeSync } from "../../runtime/run.ts"
import type { Shape } from "../../runtime/scope.ts"
import { ending, matches, storing, tagsFor, unions } from "./alternatives.ts"
import {
  type Arbitrary,
  anySize,
  type Context,
  deepest,
  encodable,
  known,
  type Of,
  passes,
  unknown,
  type Wishes
} from "./context.ts"
import { byteArrays, flagSets, floats, integers, intersect, lengths, type Range, texts } from "./samples.ts"
import { arrays, boundsOf, largest, typedArrays, unfolded } from "./sequences.ts"
import { Restarting, sieve } from "./sieve.ts"
import { structs } from "./structs.ts"

const nothing = (): Arbitrary => fc.constant(undefined)

const rejected = Symbol("rejected")

const converted = (values: Arbitrary, convert: (value: unknown) => unknown, codec?: AnyCodec): Arbitrary =>
  sieve(
    values.map((value) => {
      try {
        return convert(value)
      } catch (error) {
        if (isDecodeError(error) || error instanceof Unencodable) return rejected
        throw error
      }
    }),
    (value) => value !== rejected,
    codec
  )

const once = <A>(make: () => A): (() => A) => {
  let made: A | undefined
  return () => (made ??= make())
}

const isFormula = ({ node }: AnyCodec): boolean =>
  /^(Reference|Derived|Position)$/.test(node._tag) ||
  (/^(Map|Enumeration|Flags|Constrained)$/.test(node._tag) && "codec" in node && isFormula(node.codec))

const standingAlone = (codec: AnyCodec): AnyCodec => (has(codec, inBits) ? bitStream(codec, "msb") : codec)

/** Where the earlier fields allow no codec, any value will do: it cannot be written, so its struct is dropped. */
const dependents = ({ inputs = [], select }: Of<"Dependent">, context: Context, wishes: Wishes): Arbitrary => {
  const values = inputs.map((input) => known(input, context))
  if (values.includes(unknown)) return nothing()
  try {
    const chosen = select(...values)
    return chosen.semantics.min > largest * 16 ? nothing() : generate(chosen, context, wishes)
  } catch (error) {
    if (error instanceof BadParameter || isDecodeError(error)) return nothing()
    throw error
  }
}

const constrained = (codec: AnyCodec, node: Of<"Constrained">, context: Context, wishes: Wishes): Arbitrary => {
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
    generate(node.codec, context, rule._tag === "Predicate" ? { ...inner, range: undefined, small: [] } : inner),
    satisfies(rule),
    codec
  )
}

/** The first few numbers from 0 up that are allowed. */
const smallRange = (codec: AnyCodec, range: Range | undefined): Range => {
  const allowed = intersect(rangeOf(codec), range)
  const least = Math.min(Math.max(Number(allowed.min), 0), Number(allowed.max))
  return intersect(allowed, { min: least, max: least + 6 })
}

/** What a primitive makes of random bytes, and can write. */
const decodedSamples = (codec: AnyCodec, context: Context): Arbitrary => {
  const { min, max } = codec.semantics
  const inStream = bitStream(codec, context.order ?? "msb")
  const bytes = fc.uint8Array({ minLength: min, maxLength: Math.min(max, min + 32), size: "max" })
  return encodable(
    converted(bytes, (each) => decodeSync(inStream, each as Uint8Array)),
    inStream,
    context
  )
}

const valuesOf = (codec: AnyCodec, context: Context, wishes: Wishes): Arbitrary => {
  const { node } = codec
  const override = context.overrides.get(node)
  if (override) return override
  const { range, size = anySize, maxLength = Infinity, avoid, small = [] } = wishes
  const isSmall = (name?: string): boolean => small.some((path) => path.length === 0 || path[0] === name)
  const fitting = (values: Arbitrary): Arbitrary => encodable(values, codec, context)
  const reread = (inner: AnyCodec, values: Arbitrary): Arbitrary =>
    converted(values, (value) => decodeSync(standingAlone(codec), encodeSync(standingAlone(inner), value)))
  const orAbsent = (inner: AnyCodec): Arbitrary =>
    context.depth >= deepest ? nothing() : fc.option(generate(inner, context, wishes), { nil: undefined })
  if (isFormula(codec)) {
    const value = known(codec, context)
    if (value !== unknown) return fc.constant(value)
    // Encoding works it out, and the whole value is read again.
    if (has(codec, positional)) return nothing()
  }
  switch (node._tag) {
    case "Integer":
    case "Numeral":
      return integers(node, isSmall() ? smallRange(codec, range) : range)
    case "Float":
      return floats(node.bytes, isSmall() ? smallRange(codec, range) : range)
    case "Bits": {
      const fields = node.fields.map(([name, width]) => {
        const asTag = wishes.tags?.find(({ path }) => path[0] === name)
        if (asTag) return [name, tagsFor(bitInteger(width, false), asTag.cases, context)]
        return [name, fc.nat(Math.min(2 ** width - 1, isSmall(name) ? 6 : Infinity))]
      })
      return fc.record(Object.fromEntries(fields), { noNullPrototype: true })
    }
    case "Bytes":
      return byteArrays({ min: size.min, max: Math.min(size.max, maxLength) }, avoid)
    case "BytesWhile": {
      const allowed = Array.from({ length: 256 }, (_, byte) => byte).filter((byte) => node.test(byte))
      const bounds = lengths({ min: size.min, max: Math.min(size.max, maxLength) })
      return fc.array(fc.constantFrom(...allowed), bounds).map((bytes) => Uint8Array.from(bytes))
    }
    case "Text":
      return texts(node, size, maxLength, avoid)
    case "TypedArray":
      return typedArrays(node, context, wishes)
    case "Custom":
      return node.examples.length > 0 ? fc.constantFrom(...node.examples) : decodedSamples(codec, context)
    case "Padded":
      return generate(node.codec, context, { maxLength, size: { min: 0, max: node.width }, avoid: 0 })
    case "Terminated":
      return fitting(generate(node.codec, context, { ...wishes, size: anySize, avoid: node.terminator[0] }))
    case "Sized": {
      const bounds = boundsOf(node.size, context)
      const values = generate(node.codec, context, { ...wishes, size: node.rest ? { ...bounds, min: 0 } : bounds })
      // A size that an earlier field has is mended by their struct.
      return typeof node.size === "number" || codecOf(node.size).semantics.max > 0 ? fitting(values) : values
    }
    case "MaxBytes":
      return fitting(generate(node.codec, context, { ...wishes, maxLength: Math.min(maxLength, node.max) }))
    case "Magic":
    case "Padding":
    case "AlignTo":
    case "Constant":
    case "EqualTo":
    case "LookAhead":
    case "Computed":
    case "Checksum":
    case "Derived":
    case "Position":
      return nothing()
    case "Reference": {
      const stored = storing(codec, context)
      return stored ? generate(stored, context, wishes) : nothing()
    }
    case "Struct": {
      const values = structs(codec.semantics.shape as Shape, context, wishes)
      const isLinked = node.fields.some(
        ([, { semantics }]) => semantics.needs.length > 0 || semantics.min !== semantics.max
      )
      return isLinked ? fitting(values) : values
    }
    case "Tuple":
      return fc.tuple(...node.elements.map((element) => generate(element, context, { small })))
    case "Array":
      return fitting(arrays(node, context, wishes))
    case "Unfold":
      return fitting(unfolded(codec, node, context, wishes))
    case "WholeBytes":
    case "WithArgument":
    case "Aligned":
    case "Pointer":
    case "FindLast":
    case "Root":
      return generate(node.codec, context, wishes)
    case "BitStream":
      return generate(node.codec, { ...context, order: node.order }, wishes)
    case "BackReference": {
      const values = generate(node.codec, context, wishes)
      // Chance alone would seldom repeat a value.
      return context.depth > 0
        ? values
        : fc.oneof(values, fc.constant(0).map(once(() => fc.sample(values, { numRuns: 1, seed: 1 })[0])))
    }
    case "Through":
      return fitting(generate(node.codec, context, { range, maxLength, small }))
    case "Lazy":
      return generate(node.codec, context, wishes).map(loaded)
    case "At": {
      if (node.nullOffset === undefined) return generate(node.codec, context, { ...wishes, size: anySize })
      return orAbsent(node.codec)
    }
    case "Optional": {
      const flag = node.flag ? known(node.flag, context) : unknown
      if (flag === unknown) return fitting(orAbsent(node.codec))
      return flag && context.depth < deepest ? generate(node.codec, context, wishes) : nothing()
    }
    case "When":
      return passes(node, context) ? generate(node.codec, context, wishes) : nothing()
    case "Dependent":
      return dependents(node, context, wishes)
    case "Union":
      return unions(node, context)
    case "Match":
      return matches(codec, node, context, wishes)
    case "Choice":
      return fc.oneof(
        ...ending(node.alternatives, (each) => each, context).map((each) => generate(each, context, wishes))
      )
    case "Recursive": {
      if (context.depth > 64) throw new Error("The codec has no value that ends its recursion")
      return nothing().chain(once(() => generate(node.body(), { ...context, depth: context.depth + 1 })))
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
      const inner =
        node.label === "boolean"
          ? { range: { min: 0, max: 1 } }
          : { size, avoid, range: small.length > 0 ? { min: 0, max: 64 } : undefined }
      const input = node.input && known(node.input, context)
      return converted(generate(node.codec, context, inner), (stored) => node.decode(stored, input), codec)
    }
    case "Object":
    case "Context":
    case "InRegion":
      throw new TypeError("The formulas of a Codec.object cannot be solved: give its values in the overrides option")
    case "Versioned":
      throw new TypeError("This codec depends on a version: pass the version option, or use Codec.forVersion")
  }
}

const generate = (codec: AnyCodec, context: Context, wishes: Wishes = {}): Arbitrary => {
  const values = valuesOf(codec, context, wishes)
  const { shape, needs } = codec.semantics
  return shape && needs.length === 0 ? new Restarting(values, codec) : values
}

export const arbitraryOf = (codec: AnyCodec, overrides: ReadonlyMap<Node, Arbitrary>): Arbitrary => {
  const context: Context = { overrides, depth: 0, scope: undefined, generate }
  const generated = generate(codec, context)
  if (codec.semantics.min === codec.semantics.max && codec.semantics.traits === 0) return generated
  const values = encodable(generated, codec, context, true)
  return has(codec, positional) ? converted(values, (value) => decodeSync(codec, encodeSync(codec, value))) : values
}
