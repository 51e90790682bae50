/** Reading from the archive's device. Every program here seeks first, so none depends on where another has stopped. */
import * as Codec from "../../../Codec.ts"
import * as Device from "../../../Device.ts"
import type { DecodeError } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import type * as Limits from "../../../Limits.ts"
import { forRuns, stepBytes } from "./loops.ts"

export type Reading<A, E = DecodeError> = Io.Io<A, E, Io.Reads | Io.Seeks>

export const readAt = (position: number, length: number): Reading<Uint8Array> =>
  Io.flatMap(Io.seek(position), () => Io.readExactly(length))

/** Fewer bytes at the end of the input. */
export const peekAt = (position: number, length: number): Reading<Uint8Array, never> =>
  Io.flatMap(Io.seek(position), () => Io.peek(length))

export const decodeAt = <A>(position: number, codec: Codec.Codec<A>): Reading<A> =>
  Io.flatMap(Io.seek(position), () => Codec.read(codec))

/** For a structure that had to be decrypted or unpacked first. Its bytes have already been held to `maxBufferBytes`. */
export const decodeFrom = <A>(
  bytes: Uint8Array,
  codec: Codec.Codec<A>,
  limits?: Limits.Limits
): Io.Io<A, DecodeError> =>
  Io.using(Codec.read(codec, { limits: { ...limits, maxBufferBytes: Infinity } }), Device.fromBytes(bytes))

/** Shows `visit` the bytes from `start` to `end`, piece by piece. */
export const scan = (
  start: number,
  end: number,
  visit: (piece: Uint8Array, position: number) => unknown
): Reading<void> =>
  forRuns(start, end, stepBytes, (from, to) => Io.map(readAt(from, to - from), (piece) => visit(piece, from)))
