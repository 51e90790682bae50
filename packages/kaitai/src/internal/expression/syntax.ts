/** The expression language, as trees. */
import type { Place } from "../mistake.ts"
import type { Integer } from "./numbers.ts"

/** The name of a type or an enumeration, such as `header::kind` or `u2[]`. */
export interface Name {
  readonly place: Place
  readonly steps: ReadonlyArray<string>
  readonly isAbsolute: boolean
  readonly isArray: boolean
}

/** A type or a processor, with its arguments. */
export interface Call {
  readonly name: Name
  readonly arguments: ReadonlyArray<Expression>
}

export type Arithmetic = "+" | "-" | "*" | "/" | "%"
export type Bitwise = "<<" | ">>" | "&" | "|" | "^"
export type Comparison = "<" | "<=" | ">" | ">=" | "==" | "!="
export type Operator = Arithmetic | Bitwise | Comparison | "and" | "or"

export type Form =
  | { readonly kind: "integer"; readonly value: Integer }
  | { readonly kind: "float"; readonly value: number }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "boolean"; readonly value: boolean }
  | { readonly kind: "list" | "interpolation"; readonly items: ReadonlyArray<Expression> }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "label"; readonly enum: Name; readonly label: string }
  | { readonly kind: "sizeof" | "bitsizeof"; readonly type: Name }
  | {
      readonly kind: "member"
      readonly of: Expression
      readonly name: string
      readonly arguments: ReadonlyArray<Expression>
    }
  | { readonly kind: "index"; readonly of: Expression; readonly index: Expression }
  | { readonly kind: "cast"; readonly of: Expression; readonly type: Name }
  | { readonly kind: "unary"; readonly operator: "-" | "~" | "not"; readonly of: Expression }
  | { readonly kind: "binary"; readonly operator: Operator; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "conditional"; readonly test: Expression; readonly yes: Expression; readonly no: Expression }

export type Expression = Form & {
  readonly place: Place
  /** As it is written. */
  readonly source: string
  /** How many levels the tree has. */
  readonly height: number
}

export type Of<Kind extends Form["kind"]> = Expression & { readonly kind: Kind }

export const partsOf = (form: Form): ReadonlyArray<Expression> => {
  switch (form.kind) {
    case "list":
    case "interpolation":
      return form.items
    case "member":
      return [form.of, ...form.arguments]
    case "index":
      return [form.of, form.index]
    case "cast":
    case "unary":
      return [form.of]
    case "binary":
      return [form.left, form.right]
    case "conditional":
      return [form.test, form.yes, form.no]
    default:
      return []
  }
}
