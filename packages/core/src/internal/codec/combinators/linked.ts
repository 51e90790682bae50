import { type AnyCodec, ensure, recordClass } from "../model/core.ts"
import type { Scope } from "../runtime/cursor.ts"
import { within } from "../runtime/failure.ts"
import { checkNeeds, type Fields, type Runner } from "./struct.ts"

/** A checksum in its struct. `starts` has the position of each field, and then the end of the last. */
export interface Seal {
  readonly index: number
  /** The field after which both the checksum and what it covers have been read. */
  readonly checkedAfter: number
  readonly write: AnyCodec["machine"]["write"]
  over(bytes: Uint8Array, starts: ReadonlyArray<number>): unknown
  check(stored: unknown, bytes: Uint8Array, starts: ReadonlyArray<number>): void
}

/** The codecs that a field may turn out to be, once a version is chosen. */
const candidates = (codec: AnyCodec): ReadonlyArray<AnyCodec> =>
  codec.node._tag === "Versioned" ? codec.node.cases.flatMap(([, each]) => candidates(each)) : [codec]

const isComputed = (codec: AnyCodec): boolean => candidates(codec).some(({ node }) => node._tag === "Computed")

const checkComputed = (fields: Fields): void => {
  for (const [field, codec] of fields) {
    if (!isComputed(codec)) continue
    ensure(
      codec.node._tag !== "Computed" || fields.some(([, other]) => other.machine.supplies.includes(field)),
      `${field} is computed, but no later field gives it a value`
    )
    const uses = (list: ReadonlyArray<string>): number => list.filter((each) => each === field).length
    for (const [name, { machine }] of fields) {
      ensure(uses(machine.supplies) === uses(machine.needs), `${name} cannot depend on ${field}, which is computed`)
    }
  }
}

/** A struct with computed fields or checksums. They are filled in once the rest is written. */
export const linked = (fields: Fields): Runner => {
  checkNeeds(fields, isComputed)
  checkComputed(fields)
  const checksums = fields.flatMap(([, { machine }], index) => machine.seal?.(fields, index) ?? [])
  const names = fields.map(([name]) => name)
  const machines = fields.map(([, codec]) => codec.machine)
  const computed = fields.flatMap(([, { node }], index) =>
    node._tag === "Computed" ? [{ index, write: node.codec.machine.write }] : []
  )
  const isShared = names.map((name) => machines.some(({ needs }) => needs.includes(name)))
  for (const { index } of checksums) isShared[index] = true
  const Record = recordClass()

  return {
    read: (reader) => {
      const outer = reader.scope
      const scope: Scope = Object.create(null)
      const record = new Record()
      const starts = [reader.position]
      let index = 0
      try {
        for (; index < names.length; index++) {
          reader.scope = scope
          const value = machines[index].read(reader)
          if (isShared[index]) scope[names[index]] = value
          if (!machines[index].valueless) record[names[index]] = value
          starts.push(reader.position)
          for (const checksum of checksums) {
            if (checksum.checkedAfter !== index) continue
            const done = index
            index = checksum.index
            checksum.check(scope[names[index]], reader.bytes, starts)
            index = done
          }
        }
      } catch (error) {
        throw within(error, names[index])
      } finally {
        reader.scope = outer
      }
      return record
    },
    write: (writer, record) => {
      if (typeof record !== "object" || record === null) writer.refuse("an object", record)
      const outer = writer.scope
      const scope: Scope = Object.create(null)
      const starts = [writer.position]
      let index = 0
      const fillIn = (field: number, write: AnyCodec["machine"]["write"], value: unknown): void => {
        index = field
        const growth = writer.replace(starts[field], starts[field + 1] - starts[field], write, value)
        for (let later = field + 1; later < starts.length; later++) starts[later] += growth
      }
      writer.scope = scope
      try {
        for (; index < names.length; index++) {
          const value = machines[index].valueless ? undefined : record[names[index]]
          machines[index].write(writer, value)
          if (isShared[index]) scope[names[index]] = value
          starts.push(writer.position)
        }
        // A length stays unset when all that it measures is absent.
        for (const field of computed) fillIn(field.index, field.write, scope[names[field.index]] ?? 0)
        for (const field of checksums) fillIn(field.index, field.write, field.over(writer.bytes, starts))
      } catch (error) {
        throw within(error, names[index])
      } finally {
        writer.scope = outer
      }
    }
  }
}
