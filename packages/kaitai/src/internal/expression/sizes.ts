/** Sizes in bits, for `sizeof` and its kin. They are known without any data, or are a mistake. */
import { type Attribute, casesOf, type UserType } from "../description/model.ts"
import { primitiveOf } from "../description/names.ts"
import { type Place, refuse } from "../mistake.ts"
import type { Checker } from "./checker.ts"
import { compile, constantOf } from "./compile.ts"
import type { Expression, Name } from "./syntax.ts"

export class Sizes {
  readonly #checker: Checker
  readonly #known = new Map<UserType | Attribute, number>()

  constructor(checker: Checker) {
    this.#checker = checker
  }

  /** NaN stands for a size that is not fixed, such as one that depends on itself. */
  #once(key: UserType | Attribute, work: () => number): number {
    if (!this.#known.has(key)) this.#known.set(key, Number.NaN).set(key, this.#checker.nested(key.place, 4, work))
    return this.#known.get(key) as number
  }

  #constant(expression: Expression, owner: UserType): number {
    return Number(constantOf(compile(expression, { checker: this.#checker, owner })))
  }

  #name(owner: UserType, name: Name): number {
    const primitive = primitiveOf(name)
    if (primitive)
      return primitive.kind === "bits" ? primitive.width : primitive.kind === "text" ? Number.NaN : primitive.bytes * 8
    const type = this.#checker.names.type(owner, name)
    return type ? this.#type(type) : Number.NaN
  }

  #element({ contents, size, terminator, type, owner }: Attribute): number {
    if (contents) return contents.length * 8
    if (size) return size === "eos" ? Number.NaN : this.#constant(size, owner) * 8
    const [first, ...others] = casesOf(type).map(({ name }) => this.#name(owner, name))
    return !terminator && others.every((each) => each === first) ? (first ?? Number.NaN) : Number.NaN
  }

  #attribute(attribute: Attribute): number {
    const { condition, owner, repeat } = attribute
    if (condition || (repeat && repeat.kind !== "expr")) return Number.NaN
    return this.#once(attribute, () => this.#element(attribute) * (repeat ? this.#constant(repeat.count, owner) : 1))
  }

  #type(type: UserType): number {
    const isBits = ({ type: use }: Attribute): boolean =>
      casesOf(use).some(({ name }) => primitiveOf(name)?.kind === "bits")
    const after = (start: number, field: Attribute): number =>
      (isBits(field) ? start : Math.ceil(start / 8) * 8) + this.#attribute(field)
    return this.#once(type, () => type.fields.reduce(after, 0))
  }

  ofName(owner: UserType, name: Name, place: Place): number {
    return fixed(this.#name(owner, name), name.steps.join("::"), place)
  }

  ofType(type: UserType, place: Place): number {
    return fixed(this.#type(type), type.name, place)
  }

  ofAttribute(attribute: Attribute, place: Place): number {
    return fixed(this.#attribute(attribute), attribute.id, place)
  }
}

const fixed = (bits: number, name: string, place: Place): number =>
  Number.isSafeInteger(bits) ? bits : refuse(place, `the size of ${name} is not fixed`)
