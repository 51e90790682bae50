/** How a struct runs whose fields refer to others. */
import { type AnyCodec, ensure, type Link, type Runner, type Values, withSemantics } from "../../model/core.ts"
import type { Reader } from "../../runtime/reader.ts"
import { FieldScope, type Shape } from "../../runtime/scope.ts"
import type { Writer } from "../../runtime/writer.ts"
import { plain } from "../struct.ts"
import { resolveNeeds } from "./needs.ts"

/** A field that leaves its value in the scope, for later ones. */
const shared = (index: number, codec: AnyCodec): AnyCodec => {
  const { read, write } = codec.semantics
  return withSemantics(codec, {
    read: (reader) => {
      const value = read(reader)
      reader.scope?.set(index, value, reader.inner)
      return value
    },
    write: (writer, value) => {
      const scope = writer.scope as FieldScope
      scope.values[index] = value
      write(writer, value)
      scope.set(index, scope.values[index], writer.inner)
    }
  })
}

const scoped = (shape: Shape, isShared: ReadonlyArray<boolean>): Runner => {
  const { read, write } = plain(
    shape.fields.map(([name, codec], index) => [name, isShared[index] ? shared(index, codec) : codec])
  )
  const inScope =
    <Cursor extends Reader | Writer, B>(run: (cursor: Cursor, record: Values) => B) =>
    (cursor: Cursor, record?: Values): B => {
      const scope = new FieldScope(shape, cursor.scope)
      scope.record = record
      cursor.scope = scope
      try {
        const result = run(cursor, record as Values)
        scope.record ??= result
        cursor.inner = scope
        return result
      } finally {
        cursor.scope = scope.parent
      }
    }
  return { read: inScope(read), write: inScope(write) }
}

const struct: Link["struct"] = (given) => {
  const { needs, sources, unclaimed } = resolveNeeds(given)
  const allSemantics = given.fields.map(([, { semantics }]) => semantics)
  const fields = given.fields.map(
    ([name, codec], index) => [name, codec.semantics.asField?.(codec, index) ?? codec] as const
  )
  const shape = { ...given, fields }
  // A struct on the way to a computed field keeps the scope that has it, and a derived field leaves its value there.
  const isShared = allSemantics.map(
    (semantics, index) => sources.has(index) || semantics.unclaimed.length > 0 || semantics.asField !== undefined
  )
  const fillIn = allSemantics.find((semantics) => semantics.fillIn)?.fillIn
  const runner = fillIn?.(shape, unclaimed) ?? (isShared.includes(true) ? scoped(shape, isShared) : plain(fields))
  return { ...runner, needs, unclaimed, link }
}

export const link: Link = {
  struct,
  ensureStandsAlone: ({ semantics: { needs, unclaimed, fillIn } }) => {
    if (needs.length > 0) ensure(false, `there is no enclosing struct with a field ${needs[0].name}`)
    if (unclaimed.length > 0) ensure(false, `${unclaimed[0]} is computed, but no later field gives it a value`)
    ensure(!fillIn, "a computed field or checksum must be in a struct")
  },
  ensureMayBeWrapped: ({ semantics }) =>
    ensure(
      !semantics.fillIn,
      "a computed field or checksum must be directly in a struct, so apply that combinator last"
    )
}
