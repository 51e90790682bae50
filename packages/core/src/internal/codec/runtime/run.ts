import type { Codec, DecodeOptions, EncodeOptions, Prefix } from "../../../Codec.ts"
import { defaults } from "../../../Limits.ts"
import { checkBytes, wrongArgument } from "../../arguments.ts"
import { noBytes } from "../../bytes.ts"
import { resolveLimits } from "../../limits.ts"
import { type AnyCodec, ensure, isFilledIn, type Machine } from "../model/core.ts"
import { Reader, Writer } from "./cursor.ts"
import { Failure, malformed, plural, show, toError } from "./failure.ts"

/** The codec that a call with these options runs. */
export const prepare = <A>(codec: Codec<A>, options: EncodeOptions | undefined): Codec<A> => {
  if (codec?.machine === undefined) throw wrongArgument("a Codec as the first argument", codec)
  const chosen = options?.version === undefined ? codec : (codec.machine.resolve?.(codec, options.version) ?? codec)
  const { needs } = chosen.machine
  if (needs.length > 0) ensure(false, `there is no enclosing struct with a field ${needs[0]}`)
  if (chosen.machine.valueless) ensure(!isFilledIn(chosen), "a computed field or checksum must be in a struct")
  return chosen
}

const checkOffset = (offset: number, bytes: Uint8Array): number => {
  if (Number.isInteger(offset) && offset >= 0) return Math.min(offset, bytes.length)
  throw new RangeError(`The offset must be an integer from 0 up, not ${offset}`)
}

export const openReader = (bytes: Uint8Array, options: DecodeOptions | undefined): Reader => {
  checkBytes(bytes, "decode")
  if (options === undefined) return new Reader(bytes, 0, defaults)
  return new Reader(bytes, checkOffset(options.offset ?? 0, bytes), resolveLimits(options))
}

export const readWhole = <A>(machine: Machine<A>, reader: Reader, options: DecodeOptions | undefined): A => {
  try {
    const value = machine.read(reader)
    if (reader.reach > reader.position) reader.position = reader.reach
    if (options?.exact && reader.position < reader.end) {
      throw malformed(reader.position, `${plural(reader.end - reader.position, "byte")} left over`)
    }
    return value
  } catch (error) {
    throw toError(error, options?.origin ?? 0)
  }
}

export const decodeSync = <A>(codec: Codec<A>, bytes: Uint8Array, options?: DecodeOptions): A =>
  readWhole(prepare(codec, options).machine, openReader(bytes, options), options)

export const decodePrefixSync = <A>(codec: Codec<A>, bytes: Uint8Array, options?: DecodeOptions): Prefix<A> => {
  const reader = openReader(bytes, options)
  const start = reader.position
  const value = readWhole(prepare(codec, options).machine, reader, options)
  return { value, bytesUsed: reader.position - start }
}

const writeWhole = <A>(machine: Machine<A>, writer: Writer, value: A, options: EncodeOptions | undefined): void => {
  try {
    machine.write(writer, value)
    writer.flush()
  } catch (error) {
    if (error instanceof Failure && error.isDeferred) {
      const probe = Object.assign(new Writer(noBytes, 0, writer.limits, true), { isProbing: true })
      try {
        machine.write(probe, value)
      } catch (found) {
        if (found instanceof Failure && found.reason === error.reason) error.path.splice(0, Infinity, ...found.path)
      }
    }
    throw toError(error, options?.origin ?? 0)
  }
}

const scratchBytes = 8192

/** Taken while in use, since a mapping function may itself encode. */
let spare: Uint8Array | undefined

export const encodeSync = <A>(codec: Codec<A>, value: A, options?: EncodeOptions): Uint8Array => {
  const { machine } = prepare(codec, options)
  const isFixed = machine.min === machine.max
  const buffer = isFixed ? new Uint8Array(machine.max) : (spare ?? new Uint8Array(scratchBytes))
  if (!isFixed) spare = undefined
  const writer = new Writer(buffer, 0, resolveLimits(options), true)
  writeWhole(machine, writer, value, options)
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
  const writer = new Writer(target, start, resolveLimits(options), false)
  writeWhole(prepare(codec, options).machine, writer, value, options)
  return writer.position - start
}

/** Checks that a value named in a description can be written. */
export const ensureHolds = (codec: AnyCodec, value: unknown): void => {
  if (codec.machine.needs.length > 0) return
  try {
    codec.machine.write(new Writer(new Uint8Array(16), 0, defaults, true), value)
  } catch (error) {
    // Anything else, such as a version that is still to be chosen, is reported when the codec is used.
    if (error instanceof Failure) ensure(false, `${show(value)} cannot be encoded: ${error.reason}`)
  }
}
