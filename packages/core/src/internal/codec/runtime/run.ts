import type { Codec, DecodeOptions, EncodeOptions, Prefix } from "../../../Codec.ts"
import * as Limits from "../../../Limits.ts"
import { checkBytes, wrongArgument } from "../../arguments.ts"
import { type AnyCodec, ensure, type Semantics } from "../model/core.ts"
import { Failure, faultyBytes, malformed, plural, show, toError } from "./failure.ts"
import { Reader } from "./reader.ts"
import { Restart, Writer } from "./writer.ts"

/** The codec that a call with these options runs. It must need nothing of its surroundings. */
export const prepare = <A>(codec: Codec<A>, options: EncodeOptions | undefined): Codec<A> => {
  if (codec?.semantics === undefined) throw wrongArgument("a Codec as the first argument", codec)
  const chosen = options?.version === undefined ? codec : (codec.semantics.resolve?.(codec, options.version) ?? codec)
  chosen.semantics.link?.ensureStandsAlone(chosen)
  return chosen
}

const checkOffset = (offset: number, bytes: Uint8Array): number => {
  if (Number.isInteger(offset) && offset >= 0) return Math.min(offset, bytes.length)
  throw new RangeError(`The offset must be an integer from 0 up, not ${offset}`)
}

export const openReader = (bytes: Uint8Array, options: DecodeOptions | undefined): Reader => {
  checkBytes(bytes, "decode")
  if (options === undefined) return new Reader(bytes, 0, Limits.defaults)
  const reader = new Reader(bytes, checkOffset(options.offset ?? 0, bytes), Limits.resolve(options))
  reader.origin = options.origin ?? 0
  return reader
}

/** Where a value ends that was read as a root: after its own bytes, and after all that its offsets led to. */
export const endOfValue = ({ position, reach, rootReach }: Reader): number => Math.max(position, reach, rootReach)

export const readWhole = <A>(semantics: Pick<Semantics<A>, "read">, reader: Reader, exact = false): A => {
  try {
    const value = semantics.read(reader)
    reader.position = endOfValue(reader)
    if (exact && reader.position < reader.end) {
      throw malformed(reader.position, `${plural(reader.end - reader.position, "byte")} left over`)
    }
    return value
  } catch (failure) {
    if (!(failure instanceof Failure)) throw failure
    const error = toError(failure, reader.origin) as object
    faultyBytes.set(error, { bytes: reader.bytes, index: Math.floor(failure.offset) })
    throw error
  }
}

export const decodeSync = <A>(codec: Codec<A>, bytes: Uint8Array, options?: DecodeOptions): A =>
  readWhole(prepare(codec, options).semantics, openReader(bytes, options), options?.exact)

export const decodePrefixSync = <A>(codec: Codec<A>, bytes: Uint8Array, options?: DecodeOptions): Prefix<A> => {
  const reader = openReader(bytes, options)
  const start = reader.position
  const value = readWhole(prepare(codec, options).semantics, reader, options?.exact)
  return { value, bytesUsed: reader.position - start }
}

/** Writes a value as a root. Throws a `Failure`. */
export const writeRoot = <A>(codec: Codec<A>, writer: Writer, value: A): void => {
  const { position, scope } = writer
  try {
    codec.semantics.write(writer, value)
    writer.guards?.check(writer)
  } catch (restart) {
    if (!(restart instanceof Restart)) throw restart
    restart.write(codec, value, Object.assign(writer, { position, scope }))
  }
}

const writeWhole = <A>(codec: Codec<A>, writer: Writer, value: A, options: EncodeOptions | undefined): void => {
  try {
    writeRoot(codec, writer, value)
  } catch (error) {
    throw toError(error, options?.origin ?? 0)
  }
}

const scratchBytes = 8192

/** Taken while in use, since a mapping function may itself encode. */
let spare: Uint8Array | undefined

export const encodeSync = <A>(codec: Codec<A>, value: A, options?: EncodeOptions): Uint8Array => {
  const chosen = prepare(codec, options)
  const { semantics } = chosen
  const isFixed = semantics.min === semantics.max
  const buffer = isFixed ? new Uint8Array(semantics.max) : (spare ?? new Uint8Array(scratchBytes))
  if (!isFixed) spare = undefined
  const writer = new Writer(buffer, 0, Limits.resolve(options), true)
  writeWhole(chosen, writer, value, options)
  if (!isFixed) spare = buffer
  return isFixed && writer.bytes === buffer ? buffer : writer.bytes.slice(0, writer.position)
}

export const encodeIntoSync = <A>(
  codec: Codec<A>,
  value: A,
  target: Uint8Array,
  offset = 0,
  options?: EncodeOptions
): number => {
  const start = checkOffset(offset, target)
  const writer = new Writer(target, start, Limits.resolve(options), false)
  writeWhole(prepare(codec, options), writer, value, options)
  return writer.position - start
}

/** Checks that a value named in a description can be written. */
export const ensureHolds = (codec: AnyCodec, value: unknown): void => {
  const { needs, write, traits } = codec.semantics
  if (needs.length > 0 || traits !== 0) return
  try {
    write(new Writer(new Uint8Array(16), 0, Limits.defaults, true), value)
  } catch (error) {
    // Anything else, such as a version that is still to be chosen, is reported when the codec is used.
    if (error instanceof Failure) ensure(false, `${show(value)} cannot be encoded: ${error.reason}`)
  }
}
