import type { Codec } from "../../../Codec.ts"
import { toHex } from "../../bytes.ts"
import { ensure, make, roams } from "../model/core.ts"
import { isDeepEqual } from "../runtime/deepEquality.ts"
import { Failure, malformed } from "../runtime/failure.ts"
import { addressOf, planOf } from "../runtime/plan.ts"
import { spaceOf } from "../runtime/space.ts"
import { attempt, oneOf, tryWriting } from "./backtracking.ts"
import { ensureIsTarget, readElsewhere } from "./offsets.ts"

/** Equal values have the same key. Others seldom do. */
const keyOf = (value: unknown): string => {
  try {
    return JSON.stringify(value, (_, part) =>
      part instanceof Uint8Array ? toHex(part) : typeof part === "bigint" ? `${part}` : part
    )
  } catch {
    // A value that holds itself meets the limit on depth.
    return ""
  }
}

/** `family` is the same for all that are rebuilt from one description. */
export const backReference = <A>(codec: Codec<A>, offset: Codec<number>, family: object = {}): Codec<A> => {
  const { read, write, greedy, valueless } = codec.machine
  ensure(!greedy && !valueless, "a back reference needs a codec with a value and a size of its own")
  ensureIsTarget(codec)
  const stored = offset.machine
  return make<A>(
    { _tag: "BackReference", codec, offset },
    {
      ...oneOf([codec, offset]),
      traits: roams,
      rebuild: (change) => backReference(change(codec), change(offset, "offset"), family),
      read: (reader) => {
        const at = reader.position
        const distance = attempt(reader, stored.read)
        if (distance instanceof Failure) return read(reader)
        if (!(Number.isSafeInteger(distance) && distance >= 0 && distance < at - reader.rootStart)) {
          throw malformed(at, `the offset ${distance} does not lead backwards`)
        }
        return readElsewhere(reader, read, true, at, () => distance)
      },
      write: (writer, value) => {
        const { copies } = spaceOf(planOf(writer).root)
        const written = copies.get(family) ?? new Map()
        copies.set(family, written)
        const key = keyOf(value)
        const earlier = written.get(key)
        const isWorthwhile = earlier !== undefined && earlier.size > stored.min && isDeepEqual(earlier.value, value)
        // An offset that is too large for its field is no error.
        if (isWorthwhile && tryWriting(writer, stored.write, earlier.address) === undefined) return
        const address = addressOf(writer)
        write(writer, value)
        if (earlier !== undefined) return
        written.set(key, { value, address, size: addressOf(writer) - address })
        writer.undo?.push(() => written.delete(key))
      }
    },
    codec,
    offset
  )
}
