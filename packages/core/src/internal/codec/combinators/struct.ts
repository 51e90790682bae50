import type { Codec } from "../../../Codec.ts"
import {
  ensure,
  type Fields,
  isAbsent,
  isCodec,
  make,
  type Runner,
  recordClass,
  type Semantics,
  traitsOf,
  type Values
} from "../model/core.ts"
import { within } from "../runtime/failure.ts"
import type { Reader } from "../runtime/reader.ts"
import { shapeOf } from "../runtime/scope.ts"
import type { Writer } from "../runtime/writer.ts"

/** A key that no record has. */
const absent: unique symbol = /* @__PURE__ */ Symbol()

/**
 * One call site for each of the first fields keeps V8's inline caches monomorphic, which pays most in a program that is
 * busy with one wide layout.
 */
export const plain = (fields: Fields): Runner => {
  const names = fields.map(([name]) => name)
  const readers = fields.map(([, codec]) => codec.semantics.read)
  const writers = fields.map(([, codec]) => codec.semantics.write)
  const keys = fields.map(([name, codec]) => (codec.semantics.valueless ? absent : name)) as Array<string>
  // A field with no value is read into the place of the next that has one, which then overwrites it.
  const places = keys.flatMap((_, index) => keys.slice(index).find((key) => typeof key === "string") ?? [])
  const count = fields.length
  const placed = places.length
  const Record = recordClass()
  return {
    read: (reader: Reader) => {
      const record: Values = count > 4 ? new Record() : {}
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
    write: (writer: Writer, record: Values) => {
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

/** The size of parts that follow one another. */
export const inSequence = (parts: Fields): Pick<Semantics<unknown>, "min" | "max" | "greedy"> => {
  let min = 0
  let max = 0
  let greedyPart: string | undefined
  for (const [name, part] of parts) {
    ensure(isCodec(part), `${name} is not a codec`)
    ensure(
      greedyPart === undefined || part.semantics.max === 0,
      `${greedyPart} takes all that is left, but ${name} follows`
    )
    min += part.semantics.min
    max += part.semantics.max
    if (part.semantics.greedy) greedyPart = name
  }
  return { min, max, greedy: greedyPart !== undefined }
}

/** `owners` stand for the references to its fields that `extend` has handed out. */
export const struct = (fields: Fields, owners: ReadonlyArray<object> = []): Codec<Values> => {
  const size = inSequence(fields)
  for (const [name] of fields) {
    // JavaScript lists integer keys first, whatever the order in which they were written.
    ensure(!/^(\d+|__proto__)$/.test(name), `a field cannot be named ${name}`)
  }
  const codecs = fields.map(([, codec]) => codec)
  const shape = shapeOf(fields, owners)
  // References bring what resolves them, so that a program without any does not carry it.
  const link = codecs.find(({ semantics }) => semantics.link)?.semantics.link
  return make(
    { _tag: "Struct", fields },
    {
      ...size,
      ...(link?.struct(shape) ?? plain(fields)),
      shape,
      traits: traitsOf(codecs),
      points: codecs.some(({ semantics }) => semantics.points),
      readBySeeking: codecs.find(({ semantics }) => semantics.readBySeeking)?.semantics.readBySeeking,
      resolve: codecs.find(({ semantics }) => semantics.resolve)?.semantics.resolve,
      rebuild: (change) =>
        struct(
          fields.map(([name, codec]) => [name, change(codec, name)] as const).filter(([, codec]) => !isAbsent(codec)),
          owners
        )
    }
  )
}
