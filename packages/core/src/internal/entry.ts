/** What the writers share: the many forms of their input, brought down to one. */

import type { Stream } from "effect/Stream"
import type { Body, Content, Input, Inputs, Time, Type } from "../Entry.ts"
import { Unencodable } from "../Errors.ts"
import { fromIterable, fromStream, isSource, type Source } from "../Source.ts"
import { isBytes, mayBeStream, wrongArgument } from "./arguments.ts"
import { noBytes } from "./bytes.ts"
import { encodeUtf8 } from "./text/utf8.ts"

export const sourceOfInputs = <E, R, E2, R2>(inputs: Inputs<E, R, E2, R2>): Source<Input<E, R>, E2, R2> => {
  if (isSource(inputs)) return inputs as Source<Input<E, R>, E2, R2>
  if (typeof inputs === "object" && Symbol.iterator in inputs) return fromIterable(inputs)
  if (mayBeStream(inputs)) return fromStream(inputs as Stream<Input<E, R>, E2, R2>)
  throw wrongArgument("an iterable, Source or Stream of entries", inputs)
}

export const isBody = <E, R>(content: Content<E, R> | undefined): content is Body<E, R> =>
  typeof content === "object" && "chunks" in content

/** Content that is in memory already, or else its chunks. */
export const contentOf = <E, R>(content: Content<E, R> | undefined): Uint8Array | Source<Uint8Array, E, R> => {
  if (content === undefined) return noBytes
  if (content instanceof Uint8Array) return content
  if (typeof content === "string") return encodeUtf8(content)
  if (isBody(content)) return content.chunks
  if (isSource(content)) return content as Source<Uint8Array, E, R>
  if (mayBeStream(content)) return fromStream(content as Stream<Uint8Array, E, R>)
  // The writers know bytes by their class, which differs in another realm.
  if (isBytes(content)) return new Uint8Array(content.buffer, content.byteOffset, content.length)
  throw wrongArgument("a Uint8Array, string, Source or Effect Stream as a body", content)
}

export const typeOf = (input: Pick<Input, "path" | "type">): Type => {
  if (typeof input.path !== "string") throw wrongArgument("a string as the path of an entry", input.path)
  return input.type ?? (input.path.endsWith("/") ? "directory" : "file")
}

/** Throws `Unencodable`. */
export const timeOf = (time: Time | Date | number): Time => {
  if (time instanceof Date) {
    const seconds = Math.floor(time.getTime() / 1000)
    return { seconds, nanoseconds: (time.getTime() - seconds * 1000) * 1e6 }
  }
  if (typeof time !== "number") return time
  if (time >= 1e11) {
    throw new Unencodable({ reason: `a time given as a number counts seconds, and ${time} seems to be milliseconds` })
  }
  // A double holds today's times to about a quarter of a microsecond; finer digits are noise.
  const seconds = Math.floor(time)
  return { seconds, nanoseconds: Math.min(Math.round((time - seconds) * 1e6), 999_999) * 1000 }
}
