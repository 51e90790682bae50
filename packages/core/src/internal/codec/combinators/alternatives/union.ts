import { type AnyCodec, ensure, type Fields, isAbsent, isCodec, make, type Values } from "../../model/core.ts"
import { integerFor, unwrap } from "../../model/traversal.ts"
import { Failure, malformed, show, unencodable } from "../../runtime/failure.ts"
import { ensureHolds } from "../../runtime/run.ts"
import { codecOf } from "../references/reference.ts"
import { oneOf } from "./backtracking.ts"

const unknownCase = "Unknown"

/** JavaScript turns the key 1 into "1". Such a case is for either. */
const asNumber = (name: string): number | undefined =>
  String(Number(name)) === name && Number.isInteger(Number(name)) ? Number(name) : undefined

const holdsIntegers = (codec: AnyCodec): boolean => /^(Integer|Numeral)$/.test(unwrap(codec).node._tag)

/** The tags that the values of a case have. A case that is a union itself leaves its own. */
export const tagsOf = (name: string, body: AnyCodec): ReadonlyArray<string> => {
  const { node } = unwrap(body)
  if (node._tag !== "Union") return [name]
  return [...node.cases.flatMap(([inner, codec]) => tagsOf(inner, codec)), ...(node.otherwise ? [unknownCase] : [])]
}

const clash = (tag: unknown): string =>
  `two cases give the _tag ${show(tag)}; put the inner union in a struct, as in struct({ body: union(…) })`

const checkCases = (tag: AnyCodec, cases: Fields, otherwise: AnyCodec | undefined): void => {
  ensure(cases.length > 0, "a union needs one or more cases")
  for (const [name, codec] of cases) {
    ensure(isCodec(codec), `${name} is not a codec`)
    ensure(name !== unknownCase || !otherwise, "Unknown is the tag of the values that no case covers")
    const isNumeric = holdsIntegers(tag)
    ensure(
      !isNumeric || asNumber(name) !== undefined,
      `the tag is a number, and ${name} is not; name it with enumeration`
    )
    if (isNumeric || asNumber(name) === undefined) ensureHolds(tag, integerFor(tag)(asNumber(name) ?? name))
    const { node } = codec
    ensure(node._tag !== "Struct" || node.fields.every(([field]) => field !== "_tag"), `${name} has a _tag of its own`)
  }
  const tags = [...cases.flatMap(([name, codec]) => tagsOf(name, codec)), ...(otherwise ? [unknownCase] : [])]
  for (const [index, each] of tags.entries()) ensure(tags.indexOf(each) === index, clash(each))
}

/** A copy would lose what makes an array, bytes, a date or an instance what it is. */
export const withTag = (_tag: unknown, value: unknown): Values => {
  const prototype = typeof value === "object" && value !== null ? Object.getPrototypeOf(value) : null
  if (prototype === Object.prototype || prototype === null || !Object.isExtensible(value)) {
    return { _tag, ...(value as Values) }
  }
  return "_tag" in (value as object) ? (value as Values) : Object.assign(value as Values, { _tag })
}

interface Case {
  readonly name: string
  readonly semantics: AnyCodec["semantics"]
}

export const union = (source: AnyCodec | string, cases: Fields, otherwise: AnyCodec | undefined): AnyCodec => {
  const tag = codecOf(source)
  checkCases(tag, cases, otherwise)
  const byStoredTag = new Map<unknown, Case>()
  const byValueTag = new Map<unknown, Case>()
  for (const [name, codec] of cases) {
    const each: Case = { name, semantics: codec.semantics }
    for (const key of [name, asNumber(name) ?? name]) byStoredTag.set(key, each)
    for (const inner of tagsOf(name, codec))
      for (const key of [inner, asNumber(inner) ?? inner]) byValueTag.set(key, each)
  }
  const keyOf = (stored: unknown): unknown =>
    typeof stored === "bigint" && Number.isSafeInteger(Number(stored)) ? Number(stored) : stored
  const toStored = integerFor(tag)
  const { read, write, min, max } = tag.semantics
  const bodies = [...cases.map(([, codec]) => codec), ...(otherwise ? [otherwise] : [])]
  const size = oneOf(bodies)
  return make<Values>(
    { _tag: "Union", tag: source, cases, otherwise },
    {
      min: min + size.min,
      max: max + size.max,
      greedy: size.greedy,
      rebuild: (change) =>
        union(
          typeof source === "string" ? source : change(source, "_tag"),
          cases.map(([name, codec]) => [name, change(codec)] as const).filter(([, codec]) => !isAbsent(codec)),
          otherwise && change(otherwise, "value")
        ),
      read: (reader) => {
        const at = reader.position
        const stored = read(reader)
        const found = byStoredTag.get(keyOf(stored))
        if (found === undefined) {
          if (otherwise) return { _tag: unknownCase, tag: stored, value: otherwise.semantics.read(reader) }
          throw malformed(at, `there is no case for the tag ${show(stored)}`)
        }
        const value = withTag(keyOf(stored), found.semantics.read(reader))
        // A mapped or dependent case may bring a tag that the description did not show.
        if (value._tag === stored || (byValueTag.get(value._tag) ?? found) === found) return value
        throw new Failure("Unsupported", at, clash(value._tag))
      },
      write: (writer, value) => {
        if (typeof value !== "object" || value === null) writer.refuse("an object", value)
        const found = byValueTag.get(value._tag)
        if (found) {
          const isOwnTag = byStoredTag.get(value._tag) === found && !holdsIntegers(tag)
          write(writer, toStored(isOwnTag ? value._tag : (asNumber(found.name) ?? found.name)))
          found.semantics.write(writer, found.semantics.valueless ? undefined : value)
        } else if (otherwise && value._tag === unknownCase && !byStoredTag.has(keyOf(value.tag))) {
          write(writer, value.tag)
          otherwise.semantics.write(writer, value.value)
        } else throw unencodable(writer.position, `there is no case for the tag ${show(value._tag)}`)
      }
    },
    tag,
    ...bodies
  )
}
