import type { ChecksumOptions, Codec } from "../../../Codec.ts"
import { type AnyCodec, BadParameter, type Change, ensure, make, withMachine, wrap } from "../model/core.ts"
import type { Node } from "../model/tree.ts"
import type { Reader, Scope, Writer } from "../runtime/cursor.ts"
import { adopt, Failure, malformed, show, unencodable } from "../runtime/failure.ts"
import { linked, type Seal } from "./linked.ts"
import { forVersion } from "./resolve.ts"
import type { Fields } from "./struct.ts"
import { sameValue } from "./values.ts"

/** A field that its struct reads as usual, but fills in last. Until then it only keeps its place. */
const placeholder = (node: Node, stored: AnyCodec, rebuild: (change: Change) => AnyCodec): Codec<void> => {
  const { read, min, valueless, greedy } = stored.machine
  ensure(!valueless && !greedy, "a computed field needs a codec with a value and a size of its own")
  return wrap<unknown>(node, stored, {
    valueless: true,
    link: linked,
    rebuild,
    read,
    write: (writer) => writer.fill(min)
  }) as Codec<void>
}

export const computed = (stored: AnyCodec): Codec<void> =>
  placeholder({ _tag: "Computed", codec: stored }, stored, (change) => computed(change(stored)))

const showSum = (sum: unknown): string => (typeof sum === "number" ? `0x${sum.toString(16)}` : show(sum))

export const checksum = <A>(
  stored: Codec<A>,
  compute: (bytes: Uint8Array) => A,
  { from, to }: ChecksumOptions = {}
): Codec<void> => {
  const seal = (fields: Fields, index: number): Seal => {
    const indexOf = (field: string): number => fields.findIndex(([other]) => other === field)
    const first = from === undefined ? 0 : indexOf(from)
    const last = to === undefined ? index - 1 : indexOf(to)
    ensure(first >= 0 && last >= first, `${fields[index][0]} must cover a run of fields of its own struct`)
    const covered = fields.slice(Math.max(first, index), last + 1)
    ensure(
      covered.every(([, { node }]) => node._tag !== "Checksum"),
      `${fields[index][0]} cannot cover itself or a later checksum`
    )
    ensure(
      fields.slice(first, last + 1).every(([, { machine }]) => !machine.points),
      `${fields[index][0]} cannot cover a pointer that leads out of it; put the pointer in a sized region`
    )
    const over: Seal["over"] = (bytes, starts) => compute(bytes.subarray(starts[first], starts[last + 1]))
    return {
      index,
      over,
      checkedAfter: Math.max(index, last),
      write: stored.machine.write,
      check: (found, bytes, starts) => {
        const actual = over(bytes, starts)
        if (sameValue(found, actual)) return
        throw new Failure("ChecksumMismatch", starts[index], `stored ${showSum(found)}, computed ${showSum(actual)}`)
      }
    }
  }
  const node: Node = { _tag: "Checksum", codec: stored, compute, from, to }
  return withMachine(
    placeholder(node, stored, (change) => checksum(change(stored), compute, { from, to })),
    { seal }
  )
}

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
  const choose = ({ scope, position }: Reader | Writer, refuse: typeof malformed): Codec<A>["machine"] => {
    try {
      const { machine } = select(...fields.map((field) => (scope as Scope)[field]))
      ensure(
        machine.needs.every((field) => fields.includes(field)),
        "a dependent codec uses a field that it does not list"
      )
      ensure(!machine.points, "a dependent codec cannot have pointers that lead out of it; put them in a sized region")
      return machine
    } catch (error) {
      throw error instanceof BadParameter ? refuse(position, error.reason) : adopt(error, position)
    }
  }
  return make<A>(
    { _tag: "Dependent", fields, select },
    {
      min: 0,
      max: Infinity,
      needs: fields,
      resolve: forVersion,
      rebuild: (change) => dependent(fields, (...values) => change(select(...values))),
      read: (reader) => choose(reader, malformed).read(reader),
      write: (writer, value) => choose(writer, unencodable).write(writer, value)
    }
  )
}
