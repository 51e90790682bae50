/** Fields whose presence, or whose whole codec, earlier ones decide. */

import type { Codec } from "../../../../Codec.ts"
import {
  type AnyCodec,
  BadParameter,
  ensure,
  isCodec,
  make,
  opaque,
  roams,
  type Values,
  wrap
} from "../../model/core.ts"
import { unwrap } from "../../model/traversal.ts"
import { evaluate } from "../../runtime/evaluate.ts"
import { adopt, malformed, unencodable } from "../../runtime/failure.ts"
import { guard } from "../../runtime/guards.ts"
import { Reader } from "../../runtime/reader.ts"
import { cellOf, type FieldScope, fieldValue } from "../../runtime/scope.ts"
import { readBySeeking } from "../../runtime/seeking.ts"
import type { Writer } from "../../runtime/writer.ts"
import { checkDepth } from "../recursive.ts"
import { inVersion } from "../resolve.ts"
import { fieldAt } from "./needs.ts"
import { codecOf, lookingAt, namesIn } from "./reference.ts"

/** Whether what is stored for a value is not zero. Names and sets of flags are all true as they are. */
const isNotZero = (codec: AnyCodec | null | undefined, value: unknown): boolean => {
  if (!codec || !value) return Boolean(value)
  const { node } = unwrap(codec.node._tag === "Computed" ? codec.node.codec : codec)
  if (node._tag === "Enumeration") return Boolean(node.members.find(({ name }) => name === value)?.value ?? value)
  if (node._tag !== "Flags") return true
  const set = value as Values
  if (node.zeroMeansAll && !set.unknownBits && node.members.every(({ name }) => set[name])) return false
  return Object.values(set).some(Boolean)
}

/** Most inputs are bare references, for which a writer need not set up a reader. */
const valueIn = (cursor: Reader | Writer, { node, semantics }: AnyCodec): unknown =>
  node._tag === "Reference" && !(cursor instanceof Reader)
    ? fieldValue(cursor.scope, semantics.needs[0], cursor)
    : evaluate(cursor, semantics)

const sourceOf = ({ node, semantics }: AnyCodec, scope: FieldScope | undefined): AnyCodec | null | undefined => {
  if (node._tag !== "Reference") return undefined
  const { field, properties } = cellOf(scope, semantics.needs[0])
  return fieldAt(field, properties)
}

/** Whether the field that `condition` refers to passes `test`, or by default is true or not zero. */
export const holds = (cursor: Reader | Writer, condition: AnyCodec, test: (value: unknown) => boolean): boolean => {
  const value = valueIn(cursor, condition)
  if (test !== Boolean || (typeof value !== "string" && typeof value !== "object")) return test(value)
  return isNotZero(sourceOf(condition, cursor.scope) ?? condition, value)
}

export const when = <A>(
  codec: Codec<A>,
  source: AnyCodec | string,
  test: (value: unknown) => boolean
): Codec<A | undefined> => {
  const { read, write, valueless } = codec.semantics
  const condition = codecOf(source)
  const uses = lookingAt([condition])
  const field = namesIn(condition)
  return wrap<A | undefined>({ _tag: "When", codec, field, test, condition }, codec, {
    ...uses,
    min: 0,
    valueless,
    rebuild: (change) => when(change(codec), condition, test),
    read: (reader) => (holds(reader, condition, test) ? read(reader) : undefined),
    write: (writer, value) => {
      if (holds(writer, condition, test)) write(writer, value as A)
      else if (value !== undefined) writer.refuse(`no value, because of ${field}`, value)
    }
  })
}

export const dependent = <A>(
  sources: ReadonlyArray<AnyCodec | string>,
  select: (...values: Array<unknown>) => Codec<A>
): Codec<A> => {
  const inputs = sources.map(codecOf)
  const { needs, traits, link } = lookingAt(inputs)
  const fields = needs.map(({ name }) => name)
  const choose = (cursor: Reader | Writer, refuse: typeof malformed): Codec<A>["semantics"] => {
    checkDepth(cursor, ++cursor.choices)
    try {
      const chosen = select(...inputs.map((input) => valueIn(cursor, input)))
      ensure(isCodec(chosen), "the function of dependent gave no codec; is one of its sizes or offsets undefined?")
      const { semantics } = chosen
      ensure(
        semantics.needs.every(({ name, owner }) => owner || fields.some((field) => `${name}.`.startsWith(`${field}.`))),
        "a dependent codec uses a field that it does not list"
      )
      ensure(
        semantics.unclaimed.length === 0,
        `${semantics.unclaimed[0]} is computed, but no later field gives it a value`
      )
      ensure(
        !semantics.points,
        "a dependent codec cannot have pointers that lead out of it; put them in a sized region"
      )
      return semantics
    } catch (error) {
      throw error instanceof BadParameter ? refuse(cursor.position, error.reason) : adopt(error, cursor.position)
    }
  }
  return make<A>(
    { _tag: "Dependent", fields, select, inputs },
    {
      min: 0,
      max: Infinity,
      needs,
      link,
      traits: traits | opaque | roams,
      readBySeeking,
      resolve: inVersion,
      rebuild: (change) => dependent(inputs, (...values) => change(select(...values))),
      read: (reader) => {
        const value = choose(reader, malformed).read(reader)
        reader.choices--
        return value
      },
      write: (writer, value) => {
        const { write, greedy } = choose(writer, unencodable)
        write(writer, value)
        writer.choices--
        if (greedy) guard(writer, "a dependent field that ends here takes all that is left, but more follows")
      }
    }
  )
}
