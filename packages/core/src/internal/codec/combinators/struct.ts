import type { Codec } from "../../../Codec.ts"
import {
  type AnyCodec,
  ensure,
  isAbsent,
  isCodec,
  isFilledIn,
  type Machine,
  make,
  recordClass,
  withMachine
} from "../model/core.ts"
import type { Reader, Scope, Writer } from "../runtime/cursor.ts"
import { within } from "../runtime/failure.ts"

export type Fields = ReadonlyArray<readonly [string, AnyCodec]>
export type Runner = Pick<Machine<Scope>, "read" | "write">

/** A key that no record has. */
const absent: unique symbol = /* @__PURE__ */ Symbol()

/**
 * The engine learns what happens at each place in the source, and learns nothing at one that sees every field. So the
 * first fields each have a line of their own, which pays most in a program that is busy with one wide layout.
 */
const plain = (fields: Fields): Runner => {
  const names = fields.map(([name]) => name)
  const readers = fields.map(([, codec]) => codec.machine.read)
  const writers = fields.map(([, codec]) => codec.machine.write)
  const keys = fields.map(([name, codec]) => (codec.machine.valueless ? absent : name)) as Array<string>
  // A field with no value is read into the place of the next that has one, which then overwrites it.
  const places = keys.flatMap((_, index) => keys.slice(index).find((key) => typeof key === "string") ?? [])
  const count = fields.length
  const placed = places.length
  const Record = recordClass()
  return {
    read: (reader: Reader) => {
      const record: Scope = count > 4 ? new Record() : {}
      let at = 0
      try {
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        if (at < placed) record[places[at]] = readers[at++](reader)
        while (at < placed) record[places[at]] = readers[at++](reader)
        while (at < count) readers[at++](reader)
      } catch (error) {
        throw within(error, names[at - 1])
      }
      return record
    },
    write: (writer: Writer, record: Scope) => {
      if (typeof record !== "object" || record === null) writer.refuse("an object", record)
      let at = 0
      try {
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        if (at < count) writers[at](writer, record[keys[at++]])
        while (at < count) writers[at](writer, record[keys[at++]])
      } catch (error) {
        throw within(error, names[at - 1])
      }
    }
  }
}

/** Each field that another depends on must come before it, and have a value or be computed. */
export const checkNeeds = (fields: Fields, isComputed?: (source: AnyCodec) => boolean): void =>
  fields.forEach(([name, codec], index) => {
    for (const needed of codec.machine.needs) {
      const source = fields.slice(0, index).find(([other]) => other === needed)?.[1]
      ensure(source, `${name} depends on ${needed}, which is not an earlier field of the same struct`)
      ensure(!source.machine.valueless || isComputed?.(source), `${name} depends on ${needed}, which has no value`)
    }
  })

/** A field that leaves its value in the scope, for later ones. */
const shared = (name: string, codec: AnyCodec): AnyCodec => {
  const { read, write } = codec.machine
  return withMachine(codec, {
    read: (reader) => {
      const value = read(reader)
      const scope = reader.scope as Scope
      scope[name] = value
      return value
    },
    write: (writer, value) => {
      write(writer, value)
      const scope = writer.scope as Scope
      scope[name] = value
    }
  })
}

const inScope =
  <Cursor extends Reader | Writer, A, B>(run: (cursor: Cursor, value: A) => B) =>
  (cursor: Cursor, value?: A): B => {
    const outer = cursor.scope
    cursor.scope = Object.create(null)
    try {
      return run(cursor, value as A)
    } finally {
      cursor.scope = outer
    }
  }

/** A struct whose fields depend on earlier ones. */
const scoped = (fields: Fields): Runner => {
  checkNeeds(fields)
  const needed = fields.flatMap(([, codec]) => codec.machine.needs)
  const { read, write } = plain(
    fields.map(([name, codec]) => [name, needed.includes(name) ? shared(name, codec) : codec])
  )
  return { read: inScope(read), write: inScope(write) }
}

/** Computed fields and checksums bring their own runner, so that a program without them does not carry it. */
const runnerOf = (fields: Fields): Runner => {
  if (!fields.some(([, codec]) => codec.machine.needs.length > 0 || isFilledIn(codec))) return plain(fields)
  const link = fields.find(([, codec]) => codec.machine.link)?.[1].machine.link ?? scoped
  return link(fields)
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
  return make(
    { _tag: "Struct", fields },
    {
      ...size,
      points: fields.some(([, codec]) => codec.machine.points),
      resolve: fields.find(([, codec]) => codec.machine.resolve)?.[1].machine.resolve,
      ...runnerOf(fields),
      rebuild: (change) =>
        struct(
          fields.map(([name, codec]) => [name, change(codec, name)] as const).filter(([, codec]) => !isAbsent(codec))
        )
    }
  )
}
