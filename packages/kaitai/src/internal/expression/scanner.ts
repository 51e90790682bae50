/** A position in the text of an expression, and its smallest pieces. */
import type { Scalar } from "../description/yaml.ts"
import { type Place, quote, refuse } from "../mistake.ts"
import { narrow } from "./numbers.ts"
import type { Form } from "./syntax.ts"

const escapes: Record<string, string> = { a: "\x07", b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r", e: "\x1b" }

const longestNumber = 200

export class Scanner {
  readonly #scalar: Scalar
  at = 0

  constructor(scalar: Scalar) {
    this.#scalar = scalar
  }

  placeAt(index: number): Place {
    const { place, column } = this.#scalar
    return column === undefined ? place : { ...place, column: column + index }
  }

  textFrom(start: number): string {
    return this.#scalar.text.slice(start, this.at)
  }

  /** The position of the next piece. */
  next(): number {
    const { text } = this.#scalar
    let index = this.at
    while (/\s/.test(text[index] ?? "") || text.startsWith("\\\n", index)) index++
    return index
  }

  /** Takes what a sticky pattern matches right here. */
  takeRaw(pattern: RegExp, from = this.at): string | undefined {
    pattern.lastIndex = from
    const found = pattern.exec(this.#scalar.text)?.[0]
    if (found !== undefined) this.at = from + found.length
    return found
  }

  /** The same, after any white space. */
  take(pattern: RegExp): string | undefined {
    return this.takeRaw(pattern, this.next())
  }

  expected(what: string): never {
    const rest = this.#scalar.text.slice(this.next())
    return refuse(this.placeAt(this.next()), `expected ${what}, found ${rest === "" ? "the end" : quote(rest)}`)
  }

  need(pattern: RegExp, what: string): string {
    return this.take(pattern) ?? this.expected(what)
  }

  number(): Form | undefined {
    // The dot of `1.to_s` is not the number's.
    const float = this.take(/(\d[\d_]*\.(?![a-z_])\d*|\.\d+)(e[-+]?\d+)?|\d[\d_]*(\.\d*)?e[-+]?\d+/iy)
    if (float !== undefined) return { kind: "float", value: Number(float.replaceAll("_", "")) }
    const start = this.next()
    const digits = this.take(/0x_*[\da-f][\da-f_]*|0b_*[01][01_]*|0o_*[0-7][0-7_]*|\d[\d_]*/iy)
    if (digits === undefined) return undefined
    if (digits.length > longestNumber) refuse(this.placeAt(start), "the number is too long")
    return { kind: "integer", value: narrow(BigInt(digits.replaceAll("_", ""))) }
  }

  /** The text of a string in double quotes, as far as `plain` and escapes go. */
  characters(plain: RegExp): string {
    let text = ""
    for (;;) {
      text += this.takeRaw(plain) ?? ""
      if (this.takeRaw(/\\/y) === undefined) return text
      const code = this.takeRaw(/[0-7]{1,3}|u[\da-fA-F]{4}|[abtnvfre"'\\]/y) ?? this.expected("an escape such as \\n")
      if (code[0] === "u") text += String.fromCharCode(Number.parseInt(code.slice(1), 16))
      else text += /\d/.test(code) ? String.fromCharCode(Number.parseInt(code, 8)) : (escapes[code] ?? code)
    }
  }

  string(): string | undefined {
    const opening = this.take(/["']/y)
    if (opening === undefined) return undefined
    const text = opening === "'" ? (this.takeRaw(/[^']*/y) as string) : this.characters(/[^"\\]+/y)
    return this.takeRaw(opening === "'" ? /'/y : /"/y) ? text : this.expected("the end of the string")
  }
}
