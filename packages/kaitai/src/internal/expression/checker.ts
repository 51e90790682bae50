/** The static types of a description's members, which are worked out as expressions ask for them. */
import {
  type Attribute,
  attributesOf,
  casesOf,
  expressionsOf,
  isSwitch,
  type Parameter,
  topOf,
  type UserType,
  withInnerTypes
} from "../description/model.ts"
import { Names, type Primitive, primitiveOf } from "../description/names.ts"
import { type Place, quote, refuse, showMistake } from "../mistake.ts"
import { type Compiled, compile } from "./compile.ts"
import { Sizes } from "./sizes.ts"
import { type Expression, type Name, partsOf } from "./syntax.ts"
import * as Types from "./types.ts"

/** Of the expressions and types that are being looked at, one for the sake of another. It keeps within the stack. */
const maxLevels = 1000

const declarable: Record<string, Types.Type> = {
  bool: Types.boolean,
  bytes: Types.bytes,
  io: Types.stream,
  any: Types.anything,
  struct: Types.struct()
}

const ofPrimitive = (primitive: Primitive): Types.Type => {
  if (primitive.kind === "bits") return primitive.width === 1 ? Types.boolean : Types.integer
  return primitive.kind === "text" ? Types.string : { kind: primitive.kind }
}

export class Checker {
  readonly names: Names
  readonly sizes: Sizes = new Sizes(this)
  readonly types: ReadonlyArray<UserType>
  /** The names of the members and methods that any expression has. */
  readonly mentioned = new Set<string>()
  readonly warnings = new Set<string>()
  readonly #uses = new Map<UserType, Array<Attribute>>()
  readonly #known = new Map<Attribute | Parameter | UserType, Types.Type>()
  readonly #early = new Map<Attribute, Compiled>()
  #levels = 0

  constructor(files: ReadonlyArray<UserType>) {
    this.names = new Names(files)
    this.types = files.flatMap(withInnerTypes)
    for (const type of this.types) this.#uses.set(type, [])
    const note = (expression: Expression): void => {
      if (expression.kind === "name" || expression.kind === "member") this.mentioned.add(expression.name)
      partsOf(expression).forEach(note)
    }
    for (const attribute of this.types.flatMap(attributesOf)) {
      expressionsOf(attribute).forEach(note)
      for (const { name } of casesOf(attribute.type)) {
        const used = this.names.type(attribute.owner, name)
        if (used && topOf(used) === topOf(attribute.owner)) this.#uses.get(used)?.push(attribute)
      }
    }
  }

  warnOfEncoding(place: Place, encoding: string, text: string): void {
    const reason = `the encoding ${quote(encoding)} is not known, so ${text} stays bytes`
    this.warnings.add(showMistake({ ...place, reason }))
  }

  nested<A>(place: Place, levels: number, work: () => A): A {
    this.#levels += levels
    try {
      return this.#levels > maxLevels
        ? refuse(place, "this depends on itself, or on too long a chain of others")
        : work()
    } finally {
      this.#levels -= levels
    }
  }

  /** A type that is asked for in the course of its own inference is `meanwhile`. */
  #once(key: Attribute | Parameter | UserType, meanwhile: Types.Type, infer: () => Types.Type): Types.Type {
    if (!this.#known.has(key)) this.#known.set(key, meanwhile).set(key, infer())
    return this.#known.get(key) as Types.Type
  }

  #compile(expression: Expression, owner: UserType, repeated?: Attribute, isEarly = false): Compiled {
    return this.nested(expression.place, expression.height + 2, () =>
      compile(expression, { checker: this, owner, repeated, isEarly })
    )
  }

  /** The value of an instance, for an expression that is worked out before its object exists. */
  early(instance: Attribute): Compiled {
    const compiled =
      this.#early.get(instance) ?? this.#compile(instance.value as Expression, instance.owner, undefined, true)
    this.#early.set(instance, compiled)
    return compiled
  }

  /** The type that a parameter or a cast names. */
  declared(owner: UserType, name: Name): Types.Type {
    if (name.isArray) return Types.array(this.declared(owner, { ...name, isArray: false }))
    const word = name.steps.join("::")
    const primitive = primitiveOf(name)
    if (primitive) return ofPrimitive(primitive)
    if (Object.hasOwn(declarable, word)) return declarable[word]
    return Types.struct(this.names.type(owner, name) ?? refuse(name.place, `there is no type ${word}`))
  }

  /** The type of what an attribute reads each time. One that is not in the description is the caller's. */
  elementOf(attribute: Attribute): Types.Type {
    return this.#once(attribute, Types.anything, () => this.#infer(attribute))
  }

  #infer(attribute: Attribute): Types.Type {
    const { owner, type, value } = attribute
    if (attribute.enum) return { kind: "enum", of: this.names.enum(owner, attribute.enum) }
    if (value) return this.#compile(value, owner).type
    const cases = casesOf(type).map(({ name }) => {
      const primitive = primitiveOf(name)
      const user = this.names.type(owner, name)
      return primitive ? ofPrimitive(primitive) : user ? Types.struct(user) : Types.anything
    })
    const mayBeBytes =
      type === undefined || (isSwitch(type) && !type.otherwise && (attribute.size || attribute.terminator))
    return Types.combine(mayBeBytes ? [...cases, Types.bytes] : cases)
  }

  typeOf(member: Attribute | Parameter): Types.Type {
    if (member.kind !== "parameter") return member.repeat ? Types.array(this.elementOf(member)) : this.elementOf(member)
    const { owner, type } = member
    const declared = type ? this.declared(owner, type) : Types.bytes
    if (!member.enum) return declared
    const labelled: Types.Type = { kind: "enum", of: this.names.enum(owner, member.enum) }
    return type?.isArray ? Types.array(labelled) : labelled
  }

  /** The type of `_parent`: that of each attribute which reads `type`, or what that gives as `parent`. */
  parentOf(type: UserType): Types.Type {
    return this.#once(type, Types.struct(), () => {
      const parents = (this.#uses.get(type) ?? []).flatMap((use) =>
        use.parent === false
          ? []
          : use.parent
            ? this.#compile(use.parent, use.owner, use).type
            : Types.struct(use.owner)
      )
      return parents.length > 0 ? Types.combine(parents) : Types.struct()
    })
  }
}
