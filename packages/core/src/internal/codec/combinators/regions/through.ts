import type { Codec } from "../../../../Codec.ts"
import * as Limits from "../../../../Limits.ts"
import {
  contextual,
  defers,
  ensure,
  has,
  inBits,
  make,
  opaque,
  positional,
  type Semantics,
  withSemantics
} from "../../model/core.ts"
import { writeApart } from "../../runtime/apart.ts"
import { adopt, Failure, inContent, malformed, mismatch, plural } from "../../runtime/failure.ts"
import { Reader } from "../../runtime/reader.ts"
import { endOfValue } from "../../runtime/run.ts"
import { Writer } from "../../runtime/writer.ts"

/** Counts what a field that starts at `at` has made of the input, since all of it may be held at once. */
export const countExpansion = (reader: Reader, at: number, size: number): void => {
  const { tally, limits, position } = reader
  tally.expanded += Math.max(size - (position - at), 0)
  const error = Limits.checkExpansion(limits, tally.inputSize, tally.expanded)
  if (error) throw adopt(error, at)
}

/** Moves a failure from the content, whose offsets mean nothing outside it, to the field that holds that. */
const toField = (error: unknown, at: number): unknown => {
  if (!(error instanceof Failure)) return error
  if (error.tag === "Truncated" && error.ended !== "other") error.tag = "Malformed"
  error.reason = inContent(error.reason, error.offset)
  error.offset = at
  return error
}

export const through = <A>(content: Codec<A>, stored: Codec<Uint8Array>): Codec<A> => {
  ensure(!has(content, inBits), "bit fields in transformed bytes need a Bit.stream of their own")
  const { read, write, valueless } = content.semantics
  const outer = stored.semantics
  const parts: Pick<Semantics<A>, "read" | "write"> = {
    read: (reader) => {
      const at = reader.position
      const { expanded } = reader.tally
      const bytes = outer.read(reader)
      if (!(bytes instanceof Uint8Array)) throw malformed(at, mismatch("bytes", bytes))
      // A custom primitive has counted its own.
      countExpansion(reader, at, bytes.length - (reader.tally.expanded - expanded))
      const { scope, depth, choices, tally } = reader
      const inner = Object.assign(new Reader(bytes, 0, reader.limits), { scope, depth, choices, tally, mustFill: true })
      const { deferred } = tally
      try {
        const value = read(inner)
        // What the content passes over has been transformed all the same.
        tally.deferred = deferred
        const used = endOfValue(inner)
        if (used < bytes.length) throw malformed(used, `${plural(bytes.length - used, "byte")} left over`)
        reader.inner = inner.inner
        return value
      } catch (error) {
        throw toField(error, at)
      }
    },
    write: (writer, value) => {
      const inner = new Writer(new Uint8Array(64), 0, writer.limits, true).within(writer)
      try {
        writeApart(writer, inner, () => {
          if (writer.plan) writer.plan.writeRegion(inner, content, value, true)
          else write(inner, value)
          inner.guards?.check(inner)
        })
      } catch (error) {
        throw toField(error, writer.position)
      }
      outer.write(writer, inner.view(0, inner.position))
      writer.inner = inner.inner
    }
  }
  const codec = make<A>(
    { _tag: "Through", codec: content, stored },
    {
      ...parts,
      min: outer.min,
      max: outer.max,
      greedy: outer.greedy,
      points: outer.points,
      valueless,
      rebuild: (change) => through(change(content), change(stored, "stored"))
    },
    content,
    stored
  )
  // Offsets in the content stay inside it.
  return withSemantics(codec, {
    traits: outer.traits | (content.semantics.traits & (positional | opaque | contextual | defers))
  })
}
