/** Reads the fields and instances of a description. */
import * as Text from "@unspool/core/Text"
import { parseCall, parseExpression, parseName } from "../expression/parser.ts"
import type { Call, Expression, Name } from "../expression/syntax.ts"
import { refuse } from "../mistake.ts"
import { boolean, byte, comments, entries, identifier, Keys, list, oneOf, oneOrMore, scalar, text } from "./keys.ts"
import type { Attribute, Repeat, Rule, Switch, UserType } from "./model.ts"
import type { Yaml } from "./yaml.ts"

/** YAML comes to a bare number first, and has a leading zero for octal. */
export const expression = (node: Yaml): Expression =>
  parseExpression({ ...scalar(node), text: text(node).replace(/^0(?=[0-7]+$)/, "0o") })

export const name = (node: Yaml): Name => parseName(scalar(node))

const call = (node: Yaml): Call => parseCall(scalar(node))

export const switched =
  <A>(read: (node: Yaml) => A) =>
  (node: Yaml): A | Switch<A> => {
    if (node.kind !== "mapping") return read(node)
    const keys = new Keys(node, ["switch-on", "cases"])
    const cases = keys.need("cases", entries)
    const otherwise = cases.find(([key]) => key.text === "_")
    return {
      on: keys.need("switch-on", expression),
      cases: cases.filter((each) => each !== otherwise).map(([key, value]) => [expression(key), read(value)]),
      otherwise: otherwise && read(otherwise[1])
    }
  }

/** In a list, what spells a number is a byte. */
const contents = (node: Yaml): Uint8Array => {
  const isByte = (each: Yaml): boolean => node.kind === "list" && /^(-?\d+|0x[\da-f]+|0b[01_]+)$/i.test(text(each))
  return Uint8Array.from(oneOrMore(node).flatMap((each) => (isByte(each) ? byte(each) : [...Text.encode(text(each))])))
}

const terminator = (node: Yaml): Uint8Array =>
  oneOrMore(node).length > 0 ? Uint8Array.from(oneOrMore(node), byte) : refuse(node.place, "a terminator needs a byte")

const rules = (node: Yaml): ReadonlyArray<Rule> => {
  if (node.kind !== "mapping") return [{ kind: "eq", values: [expression(node)] }]
  const keys = new Keys(node, ["eq", "min", "max", "any-of", "in-enum", "expr"])
  return [
    ...(["eq", "min", "max"] as const).map((kind) => keys.get(kind, (each) => ({ kind, values: [expression(each)] }))),
    keys.get("any-of", (each) => ({ kind: "any-of", values: list(each).map(expression) }) as const),
    keys.get("in-enum", (each) => (boolean(each) ? ({ kind: "in-enum" } as const) : undefined)),
    keys.get("expr", (each) => ({ kind: "expr", test: expression(each) }) as const)
  ].filter((rule) => rule !== undefined)
}

const commonKeys = ["doc", "doc-ref", "if", "enum", "valid"] as const

const readingKeys = [
  ...(["type", "contents", "size", "size-eos", "terminator", "include", "consume", "eos-error", "pad-right"] as const),
  ...(["process", "encoding", "parent", "repeat", "repeat-expr", "repeat-until"] as const)
] as const

const allKeys = ["id", "pos", "io", "value", ...commonKeys, ...readingKeys] as const

type AttributeKeys = Keys<(typeof allKeys)[number]>

const repeatOf = (keys: AttributeKeys): Repeat | undefined => {
  const kind = keys.get("repeat", oneOf("eos", "expr", "until"))
  if (kind !== "expr") keys.forbid(["repeat-expr"], "needs repeat: expr")
  if (kind !== "until") keys.forbid(["repeat-until"], "needs repeat: until")
  if (kind === "expr") return { kind, count: keys.need("repeat-expr", expression) }
  return kind === "until" ? { kind, test: keys.need("repeat-until", expression) } : kind && { kind }
}

const attribute = (keys: AttributeKeys, kind: Attribute["kind"], id: string, owner: UserType): Attribute => {
  const takesRest = keys.get("size-eos", boolean)
  if (takesRest) keys.forbid(["size"], "cannot go with size-eos")
  if (keys.has("value")) keys.forbid([...readingKeys, "pos", "io"], "cannot go with value")
  if (keys.has("contents"))
    keys.forbid(["type", "size-eos", "terminator", "process", "enum"], "cannot go with contents")
  return {
    kind,
    id,
    owner,
    place: keys.place,
    comments: comments(keys),
    value: keys.get("value", expression),
    type: keys.get("type", switched(call)),
    contents: keys.get("contents", contents),
    size: takesRest ? "eos" : keys.get("size", expression),
    terminator: keys.get("terminator", terminator),
    include: keys.get("include", boolean) ?? false,
    consume: keys.get("consume", boolean) ?? true,
    eosError: keys.get("eos-error", boolean) ?? true,
    padRight: keys.get("pad-right", byte),
    process: keys.get("process", call),
    encoding: keys.get("encoding", text) ?? owner.encoding,
    enum: keys.get("enum", name),
    parent: keys.get("parent", (node) => text(node) !== "false" && expression(node)),
    rules: keys.get("valid", rules) ?? [],
    repeat: repeatOf(keys),
    condition: keys.get("if", expression),
    position: keys.get("pos", expression),
    stream: keys.get("io", expression)
  }
}

export const field = (node: Yaml, index: number, owner: UserType): Attribute => {
  const keys = new Keys(node, allKeys)
  keys.forbid(["pos", "io", "value"], "is for instances")
  return attribute(keys, "field", keys.get("id", identifier) ?? `_unnamed${index}`, owner)
}

export const instance = (key: Yaml, node: Yaml, owner: UserType): Attribute =>
  attribute(new Keys(node, allKeys), "instance", identifier(key), owner)
