import type { Codec } from "../../Codec.ts"
import { type AnyCodec, ensure, isAbsent, isCodec, isFilledIn, type Machine, make, recordClass } from "./core.ts"
import type { Reader, Scope, Writer } from "./cursor.ts"
import { within } from "./failure.ts"
import { linked } from "./linked.ts"

export type Fields = ReadonlyArray<readonly [string, AnyCodec]>
export type Runner = Pick<Machine<Scope>, "read" | "write">

const plain = (fields: Fields): Runner => {
  const names = fields.map(([name]) => name)
  const readers = fields.map(([, codec]) => codec.machine.read)
  const writers = fields.map(([, codec]) => codec.machine.write)
  const keys = fields.map(([name, codec]) => (codec.machine.valueless ? undefined : name))
  const count = fields.length
  const Record = recordClass()
  return {
    read: (reader: Reader) => {
      const record: Scope = count > 4 ? new Record() : {}
      let index = 0
      try {
        for (; index < count; index++) {
          const value = readers[index](reader)
          const key = keys[index]
          if (key !== undefined) record[key] = value
        }
      } catch (error) {
        throw within(error, names[index])
      }
      return record
    },
    write: (writer: Writer, record: Scope) => {
      if (typeof record !== "object" || record === null) writer.refuse("an object", record)
      let index = 0
      try {
        for (; index < count; index++) {
          const key = keys[index]
          writers[index](writer, key === undefined ? undefined : record[key])
        }
      } catch (error) {
        throw within(error, names[index])
      }
    }
  }
}

/** The size of parts that follow one another. */
export const inSequence = (parts: Fields): Pick<Machine<unknown>, "min" | "max" | "greedy"> => {
  let min = 0
  let max = 0
  let greedyPart: string | undefined
  for (const [name, part] of parts) {
    ensure(isCodec(part), `${name} is not a codec`)
    ensure(
      greedyPart === undefined || part.machine.max === 0,
      `${greedyPart} takes all that is left, but ${name} follows`
    )
    min += part.machine.min
    max += part.machine.max
    if (part.machine.greedy) greedyPart = name
  }
  return { min, max, greedy: greedyPart !== undefined }
}

export const struct = (fields: Fields): Codec<Scope> => {
  const size = inSequence(fields)
  for (const [name] of fields) {
    // JavaScript lists integer keys first, whatever the order in which they were written.
    ensure(!/^(\d+|__proto__)$/.test(name), `a field cannot be named ${name}`)
  }
  const isLinked = fields.some(([, codec]) => codec.machine.needs.length > 0 || isFilledIn(codec))
  return make(
    { _tag: "Struct", fields },
    {
      ...size,
      points: fields.some(([, codec]) => codec.machine.points),
      ...(isLinked ? linked(fields) : plain(fields)),
      rebuild: (change) =>
        struct(
          fields.map(([name, codec]) => [name, change(codec, name)] as const).filter(([, codec]) => !isAbsent(codec))
        )
    }
  )
}
