/** Which of several codecs keeps most of a value. A struct accepts properties that it has no field for, and drops them. */
import type { AnyCodec, Values } from "../../model/core.ts"
import { unwrap } from "../../model/traversal.ts"

const sum = <T>(items: ReadonlyArray<T>, count: (item: T, index: number) => number): number =>
  items.reduce((total, item, index) => total + count(item, index), 0)

/** How many properties, at any depth, the codec has a place for. It looks no further than the next level of recursion. */
const placesFor = (codec: AnyCodec, value: unknown): number => {
  if (typeof value !== "object" || value === null) return 0
  const record = value as Values
  const { node } = unwrap(codec)
  switch (node._tag) {
    case "Struct":
      return sum(node.fields, ([name, field]) =>
        field.semantics.valueless || record[name] === undefined ? 0 : 1 + placesFor(field, record[name])
      )
    case "Bits":
      return sum(node.fields, ([name]) => Number(record[name] !== undefined))
    case "Flags":
      return sum(node.members, ({ name }) => Number(record[name] !== undefined))
    case "Tuple":
      return sum(node.elements, (element, index) => placesFor(element, record[index]))
    case "Array":
    case "Unfold":
      return Array.isArray(value) ? sum(value, (element) => placesFor(node.codec, element)) : 0
    case "Union":
      return sum(node.cases, ([name, body]) => (name === String(record._tag) ? 1 + placesFor(body, value) : 0))
    case "Choice":
      return Math.max(...node.alternatives.map((each) => placesFor(each, value)))
    case "Match":
      return Math.max(...node.cases.map(([, each]) => placesFor(each, value)))
    case "Recursive":
      return node.isSelf ? 0 : placesFor(node.body(), value)
    default:
      return 0
  }
}

/** For a value, the order in which to try codecs. Those whose description does not show what they keep stay in place. */
export const orderByKeeping = (codecs: ReadonlyArray<AnyCodec>): ((value: unknown) => ReadonlyArray<number>) => {
  const given = codecs.map((_, index) => index)
  const movable = given.filter((index) =>
    /^(Struct|Bits|Flags|Tuple|Array|Unfold|Union|Choice|Match|Recursive)$/.test(unwrap(codecs[index]).node._tag)
  )
  return (value) => {
    if (movable.length < 2 || typeof value !== "object") return given
    const kept = codecs.map((codec) => placesFor(codec, value))
    const best = movable.toSorted((left, right) => kept[right] - kept[left])
    return given.map((index) => best[movable.indexOf(index)] ?? index)
  }
}
