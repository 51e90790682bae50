/** Makes a Codec object of each user type. */
import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"
import type { Options, Processor } from "../../Kaitai.ts"
import { type Attribute, casesOf, isSwitch, type Switch, topOf, type UserType } from "../description/model.ts"
import type { Checker } from "../expression/checker.ts"
import { compile, compileAs } from "../expression/compile.ts"
import { normal } from "../expression/numbers.ts"
import { contextIn, type Evaluate, type Invocation } from "../expression/surroundings.ts"
import type { Call } from "../expression/syntax.ts"
import { expectLike } from "../expression/types.ts"
import { areEqual, bad, show } from "../expression/values.ts"
import { refuse } from "../mistake.ts"
import { attributeCodec } from "./attributes.ts"
import type { AttributeSite } from "./elements.ts"
import { formula, labelOf, type Site, tagsOf } from "./formulas.ts"

type Order = Codec.ByteOrder | undefined

/** Types that lie deeper than this are built later, so that a long chain of them keeps within the stack. */
const maxNesting = 32

/** The context of an object that is about to be made, as far as a byte order may look at it. */
const unborn = (enclosing: Codec.Context, argument: Invocation | undefined): Codec.Context => ({
  value: {},
  name: undefined,
  onDemand: [],
  enclosing,
  argument,
  region: enclosing.region,
  of: (value) => enclosing.of(value)
})

export class Builder {
  readonly processors: Readonly<Record<string, Processor>>
  readonly #checker: Checker
  readonly #opaque: NonNullable<Options["types"]>
  readonly #built = new Map<string, Codec.Any>()
  readonly #underWay = new Set<string>()
  readonly #postponed: Array<() => Codec.Any> = []

  constructor(checker: Checker, { processors = {}, types = {} }: Pick<Options, "processors" | "types">) {
    this.#checker = checker
    this.processors = processors
    this.#opaque = types
  }

  /** Whether an expression can run while the field is being read, and look at it. */
  mayBeWatched(field: Attribute): boolean {
    const readsUserType = casesOf(field.type).some(({ name }) => this.#checker.names.type(field.owner, name))
    return this.#checker.mentioned.has(field.id) && (readsUserType || field.owner.instances.length > 0)
  }

  #object(type: UserType, byteOrder: Order): Codec.Any {
    const site = { builder: this, checker: this.#checker, owner: type, byteOrder }
    const codecs = (attributes: ReadonlyArray<Attribute>): Record<string, Codec.Any> =>
      Object.fromEntries(attributes.map((attribute) => [attribute.id, attributeCodec(attribute, site)]))
    const isCalculated = isSwitch(type.byteOrder) || type.byteOrder === "inherited"
    const object = Codec.object({ name: type.fullName, fields: codecs(type.fields), onDemand: codecs(type.instances) })
    const named = Codec.named(
      Codec.describe(object, ...type.comments),
      isCalculated ? `${type.fullName} ${byteOrder}` : type.fullName
    )
    if (type.display === undefined) return named
    const { evaluate } = compileAs(type.display, site, "string")
    return Codec.display(named, (value) => {
      try {
        return String(evaluate(Codec.contextOf(value) as Codec.Context))
      } catch {
        // It may look at what has not been read yet, and is only for show.
        return undefined
      }
    })
  }

  #type(type: UserType, byteOrder: Order): Codec.Any {
    const key = `${type.fullName} ${byteOrder}`
    const known = this.#built.get(key)
    if (known) return known
    if (this.#underWay.has(key) || this.#underWay.size >= maxNesting) {
      const later = (): Codec.Any => this.#type(type, byteOrder)
      this.#postponed.push(later)
      return Codec.suspend(later)
    }
    this.#underWay.add(key)
    const codec = this.#object(type, byteOrder)
    this.#underWay.delete(key)
    this.#built.set(key, codec)
    return codec
  }

  #switched(
    type: UserType,
    order: Switch<Codec.ByteOrder>,
    invocation: Evaluate<Invocation> | undefined,
    site: Pick<Site, "loop">
  ): Codec.Any {
    const { tag, keys } = tagsOf(order, { checker: this.#checker, owner: type, isEarly: true })
    const choose: Evaluate<Codec.ByteOrder> = (context, loop) => {
      const value = tag(unborn(context, invocation?.(context, loop)))
      const found = order.cases.find((_, index) => areEqual(keys[index], value))?.[1]
      return found ?? order.otherwise ?? bad(`no byte order is given for ${show(value)}`)
    }
    return Codec.match(formula(choose, labelOf(order.on), site), [
      ["le", this.#type(type, "le")],
      ["be", this.#type(type, "be")]
    ])
  }

  #inOrder(
    type: UserType,
    outer: Order,
    invocation: Evaluate<Invocation> | undefined,
    site: Pick<Site, "loop">
  ): Codec.Any {
    const { byteOrder } = type
    if (isSwitch(byteOrder)) return this.#switched(type, byteOrder, invocation, site)
    return this.#type(type, byteOrder === "inherited" ? outer : byteOrder)
  }

  #opaqueType({ name, arguments: given }: Call, site: Site): Codec.Any {
    const id = name.steps.join("::")
    if (!Object.hasOwn(this.#opaque, id))
      refuse(name.place, `there is no type ${id}; import it, or give it in the types option`)
    const own = this.#opaque[id]
    const parts = given.map((each) => compile(each, site).evaluate)
    const values = formula(
      (context, loop) => parts.map((part) => normal(part(context, loop))),
      labelOf(...given) || id,
      site
    )
    return Codec.dependent([values], (parameters) => (Codec.isCodec(own) ? own : own(parameters)))
  }

  /** A user type as an attribute reads it. */
  invoke(call: Call, { owner, parent }: Attribute, site: AttributeSite): Codec.Any {
    const checker = this.#checker
    const type = checker.names.type(owner, call.name)
    if (type === undefined) return this.#opaqueType(call, site)
    const { parameters } = type
    if (call.arguments.length !== parameters.length) {
      refuse(call.name.place, `${type.name} takes ${parameters.length} arguments, not ${call.arguments.length}`)
    }
    const isRoot = topOf(type) !== topOf(owner)
    if (parameters.length === 0 && parent === undefined && !isRoot)
      return this.#inOrder(type, site.byteOrder, undefined, site)
    const values = call.arguments.map((each, index) => {
      const compiled = compile(each, site)
      expectLike(compiled.type, each.place, checker.typeOf(parameters[index]))
      return compiled.evaluate
    })
    const other = parent && compileAs(parent, site, "struct").evaluate
    const invocation: Evaluate<Invocation> = (context, loop) => {
      const given = values.length > 0 ? new Map<string, unknown>() : undefined
      for (let index = 0; index < values.length; index++) given?.set(parameters[index].id, values[index](context, loop))
      const holder = other ? contextIn(context, other(context, loop)) : parent === false || isRoot ? undefined : context
      return { parameters: given, parent: holder, isRoot }
    }
    const codec = this.#inOrder(type, site.byteOrder, invocation, site)
    return Codec.withArgument(codec, formula(invocation, labelOf(...call.arguments) || "its parent and root", site))
  }

  /** Builds every type, so that each mistake is found now, and gives the codec of the main one. */
  root(main: UserType, given: Readonly<Record<string, unknown>>): Codec.Any {
    for (const type of this.#checker.types) this.#inOrder(type, "le", undefined, {})
    const invocation: Invocation = { parameters: new Map(Object.entries(given)), parent: undefined, isRoot: true }
    // One that has parameters can still be loaded without them, to be checked or printed.
    const missing = main.parameters.find(({ id }) => !Object.hasOwn(given, id))
    const complete = (): Invocation => (missing ? bad(`the parameter ${missing.id} was not given`) : invocation)
    const argument = Codec.derived([], complete, "its parameters")
    const codec = isSwitch(main.byteOrder)
      ? this.#rootInOrder(main, invocation, argument)
      : Codec.withArgument(this.#inOrder(main, undefined, undefined, {}), argument)
    for (const build of this.#postponed) build()
    return Bit.packed(codec)
  }

  /** A formula needs an object around it, so the main type gets one for the sake of its byte order. */
  #rootInOrder(main: UserType, invocation: Invocation, argument: Codec.Any): Codec.Any {
    const content = Codec.withArgument(
      this.#inOrder(main, undefined, () => invocation, {}),
      argument
    )
    return Codec.map(Codec.object({ fields: { content } }), {
      decode: ({ content: value }) => value,
      encode: (value) => ({ content: value })
    })
  }
}
