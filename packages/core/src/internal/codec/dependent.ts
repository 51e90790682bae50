import type { Codec } from "../../Codec.ts"
import { type AnyCodec, type Change, ensure, make, wrap } from "./core.ts"
import type { Scope } from "./cursor.ts"
import { adopt } from "./failure.ts"
import type { Node } from "./tree.ts"

/** A field that its struct reads as usual, but fills in last. Until then it only keeps its place. */
const placeholder = (node: Node, stored: AnyCodec, rebuild: (change: Change) => AnyCodec): Codec<void> => {
  const { read, min, valueless, greedy } = stored.machine
  ensure(!valueless && !greedy, "a computed field needs a codec with a value and a size of its own")
  return wrap<unknown>(node, stored, {
    valueless: true,
    rebuild,
    read,
    write: (writer) => writer.fill(min)
  }) as Codec<void>
}

export const computed = (stored: AnyCodec): Codec<void> =>
  placeholder({ _tag: "Computed", codec: stored }, stored, (change) => computed(change(stored)))

export const checksum = <A>(
  stored: Codec<A>,
  compute: (bytes: Uint8Array) => A,
  { from, to }: { readonly from?: string | undefined; readonly to?: string | undefined } = {}
): Codec<void> =>
  placeholder({ _tag: "Checksum", codec: stored, compute, from, to }, stored, (change) =>
    checksum(change(stored), compute, { from, to })
  )

export const when = <A>(codec: Codec<A>, field: string, test: (value: unknown) => boolean): Codec<A | undefined> => {
  const { read, write, valueless } = codec.machine
  return wrap<A | undefined>({ _tag: "When", codec, field, test }, codec, {
    min: 0,
    valueless,
    needs: [field],
    rebuild: (change) => when(change(codec), field, test),
    read: (reader) => (test((reader.scope as Scope)[field]) ? read(reader) : undefined),
    write: (writer, value) => {
      if (test((writer.scope as Scope)[field])) write(writer, value as A)
      else if (value !== undefined) writer.refuse(`no value, because of ${field}`, value)
    }
  })
}

export const dependent = <A>(
  fields: ReadonlyArray<string>,
  select: (...values: Array<unknown>) => Codec<A>
): Codec<A> => {
  const choose = ({ scope, position }: { scope: Scope | undefined; position: number }): Codec<A>["machine"] => {
    try {
      const { machine } = select(...fields.map((field) => (scope as Scope)[field]))
      ensure(
        machine.needs.every((field) => fields.includes(field)),
        "a dependent codec uses a field that it does not list"
      )
      return machine
    } catch (error) {
      throw adopt(error, position)
    }
  }
  return make<A>(
    { _tag: "Dependent", fields, select },
    {
      min: 0,
      max: Infinity,
      needs: fields,
      rebuild: (change) => dependent(fields, (...values) => change(select(...values))),
      read: (reader) => choose(reader).read(reader),
      write: (writer, value) => choose(writer).write(writer, value)
    }
  )
}
