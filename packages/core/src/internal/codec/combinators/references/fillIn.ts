import { type AnyCodec, type Fields, type Runner, recordClass } from "../../model/core.ts"
import { within } from "../../runtime/failure.ts"
import { planOf, writeGuess } from "../../runtime/plan.ts"
import type { Reader } from "../../runtime/reader.ts"
import { type Filler, reserve } from "../../runtime/reserve.ts"
import { FieldScope, type Shape } from "../../runtime/scope.ts"
import type { Writer } from "../../runtime/writer.ts"

/** A checksum in its struct. `starts` has the position of each field, and then the end of the last. */
export interface Seal {
  readonly index: number
  /** The field after which both the checksum and what it covers have been read. */
  readonly checkedAfter: number
  over(cursor: Reader | Writer, starts: ReadonlyArray<number>): unknown
  check(stored: unknown, reader: Reader, starts: ReadonlyArray<number>): void
}

const storedOf = (fields: Fields, index: number): AnyCodec => (fields[index][1].node as { codec: AnyCodec }).codec

/** Writes a computed field whose value will come from outside its struct, as the last pass found it. */
const writeAhead = (writer: Writer, scope: FieldScope, index: number): void => {
  const { passes } = planOf(writer)
  const [name, { semantics }] = scope.shape.fields[index]
  const guess = passes.guess(`field ${name}`)
  writeGuess(writer, storedOf(scope.shape.fields, index).semantics, guess.value)
  passes.atEnd(() => guess.settle(scope.values[index] ?? semantics.accept?.()))
}

/** A struct with computed fields or checksums. It fills them in once the rest is written. */
export const fillIn = (shape: Shape, unclaimed: ReadonlyArray<string>): Runner => {
  const { fields } = shape
  const checksums = fields.flatMap(([, { semantics }], index) => semantics.seal?.(fields, index) ?? [])
  const names = fields.map(([name]) => name)
  const allSemantics = fields.map(([, codec]) => codec.semantics)
  const kinds = fields.map(([name, codec]) => {
    if (codec.node._tag === "Computed") return unclaimed.includes(name) ? "ahead" : "computed"
    return codec.node._tag === "Checksum" ? "checksum" : "plain"
  })
  const computed = kinds.flatMap((kind, index) => (kind === "computed" ? index : []))
  const Record = recordClass()

  return {
    read: (reader) => {
      const outer = reader.scope
      const scope = new FieldScope(shape, outer)
      const record = new Record()
      const starts = [reader.position]
      let index = 0
      reader.scope = scope
      try {
        for (; index < names.length; index++) {
          const value = allSemantics[index].read(reader)
          scope.set(index, value, reader.inner)
          if (!allSemantics[index].valueless) record[names[index]] = value
          starts.push(reader.position)
          for (const checksum of checksums) {
            if (checksum.checkedAfter !== index) continue
            const done = index
            index = checksum.index
            checksum.check(scope.values[index], reader, starts)
            index = done
          }
        }
      } catch (error) {
        throw within(error, names[index])
      } finally {
        reader.scope = outer
      }
      scope.record = record
      reader.inner = scope
      return record
    },
    write: (writer, record) => {
      if (typeof record !== "object" || record === null) writer.refuse("an object", record)
      const outer = writer.scope
      const scope = new FieldScope(shape, outer)
      const starts = [writer.position]
      const fillers: Array<Filler> = []
      let index = 0
      const fill = (field: number, value: unknown): void => {
        index = field
        const growth = fillers[field](starts[field], value)
        for (let later = field + 1; later < starts.length; later++) starts[later] += growth
      }
      scope.record = record
      writer.scope = scope
      try {
        for (; index < names.length; index++) {
          const value = allSemantics[index].valueless ? undefined : record[names[index]]
          scope.values[index] = value
          if (kinds[index] === "plain") allSemantics[index].write(writer, value)
          else if (kinds[index] === "ahead") writeAhead(writer, scope, index)
          else fillers[index] = reserve(writer, storedOf(fields, index).semantics)
          scope.set(index, scope.values[index], writer.inner)
          starts.push(writer.position)
        }
        for (const field of computed) {
          // A length stays unset when all that it measures is absent.
          scope.values[field] ??= allSemantics[field].accept?.()
          fill(field, scope.values[field])
        }
        for (const field of checksums) fill(field.index, field.over(writer, starts))
      } catch (error) {
        throw within(error, names[index])
      } finally {
        writer.scope = outer
      }
      writer.inner = scope
    }
  }
}
