/** The TypeScript types of a description's values. */
import { charsetOf } from "./codec/charsets.ts"
import { isWide } from "./codec/numbers.ts"
import { type Attribute, attributesOf, casesOf, type Enum, isSwitch, type UserType } from "./description/model.ts"
import { primitiveOf } from "./description/names.ts"
import type { Checker } from "./expression/checker.ts"
import type { Call } from "./expression/syntax.ts"
import type { Type } from "./expression/types.ts"

const comment = (lines: ReadonlyArray<string>, indent: string): string => {
  const text = lines
    .join("\n")
    .replaceAll("*/", "*\\/")
    .split(/\r\n|[\r\n\u2028\u2029]/)
  if (lines.length === 0) return ""
  if (text.length === 1) return `${indent}/** ${text[0]} */\n`
  return `${indent}/**\n${text.map((line) => `${indent} * ${line}`.trimEnd()).join("\n")}\n${indent} */\n`
}

const union = (types: ReadonlyArray<string>): string => Array.from(new Set(types)).join(" | ") || "never"

/** Names in PascalCase. Those that would be the same, or a global that the types use, get a number. */
const namer = (): ((definition: UserType | Enum) => string) => {
  const names = new Map<UserType | Enum, string>()
  const uses = new Map([
    ["Uint8Array", 1],
    ["ReadonlyArray", 1]
  ])
  return (definition) => {
    if (!names.has(definition)) {
      const plain = definition.fullName.replace(/(?:^|[_:]+)(.?)/g, (_, first: string) => first.toUpperCase())
      const count = (uses.get(plain) ?? 0) + 1
      uses.set(plain, count)
      names.set(definition, count === 1 ? plain : `${plain}_${count}`)
    }
    return names.get(definition) as string
  }
}

export const typeScriptOf = (checker: Checker): string => {
  const nameOf = namer()

  const calculated = (type: Type): string => {
    if (type.kind === "enum") return `${nameOf(type.of)} | number | bigint`
    if (type.kind === "array") return `ReadonlyArray<${calculated(type.of)}>`
    if (type.kind === "struct") return type.of.length > 0 ? union(type.of.map(nameOf)) : "object"
    const plain = {
      integer: "number | bigint",
      float: "number | bigint",
      bytes: "Uint8Array",
      stream: "object",
      any: "unknown"
    }
    return type.kind === "string" || type.kind === "boolean" ? type.kind : plain[type.kind]
  }

  const read = ({ name }: Call, attribute: Attribute): string => {
    const primitive = primitiveOf(name)
    if (primitive === undefined) {
      const type = checker.names.type(attribute.owner, name)
      return type ? nameOf(type) : "unknown"
    }
    if (primitive.kind === "text") return charsetOf(attribute.encoding ?? "") ? "string" : "Uint8Array"
    const number = isWide(primitive) ? "bigint" : "number"
    if (attribute.enum) return `${nameOf(checker.names.enum(attribute.owner, attribute.enum))} | ${number}`
    return primitive.kind === "bits" && primitive.width === 1 ? "boolean" : number
  }

  const element = (attribute: Attribute): string => {
    const { size, terminator, type, value } = attribute
    if (value) return calculated(checker.elementOf(attribute))
    const cases = casesOf(type).map((call) => read(call, attribute))
    if (type !== undefined && !(isSwitch(type) && !type.otherwise)) return union(cases)
    return union([...cases, type === undefined || size || terminator ? "Uint8Array" : "undefined"])
  }

  const property = (attribute: Attribute): string => {
    const { comments, condition, id, repeat } = attribute
    const present = repeat ? `ReadonlyArray<${element(attribute)}>` : element(attribute)
    const type = condition && !present.endsWith("undefined") ? `${present} | undefined` : present
    const isOptional = type.endsWith("undefined")
    return `${comment(comments, "  ")}  readonly ${id}${isOptional ? "?" : ""}: ${type}\n`
  }

  const definitions = checker.types.flatMap((type) => [
    `${comment(type.comments, "")}export interface ${nameOf(type)} {\n${attributesOf(type).map(property).join("")}}\n`,
    ...Array.from(
      type.enums.values(),
      (each) => `export type ${nameOf(each)} = ${union(each.members.map(({ id }) => `"${id}"`))}\n`
    )
  ])
  return definitions.join("\n")
}
