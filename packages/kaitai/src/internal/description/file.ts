/** Reads one `.ksy` file. */
import { type Place, quote, refuse } from "../mistake.ts"
import { expression, field, instance, name, switched } from "./attributes.ts"
import { comments, entries, identifier, integer, Keys, list, oneOf, scalar, text } from "./keys.ts"
import { type Attribute, type Enum, isSwitch, type Parameter, type UserType } from "./model.ts"
import type { Scalar, Yaml } from "./yaml.ts"

const typeKeys = ["meta", "doc", "doc-ref", "to-string", "params", "seq", "instances", "types", "enums"] as const

const metaKeys = [
  ...(["id", "title", "application", "file-extension", "xref", "tags", "license", "imports", "encoding"] as const),
  ...(["endian", "bit-endian", "ks-version", "ks-debug", "ks-opaque-types", "ks-zero-copy-substream"] as const)
]

const metaOf = (keys: Keys<(typeof typeKeys)[number]>): Keys<(typeof metaKeys)[number]> | undefined =>
  keys.get("meta", (node) => new Keys(node, metaKeys))

const enumeration = (node: Yaml, fullName: string): Enum => {
  const labels = new Map<number | bigint, string>()
  const values = new Map<string, number | bigint>()
  const members = entries(node).map(([key, member]) => {
    const keys = member.kind === "mapping" ? new Keys(member, ["id", "doc", "doc-ref"]) : undefined
    const id = keys ? keys.need("id", identifier) : identifier(member)
    const value = integer(key)
    if (labels.has(value)) refuse(key.place, `${value} is ${labels.get(value)} already`)
    if (values.has(id)) refuse(member.place, `${id} is ${values.get(id)} already`)
    labels.set(value, id)
    values.set(id, value)
    return { id, value, comments: keys ? comments(keys) : [] }
  })
  return { fullName, members, labels, values }
}

const parameter = (node: Yaml, owner: UserType): Parameter => {
  const keys = new Keys(node, ["id", "type", "enum", "doc", "doc-ref"])
  return {
    kind: "parameter",
    owner,
    id: keys.need("id", identifier),
    type: keys.get("type", name),
    enum: keys.get("enum", name)
  }
}

const userType = (node: Yaml, typeName: string, outer: UserType | undefined): UserType => {
  const keys = new Keys(node, typeKeys)
  const meta = metaOf(keys)
  const order = oneOf("le", "be")
  if (outer) meta?.forbid(["imports"], "belongs at the top of the file")
  const type: UserType = {
    name: typeName,
    fullName: outer ? `${outer.fullName}::${typeName}` : typeName,
    place: node.place,
    comments: [...(meta?.get("title", (title) => [text(title)]) ?? []), ...comments(keys)],
    outer,
    byteOrder: meta?.get("endian", switched(order)) ?? (isSwitch(outer?.byteOrder) ? "inherited" : outer?.byteOrder),
    bitOrder: meta?.get("bit-endian", order) ?? outer?.bitOrder ?? "be",
    encoding: meta?.get("encoding", text) ?? outer?.encoding,
    display: keys.get("to-string", expression),
    parameters: [],
    fields: [],
    instances: [],
    members: new Map(),
    types: new Map(),
    enums: new Map()
  }
  const add = <M extends Attribute | Parameter>(members: Array<M>, member: M, place: Place): void => {
    if (type.members.has(member.id)) refuse(place, `${type.name} has two members named ${quote(member.id)}`)
    type.members.set(member.id, member)
    members.push(member)
  }
  for (const each of keys.get("params", list) ?? []) add(type.parameters, parameter(each, type), each.place)
  for (const each of keys.get("seq", list) ?? []) add(type.fields, field(each, type.fields.length, type), each.place)
  for (const [key, each] of keys.get("instances", entries) ?? [])
    add(type.instances, instance(key, each, type), key.place)
  for (const [key, each] of keys.get("enums", entries) ?? []) {
    type.enums.set(identifier(key), enumeration(each, `${type.fullName}::${key.text}`))
  }
  for (const [key, each] of keys.get("types", entries) ?? [])
    type.types.set(key.text, userType(each, identifier(key), type))
  return type
}

export interface File {
  readonly top: UserType
  readonly imports: ReadonlyArray<Scalar>
}

export const readFile = (node: Yaml): File => {
  if (node.kind !== "mapping") return refuse(node.place, "a description is a mapping, with keys such as meta and seq")
  const meta = metaOf(new Keys(node, typeKeys)) ?? refuse(node.place, "the key meta is missing")
  return {
    top: userType(node, meta.need("id", identifier), undefined),
    imports: (meta.get("imports", list) ?? []).map(scalar)
  }
}
