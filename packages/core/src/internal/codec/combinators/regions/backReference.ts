import type { Codec } from "../../../../Codec.ts"
import { toHex } from "../../../bytes.ts"
import { ensure, has, make, reaches, roams } from "../../model/core.ts"
import { isDeepEqual } from "../../runtime/deepEquality.ts"
import { Failure, malformed, unencodable } from "../../runtime/failure.ts"
import { addressOf, planOf } from "../../runtime/plan.ts"
import { cellOf } from "../../runtime/scope.ts"
import { readBySeeking } from "../../runtime/seeking.ts"
import { spaceOf } from "../../runtime/space.ts"
import type { Writer } from "../../runtime/writer.ts"
import { attempt, matches, oneOf, tryWriting } from "../alternatives/backtracking.ts"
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
  const { read, write, greedy, valueless, needs, points } = codec.semantics
  ensure(!greedy && !valueless, "a back reference needs a codec with a value and a size of its own")
  ensureIsTarget(codec)
  const stored = offset.semantics

  const writeInPlace = (writer: Writer, value: A): void => {
    const at = writer.position
    write(writer, value)
    if (matches(Object.assign(writer.reader(), { position: at, scope: writer.scope }), stored.read)) {
      writer.excuse(unencodable(at, "would be read as the offset of an earlier copy"))
    }
  }

  return make<A>(
    { _tag: "BackReference", codec, offset },
    {
      ...oneOf([codec, offset]),
      traits: roams,
      readBySeeking,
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
        const { root, region } = planOf(writer)
        // A copy is read with the root as its region, and with the fields that are around the offset.
        if (region !== root && (points || has(codec, reaches))) return writeInPlace(writer, value)
        const cells = needs.map((need) => cellOf(writer.scope, need))
        const meaning = (): unknown => [value, ...cells.map((cell) => cell.value)]
        const { copies } = spaceOf(root)
        const written = copies.get(family) ?? new Map()
        copies.set(family, written)
        const key = keyOf(value)
        const address = addressOf(writer)
        const earlier = written.get(key)
        // What an offset leads to is written at once, but lies further on.
        const isBehind = earlier !== undefined && earlier.address < address
        const isWorthwhile = isBehind && earlier.size > stored.min && isDeepEqual(earlier.value, meaning())
        // An offset that is too large for its field is no error.
        if (isWorthwhile && tryWriting(writer, stored.write, earlier.address) === undefined) return
        writeInPlace(writer, value)
        if (isBehind) return
        written.set(key, { value: meaning(), address, size: addressOf(writer) - address })
        writer.undo?.push(() => written.set(key, earlier))
      }
    },
    codec,
    offset
  )
}
