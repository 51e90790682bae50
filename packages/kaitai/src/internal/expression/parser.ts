import type { Scalar } from "../description/yaml.ts"
import { refuse } from "../mistake.ts"
import { Scanner } from "./scanner.ts"
import { type Call, type Expression, type Form, type Name, type Operator, partsOf } from "./syntax.ts"

/** Each level of an expression is a level of the stack when it is checked and run. */
const maxHeight = 128

const word = /[a-z_]\w*/iy

const [or, and, comparison] = [/or\b/y, /and\b/y, /[<>=!]=|<(?!<)|>(?!>)/y]

/** The operators of numbers, the loosest first. */
const levels = [/\|/y, /\^/y, /&/y, /<<|>>/y, /[-+]/y, /[*/%]/y]

class Parser extends Scanner {
  #nesting = 0

  #node(start: number, form: Form): Expression {
    const height = partsOf(form).reduce((most, part) => Math.max(most, part.height), 0) + 1
    const place = this.placeAt(start)
    if (height > maxHeight) refuse(place, `the expression has more than ${maxHeight} levels`)
    return { ...form, place, height, source: this.textFrom(start) }
  }

  #nested(parse: () => Expression): Expression {
    if (++this.#nesting > maxHeight) refuse(this.placeAt(this.at), `the expression has more than ${maxHeight} levels`)
    const result = parse()
    this.#nesting--
    return result
  }

  expression(): Expression {
    return this.#nested(() => {
      const start = this.next()
      const test = this.#chain(or, () => this.#chain(and, () => this.#negation()))
      if (!this.take(/\?/y)) return test
      const yes = this.expression()
      this.need(/:/y, '":"')
      return this.#node(start, { kind: "conditional", test, yes, no: this.expression() })
    })
  }

  #chain(operators: RegExp, operand: () => Expression): Expression {
    const start = this.next()
    let left = operand()
    for (let operator = this.take(operators); operator; operator = this.take(operators)) {
      left = this.#node(start, { kind: "binary", operator: operator as Operator, left, right: operand() })
    }
    return left
  }

  #negation(): Expression {
    const start = this.next()
    if (!this.take(/not\b/y)) return this.#chain(comparison, () => this.#arithmetic(0))
    return this.#node(start, { kind: "unary", operator: "not", of: this.#nested(() => this.#negation()) })
  }

  #arithmetic(level: number): Expression {
    return level < levels.length ? this.#chain(levels[level], () => this.#arithmetic(level + 1)) : this.#signed()
  }

  #signed(): Expression {
    const start = this.next()
    const operator = this.take(/[-+~]/y) as "-" | "+" | "~" | undefined
    if (operator === undefined) return this.#selections()
    const of = this.#nested(() => this.#signed())
    return operator === "+" ? of : this.#node(start, { kind: "unary", operator, of })
  }

  #selections(): Expression {
    const start = this.next()
    for (let of = this.#atom(); ; ) {
      if (this.take(/\[/y)) {
        const index = this.expression()
        this.need(/]/y, '"]"')
        of = this.#node(start, { kind: "index", of, index })
      } else if (this.take(/\.\s*as\s*</y)) of = this.#node(start, { kind: "cast", of, type: this.#typeArgument() })
      else if (this.take(/\./y)) {
        const name = this.need(word, "a name")
        of = this.#node(start, { kind: "member", of, name, arguments: this.arguments() })
      } else return of
    }
  }

  #typeArgument(): Name {
    const name = this.name()
    this.need(/>/y, '">"')
    return name
  }

  #items(closing: RegExp, shown: string): ReadonlyArray<Expression> {
    const items: Array<Expression> = []
    while (!this.take(closing)) {
      items.push(this.expression())
      if (this.take(/,/y)) continue
      this.need(closing, `"," or "${shown}"`)
      break
    }
    return items
  }

  arguments(): ReadonlyArray<Expression> {
    return this.take(/\(/y) ? this.#items(/\)/y, ")") : []
  }

  /** A step may have dots, as the names of processors do. */
  name(step = word): Name {
    const place = this.placeAt(this.next())
    const isAbsolute = this.take(/::/y) !== undefined
    const steps = [this.need(step, "a name")]
    while (this.take(/::/y)) steps.push(this.need(step, "a name"))
    return { place, steps, isAbsolute, isArray: this.take(/\[\s*]/y) !== undefined }
  }

  #interpolation(): Form {
    const items: Array<Expression> = []
    for (;;) {
      items.push(this.#node(this.at, { kind: "string", value: this.characters(/[^"\\{]+/y) }))
      if (this.takeRaw(/"/y)) return { kind: "interpolation", items }
      if (!this.takeRaw(/\{/y)) this.expected("the end of the string")
      items.push(this.expression())
      this.need(/}/y, '"}"')
    }
  }

  /** Strings that follow each other are one. */
  #strings(): Form | undefined {
    let value: string | undefined
    for (let more = this.string(); more !== undefined; more = this.string()) value = (value ?? "") + more
    return value === undefined ? value : { kind: "string", value }
  }

  #named(): Form {
    const measure = this.take(/(bit)?sizeof\s*</y)
    if (measure) return { kind: measure.startsWith("bit") ? "bitsizeof" : "sizeof", type: this.#typeArgument() }
    this.need(/(?=[a-z_]|::)/iy, "a value")
    const name = this.name()
    const last = name.steps.at(-1) as string
    if (name.isArray) this.expected("an index inside the brackets")
    if (name.steps.length > 1) return { kind: "label", enum: { ...name, steps: name.steps.slice(0, -1) }, label: last }
    return last === "true" || last === "false"
      ? { kind: "boolean", value: last === "true" }
      : { kind: "name", name: last }
  }

  #atom(): Expression {
    const start = this.next()
    if (this.take(/\(/y)) {
      const inner = this.expression()
      this.need(/\)/y, '")"')
      return inner
    }
    if (this.take(/\[/y)) return this.#node(start, { kind: "list", items: this.#items(/]/y, "]") })
    return this.#node(
      start,
      this.take(/f"/y) ? this.#interpolation() : (this.#strings() ?? this.number() ?? this.#named())
    )
  }
}

const whole =
  <A>(parse: (parser: Parser) => A) =>
  (scalar: Scalar): A => {
    const parser = new Parser(scalar)
    const result = parse(parser)
    parser.need(/$/y, "the end")
    return result
  }

export const parseExpression = whole((parser) => parser.expression())

export const parseName = whole((parser) => parser.name())

export const parseCall = whole(
  (parser): Call => ({ name: parser.name(/[a-z_][\w.]*/iy), arguments: parser.arguments() })
)
