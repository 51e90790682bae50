import type { Codec, MappingWith } from "../../../../Codec.ts"
import { wrap } from "../../model/core.ts"
import { evaluate } from "../../runtime/evaluate.ts"
import { adopt, adoptAt, Failure } from "../../runtime/failure.ts"
import { rejectStored, rejectValue } from "../values.ts"
import { lookingAt } from "./reference.ts"

export const mapWith = <A, I, B>(codec: Codec<A>, input: Codec<I>, mapping: MappingWith<A, I, B>): Codec<B> => {
  const { read, write } = codec.semantics
  const { label } = mapping
  const decode = (stored: unknown, given?: unknown): B => mapping.decode(stored as A, given as I, rejectStored)
  return wrap<B>({ _tag: "Map", codec, label, decode, input }, codec, {
    ...lookingAt([input]),
    rebuild: (change) => mapWith(change(codec), input, mapping),
    read: (reader) => {
      const at = reader.position
      const stored = read(reader)
      const given = input.semantics.read(reader)
      try {
        return decode(stored, given)
      } catch (error) {
        throw adoptAt(error, reader, at)
      }
    },
    write: (writer, value) => {
      const given = evaluate(writer, input.semantics)
      let stored: A
      try {
        stored = mapping.encode(value, given, rejectValue)
      } catch (error) {
        if (error instanceof Failure) error.offset = writer.position
        throw adopt(error, writer.position)
      }
      write(writer, stored)
    }
  })
}
