/** A description as it is written, with its expressions parsed and its names not yet looked up. */
import type { ByteOrder } from "@unspool/core/Codec"
import type { Integer } from "../expression/numbers.ts"
import type { Call, Expression, Name } from "../expression/syntax.ts"
import type { Place } from "../mistake.ts"

export interface Switch<A> {
  readonly on: Expression
  readonly cases: ReadonlyArray<readonly [Expression, A]>
  readonly otherwise: A | undefined
}

export const isSwitch = <A>(value: A | Switch<A> | undefined): value is Switch<A> =>
  typeof value === "object" && value !== null && "cases" in value

/** All that a value can be, whether or not it is switched. */
export const casesOf = <A>(value: A | Switch<A> | undefined): ReadonlyArray<A> =>
  (isSwitch(value) ? [...value.cases.map(([, each]) => each), value.otherwise] : [value]).filter(
    (each) => each !== undefined
  )

export interface Enum {
  /** With the names of the types around it, as in `gif::block_type`. */
  readonly fullName: string
  readonly members: ReadonlyArray<{
    readonly id: string
    readonly value: Integer
    readonly comments: ReadonlyArray<string>
  }>
  readonly labels: ReadonlyMap<Integer, string>
  readonly values: ReadonlyMap<string, Integer>
}

export interface Parameter {
  readonly kind: "parameter"
  readonly id: string
  readonly owner: UserType
  readonly type: Name | undefined
  readonly enum: Name | undefined
}

export type Repeat =
  | { readonly kind: "eos" }
  | { readonly kind: "expr"; readonly count: Expression }
  | { readonly kind: "until"; readonly test: Expression }

export type Rule =
  | { readonly kind: "eq" | "min" | "max" | "any-of"; readonly values: ReadonlyArray<Expression> }
  | { readonly kind: "expr"; readonly test: Expression }
  | { readonly kind: "in-enum" }

/** A field of `seq`, or an instance. */
export interface Attribute {
  readonly kind: "field" | "instance"
  readonly id: string
  readonly place: Place
  readonly owner: UserType
  readonly comments: ReadonlyArray<string>
  readonly value: Expression | undefined
  readonly type: Call | Switch<Call> | undefined
  readonly contents: Uint8Array | undefined
  readonly size: Expression | "eos" | undefined
  readonly terminator: Uint8Array | undefined
  readonly include: boolean
  readonly consume: boolean
  readonly eosError: boolean
  readonly padRight: number | undefined
  readonly process: Call | undefined
  readonly encoding: string | undefined
  readonly enum: Name | undefined
  readonly parent: Expression | false | undefined
  readonly rules: ReadonlyArray<Rule>
  readonly repeat: Repeat | undefined
  readonly condition: Expression | undefined
  readonly position: Expression | undefined
  readonly stream: Expression | undefined
}

export interface UserType {
  readonly name: string
  readonly fullName: string
  readonly place: Place
  readonly comments: ReadonlyArray<string>
  /** The type in whose `types` it stands. */
  readonly outer: UserType | undefined
  /** `"inherited"` is that which an outer type has calculated. */
  readonly byteOrder: ByteOrder | Switch<ByteOrder> | "inherited" | undefined
  readonly bitOrder: ByteOrder
  readonly encoding: string | undefined
  readonly display: Expression | undefined
  readonly parameters: Array<Parameter>
  readonly fields: Array<Attribute>
  readonly instances: Array<Attribute>
  readonly members: Map<string, Attribute | Parameter>
  readonly types: Map<string, UserType>
  readonly enums: Map<string, Enum>
}

/** The type at the top of a type's file. */
export const topOf = (type: UserType): UserType => (type.outer ? topOf(type.outer) : type)

export const withInnerTypes = (type: UserType): ReadonlyArray<UserType> => [
  type,
  ...Array.from(type.types.values()).flatMap(withInnerTypes)
]

export const attributesOf = ({ fields, instances }: UserType): ReadonlyArray<Attribute> => [...fields, ...instances]

/** The expressions that are worked out for each element. */
export const perElement = ({ type, size, process, parent, rules }: Attribute): ReadonlyArray<Expression> => [
  ...(isSwitch(type) ? [type.on, ...type.cases.map(([key]) => key)] : []),
  ...[...casesOf(type), ...casesOf(process)].flatMap((call) => call.arguments),
  ...[size, parent].filter((each) => typeof each === "object"),
  ...rules.flatMap((rule) => (rule.kind === "expr" ? [rule.test] : rule.kind === "in-enum" ? [] : rule.values))
]

export const expressionsOf = (attribute: Attribute): ReadonlyArray<Expression> => {
  const { condition, position, repeat, stream, value } = attribute
  const ending = repeat?.kind === "expr" ? repeat.count : repeat?.kind === "until" ? repeat.test : undefined
  return [...perElement(attribute), condition, position, stream, value, ending].filter((each) => each !== undefined)
}
