import type { Codec } from "../../../../Codec.ts"
import { BadParameter, boundsOf, has, make, roams } from "../../model/core.ts"
import type { Length } from "../../model/tree.ts"
import { guard } from "../../runtime/guards.ts"
import { reserve } from "../../runtime/reserve.ts"
import { readBySeeking } from "../../runtime/seeking.ts"
import type { Write, Writer } from "../../runtime/writer.ts"
import { remainingBytes } from "../primitives/strings.ts"
import { counter, knownLength, type Source, sourceOf } from "../references/length.ts"
import { regionReader, regionWriter } from "./regions.ts"

/** What only `sized` has, so that a bundle with no more than `lengthPrefixed` needs no references. */
interface Extras {
  /** The name that the size was given as. */
  readonly name?: string | undefined
  /** Fills up a region whose unused bytes are skipped. */
  readonly pad?: ((writer: Writer, used: number, size: Source) => void) | undefined
  readonly readBySeeking?: typeof readBySeeking | undefined
  /** Writes a region whose size is to mean all that is left, if it is one. */
  readonly writeOpen?: (<A>(writer: Writer, size: Source, write: Write<A>, value: A) => boolean) | undefined
}

export const lengthPrefixed = <A>(content: Codec<A>, size: Source, extras: Extras = {}): Codec<A> => {
  const { name, pad, writeOpen } = extras
  const length = counter(size, "byte", "a length", (count) => count === Infinity)
  const { min, max } = boundsOf(content)
  if (min > length.max || (max < length.min && !pad)) {
    throw new BadParameter(`content of ${min} to ${max} bytes cannot have the given size`)
  }
  const readRegion = regionReader(content, pad !== undefined)
  const writeRegion = regionWriter(content, pad && ((writer, used) => pad(writer, used, size)))
  const mayPassOver = has(content, roams) || pad !== undefined
  const stored = { min: length.prefix.min, max: length.prefix.max, write: length.write }

  const writeFixed: Write<A> = (writer, value) => {
    if (writeOpen?.(writer, size, writeRegion, value)) return
    const at = writer.position
    writer.fill(stored.min)
    writeRegion(writer, value)
    const end = writer.position
    writer.position = at
    try {
      length.write(writer, end - at - stored.min)
    } catch (error) {
      writer.excuse(error)
    }
    writer.position = end
  }

  const writeGrowing: Write<A> = (writer, value) => {
    const at = writer.position
    const fillIn = reserve(writer, stored)
    const start = writer.position
    writeRegion(writer, value)
    fillIn(at, writer.position - start)
  }

  return make<A>(
    { _tag: "Sized", codec: content, size: name ?? size, rest: pad && "skip" },
    {
      min: stored.min + Math.max(min, length.min),
      max: stored.max + (pad ? length.max : Math.min(max, length.max)),
      valueless: content.semantics.valueless,
      points: false,
      traits: pad ? roams : 0,
      readBySeeking: extras.readBySeeking,
      rebuild: (change) =>
        lengthPrefixed(change(content), length.source ? change(length.source, "length") : size, extras),
      read: (reader) => {
        const stated = length.read(reader)
        const count = stated === Infinity ? reader.remaining() : stated
        if (mayPassOver) reader.expectRoom(count)
        else reader.expect(count)
        return readRegion(reader, count)
      },
      write: stored.min === stored.max ? writeFixed : writeGrowing
    },
    content,
    length.source
  )
}

const pad: Extras["pad"] = (writer, used, size) => {
  // A formula sees the position ahead of the region, as it does in decoding.
  writer.position -= used
  const wanted = knownLength(writer, size) ?? 0
  writer.position += used
  if (wanted === Infinity || wanted <= used) return
  if (wanted > writer.limits.maxBufferBytes) writer.refuse("a size within limits.maxBufferBytes", wanted)
  writer.fill(wanted - used)
}

const writeOpen: Extras["writeOpen"] = (writer, size, write, value) => {
  if (knownLength(writer, size) !== Infinity) return false
  write(writer, value)
  guard(writer, "a region that ends here is to take all that is left, but more follows")
  return true
}

const extrasOf = (size: Length): Extras => ({
  name: typeof size === "string" ? size : undefined,
  writeOpen: typeof size === "object" && size?.semantics?.max === 0 ? writeOpen : undefined
})

export const sized = <A>(content: Codec<A>, size: Length, rest?: "skip"): Codec<A> =>
  lengthPrefixed(content, sourceOf(size), {
    ...extrasOf(size),
    ...(rest === "skip" && !content.semantics.greedy && { pad, readBySeeking })
  })

export const bytes = (size: Length): Codec<Uint8Array> => lengthPrefixed(remainingBytes, sourceOf(size), extrasOf(size))
