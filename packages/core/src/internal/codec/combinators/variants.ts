import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, ensure, isAbsent, isCodec, make } from "../model/core.ts"
import { Reader, type Scope, type Writer } from "../runtime/cursor.ts"
import { malformed, overLimit, show, unencodable, within } from "../runtime/failure.ts"
import { ensureHolds } from "../runtime/run.ts"
import { oneOf } from "./backtracking.ts"
import { supply } from "./length.ts"
import { forVersion } from "./resolve.ts"
import { type Fields, inSequence } from "./struct.ts"

export const tuple = (elements: ReadonlyArray<AnyCodec>): Codec<ReadonlyArray<unknown>> => {
  const size = inSequence(elements.map((element, index) => [`element ${index}`, element]))
  const machines = elements.map(({ machine }) => machine)
  return make<ReadonlyArray<unknown>>(
    { _tag: "Tuple", elements },
    {
      ...size,
      rebuild: (change) => tuple(elements.map((element, index) => change(element, index))),
      read: (reader) => {
        const values: Array<unknown> = []
        try {
          for (const { read } of machines) values.push(read(reader))
        } catch (error) {
          throw within(error, values.length)
        }
        return values
      },
      write: (writer, values) => {
        if (!Array.isArray(values)) writer.refuse("an array", values)
        if (values.length !== machines.length) writer.refuse(`a length of ${machines.length}`, values.length)
        let index = 0
        try {
          for (; index < machines.length; index++) machines[index].write(writer, values[index])
        } catch (error) {
          throw within(error, index)
        }
      }
    },
    ...elements
  )
}

/** With no flag, the value is there if the region goes on. */
export const optional = <A>(codec: Codec<A>, flag: Codec<boolean> | undefined): Codec<A | undefined> => {
  const { read, write, max, greedy, valueless } = codec.machine
  ensure(!valueless, "an optional codec needs a value, to tell whether to write it")
  const marker = flag?.machine
  return make<A | undefined>(
    { _tag: "Optional", codec, flag },
    {
      min: marker?.min ?? 0,
      max: (marker?.max ?? 0) + max,
      greedy: greedy || marker === undefined,
      rebuild: (change) => optional(change(codec), flag && change(flag, "present")),
      read: (reader) => ((marker ? marker.read(reader) : !reader.atEnd()) ? read(reader) : undefined),
      write: (writer, value) => {
        marker?.write(writer, value !== undefined)
        if (value === undefined) return
        const at = writer.position
        write(writer, value)
        if (!marker && writer.position === at) throw unencodable(at, "takes no bytes, so would be read as absent")
      }
    },
    codec,
    flag
  )
}

const checkCases = (tag: AnyCodec | string, cases: Fields, otherwise: AnyCodec | undefined): void => {
  ensure(cases.length > 0, "a union needs one or more cases")
  ensure(
    typeof tag === "string" || (tag.node._tag !== "Integer" && tag.node._tag !== "Numeral"),
    "the tag of a union must be text; name its numbers with enumeration"
  )
  for (const [name, codec] of cases) {
    ensure(isCodec(codec), `${name} is not a codec`)
    ensure(name !== "Unknown" || !otherwise, "Unknown is the tag of the values that no case covers")
    if (typeof tag !== "string") ensureHolds(tag, name)
    const { node } = codec
    ensure(node._tag !== "Struct" || node.fields.every(([field]) => field !== "_tag"), `${name} has a _tag of its own`)
  }
}

export const union = (tag: AnyCodec | string, cases: Fields, otherwise: AnyCodec | undefined): AnyCodec => {
  checkCases(tag, cases, otherwise)
  const machines = new Map<unknown, AnyCodec["machine"]>(cases.map(([name, codec]) => [name, codec.machine]))
  const bodies = [...cases.map(([, codec]) => codec), ...(otherwise ? [otherwise] : [])]
  const size = oneOf(bodies)
  const fields = typeof tag === "string" ? [tag] : []
  const stored =
    typeof tag === "string"
      ? {
          min: 0,
          max: 0,
          read: (reader: Reader) => (reader.scope as Scope)[tag],
          write: (writer: Writer, name: unknown) => supply(writer, tag, name)
        }
      : tag.machine
  return make<Scope>(
    { _tag: "Union", tag, cases, otherwise },
    {
      min: stored.min + size.min,
      max: stored.max + size.max,
      greedy: size.greedy,
      needs: fields,
      supplies: fields,
      rebuild: (change) =>
        union(
          typeof tag === "string" ? tag : change(tag, "_tag"),
          cases.map(([name, codec]) => [name, change(codec)] as const).filter(([, codec]) => !isAbsent(codec)),
          otherwise && change(otherwise, "value")
        ),
      read: (reader) => {
        const at = reader.position
        const name = stored.read(reader)
        const body = machines.get(name)
        if (body) return { _tag: name, ...(body.read(reader) as Scope) }
        if (otherwise) return { _tag: "Unknown", tag: name, value: otherwise.machine.read(reader) }
        throw malformed(at, `there is no case for the tag ${show(name)}`)
      },
      write: (writer, value) => {
        if (typeof value !== "object" || value === null) writer.refuse("an object", value)
        const body = machines.get(value._tag)
        if (body) {
          stored.write(writer, value._tag)
          body.write(writer, body.valueless ? undefined : value)
        } else if (otherwise && value._tag === "Unknown" && !machines.has(value.tag)) {
          stored.write(writer, value.tag)
          otherwise.machine.write(writer, value.value)
        } else throw unencodable(writer.position, `there is no case for the tag ${show(value._tag)}`)
      }
    },
    tag,
    ...bodies
  )
}

const descend = (cursor: Reader | Writer): void => {
  if (++cursor.depth > cursor.limits.maxDepth) {
    const failure = overLimit(cursor.position, cursor.limits, "maxDepth", "the depth", cursor.depth)
    // Encoding has one kind of error. A value that holds itself ends here too.
    if (cursor instanceof Reader) throw failure
    throw Object.assign(unencodable(failure.offset, `nests deeper than limits.maxDepth, ${cursor.limits.maxDepth}`), {
      needed: 1
    })
  }
}

/** `find` gives the body. It is not asked before the first use, because a reference from inside is made first. */
const reference = <A>(find: () => Codec<A>, isSelf: boolean, min: number, points: boolean): Codec<A> => {
  let found: Codec<A> | undefined
  const body = (): Codec<A> => {
    found ??= find()
    return found
  }
  return make<A>(
    { _tag: "Recursive", body, isSelf },
    {
      min,
      max: Infinity,
      points,
      resolve: forVersion,
      rebuild: (change) => (isSelf ? reference(() => change(body()), true, 0, points) : entry(change(body()))),
      read: (reader) => {
        descend(reader)
        const value = body().machine.read(reader)
        reader.depth--
        return value
      },
      write: (writer, value) => {
        descend(writer)
        body().machine.write(writer, value)
        writer.depth--
      }
    }
  )
}

const entry = <A>(body: Codec<A>): Codec<A> => reference(() => body, false, body.machine.min, body.machine.points)

export const recursive = <A>(define: (self: Codec<A>) => Codec<A>): Codec<A> => {
  let body: Codec<A> = define(reference(() => body, true, 0, false))
  // Only now is it known that the references have pointers too, which some combinators must refuse.
  if (body.machine.points) body = define(reference(() => body, true, 0, true))
  const { needs, greedy, valueless } = body.machine
  ensure(needs.length === 0 && !greedy && !valueless, "a recursive codec needs a value and a size of its own")
  return entry(body)
}
