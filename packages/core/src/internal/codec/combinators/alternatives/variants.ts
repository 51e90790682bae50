import type { Codec } from "../../../../Codec.ts"
import { type AnyCodec, ensure, make } from "../../model/core.ts"
import { unencodable, within } from "../../runtime/failure.ts"
import { inSequence } from "../struct.ts"

export const tuple = (elements: ReadonlyArray<AnyCodec>): Codec<ReadonlyArray<unknown>> => {
  const size = inSequence(elements.map((element, index) => [`element ${index}`, element]))
  const allSemantics = elements.map(({ semantics }) => semantics)
  return make<ReadonlyArray<unknown>>(
    { _tag: "Tuple", elements },
    {
      ...size,
      rebuild: (change) => tuple(elements.map((element, index) => change(element, index))),
      read: (reader) => {
        const values: Array<unknown> = []
        try {
          for (const { read } of allSemantics) values.push(read(reader))
        } catch (error) {
          throw within(error, values.length)
        }
        return values
      },
      write: (writer, values) => {
        if (!Array.isArray(values)) writer.refuse("an array", values)
        if (values.length !== allSemantics.length) writer.refuse(`a length of ${allSemantics.length}`, values.length)
        let index = 0
        try {
          for (; index < allSemantics.length; index++) allSemantics[index].write(writer, values[index])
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
  const { read, write, max, greedy, valueless } = codec.semantics
  ensure(!valueless, "an optional codec needs a value, to tell whether to write it")
  const marker = flag?.semantics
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
