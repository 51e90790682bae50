/** Values that follow from other fields, and the struct that hands out references to them. */
import type { Codec } from "../../../../Codec.ts"
import {
  type AnyCodec,
  annotate,
  ensure,
  type Fields,
  has,
  make,
  positional,
  withSemantics,
  wrap
} from "../../model/core.ts"
import { integerFor } from "../../model/traversal.ts"
import { isDeepEqual } from "../../runtime/deepEquality.ts"
import { sameValue } from "../../runtime/equality.ts"
import { evaluate } from "../../runtime/evaluate.ts"
import { adopt, malformed, mismatch, show, unencodable } from "../../runtime/failure.ts"
import { addressOf } from "../../runtime/plan.ts"
import type { Reader } from "../../runtime/reader.ts"
import { Cell, type FieldScope } from "../../runtime/scope.ts"
import { struct } from "../struct.ts"
import { link } from "./link.ts"
import { lookingAt, namesIn, reference } from "./reference.ts"

const areEqual = (left: unknown, right: unknown): boolean => sameValue(left, right) || isDeepEqual(left, right)

export const extend = (
  base: AnyCodec,
  more: (ref: (path: string) => AnyCodec) => Record<string, AnyCodec>
): AnyCodec => {
  const { shape } = base.semantics
  ensure(base.node._tag === "Struct" && shape, "only a struct can be extended; apply other combinators afterwards")
  const owner = {}
  const added: Fields = Object.entries(more((path) => reference(path, owner)))
  for (const [name] of added) ensure(!shape.indexes.has(name), `the struct already has a field ${name}`)
  return annotate(struct([...base.node.fields, ...added], [...shape.owners, owner]), {
    comments: base.annotations.comments
  })
}

/** Later fields see what it comes to. A value that differs would be lost, unless it only tells where the data was. */
const asField = (self: AnyCodec, index: number): AnyCodec =>
  withSemantics(self, {
    write: (writer, given) => {
      const scope = writer.scope as FieldScope
      const actual = evaluate(writer, self.semantics)
      scope.values[index] = actual
      if (given === undefined || has(self, positional) || areEqual(given, actual)) return
      const reason = `is ${show(given)}, but the fields that it is derived from make it ${show(actual)}`
      throw Object.assign(unencodable(writer.position, reason), {
        remedy: { cell: new Cell(scope, index), value: actual }
      })
    }
  })

type Compute = (...values: Array<unknown>) => unknown

/** Most formulas have one or two inputs, and need no array of them. */
const applying = (inputs: ReadonlyArray<AnyCodec>, compute: Compute): ((reader: Reader) => unknown) => {
  const reads = inputs.map(({ semantics }) => semantics.read)
  const [first, second] = reads
  if (reads.length === 1) return (reader) => compute(first(reader))
  if (reads.length === 2) return (reader) => compute(first(reader), second(reader))
  return (reader) => compute(...reads.map((read) => read(reader)))
}

export const derived = (inputs: ReadonlyArray<AnyCodec>, compute: Compute, label?: string): AnyCodec => {
  const apply = applying(inputs, compute)
  const codec: AnyCodec = make<unknown>(
    { _tag: "Derived", inputs, compute, label },
    {
      ...lookingAt(inputs),
      min: 0,
      max: 0,
      asField,
      read: (reader) => {
        try {
          return apply(reader)
        } catch (error) {
          throw adopt(error, reader.position)
        }
      },
      // With no inverse it can only check.
      write: (writer, value) => {
        const actual = evaluate(writer, codec.semantics)
        if (areEqual(actual, value)) return
        const source = label ?? (inputs.length > 0 ? `the formula of ${namesIn(codec) || "its context"}` : undefined)
        if (source === undefined) writer.refuse(show(actual), value)
        throw unencodable(writer.position, `${source} is ${show(actual)}, but this field needs it to be ${show(value)}`)
      }
    }
  )
  return codec
}

export const position = (): Codec<number> =>
  make<number>(
    { _tag: "Position" },
    {
      min: 0,
      max: 0,
      traits: positional,
      link,
      asField,
      read: (reader) => (reader.writer ? addressOf(reader.writer) : reader.position - reader.rootStart),
      write: () => {}
    }
  )

export const equalTo = (codec: AnyCodec, expected: AnyCodec): Codec<void> => {
  const { read, write, valueless } = codec.semantics
  ensure(!valueless, "only a codec with a value can be equal to another")
  const toStored = integerFor(codec)
  return wrap<void>({ _tag: "EqualTo", codec, expected }, codec, {
    ...lookingAt([expected]),
    valueless: true,
    rebuild: (change) => equalTo(change(codec), expected),
    read: (reader) => {
      const at = reader.position
      const wanted = expected.semantics.read(reader)
      const found = read(reader)
      if (!areEqual(wanted, found)) throw malformed(at, mismatch(show(wanted), found))
    },
    write: (writer) => write(writer, toStored(evaluate(writer, expected.semantics)))
  })
}
