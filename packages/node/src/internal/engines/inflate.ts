/** Whole zlib streams, most of them sectors of a few kilobytes. */
import * as zlib from "node:zlib"
import { ChecksumMismatch, type DecodeError, Malformed, Truncated, Unsupported } from "@unspool/core/Errors"
import { plainView } from "./buffers.ts"
import { isCutOff } from "./transform.ts"

const deflateMethod = 8
const presetDictionaryFlag = 32
/** Left to itself, Node takes the window from the first header, and a stream that is kept then refuses larger ones. */
const windowBits = 15
/** Up to this size, room for the output is made before the data has shown that it needs it. */
const maxTrustedSize = 262_144

/** What Node's synchronous functions use inside. It is not documented, so it is used only where it works. */
interface Internals {
  readonly _handle?: { writeSync?(flush: number, ...inputThenOutput: Array<Uint8Array | number>): void }
  /** The room that is left in the output, then the input that is left. */
  readonly _writeState?: Uint32Array
}

/** Setting a stream up takes longer than inflating a sector, so one is kept. */
let kept: (zlib.Inflate & Internals) | undefined

const inflateOnKept = (input: Uint8Array, maxSize: number): Uint8Array | undefined => {
  if (kept === undefined || kept.destroyed)
    kept = zlib.createInflate({ chunkSize: 64, windowBits }).on("error", () => {})
  const { _handle: handle, _writeState: state } = kept
  if (handle?.writeSync === undefined || state === undefined) return undefined
  // With a byte to spare, a full buffer can only mean too much output.
  const output = new Uint8Array(maxSize + 1)
  kept.reset()
  handle.writeSync(zlib.constants.Z_FINISH, input, 0, input.length, output, 0, output.length)
  if (kept.errored) throw kept.errored
  if (state[0] === 0) throw tooLarge(maxSize)
  return output.subarray(0, output.length - state[0])
}

let keptIsSound: boolean | undefined

/** Deno has the same internals, but they pass over faults, so they must first find one: this stream has no checksum. */
const findsFaults = (): boolean => {
  try {
    inflateOnKept(Uint8Array.of(0x78, 0x9c, 3, 0), 0)
    return false
  } catch (error) {
    return isCutOff(error)
  }
}

const inflateAfresh = (input: Uint8Array, maxSize: number): Uint8Array => {
  const chunkSize = Math.max(Math.min(maxSize + 1, input.length * 8, 2 ** 26), 16_384)
  const output = zlib.inflateSync(input, { chunkSize, windowBits, maxOutputLength: Math.min(maxSize + 1, 2 ** 32) })
  if (output.length > maxSize) throw tooLarge(maxSize)
  return plainView(output)
}

const cutOff = (): Truncated => new Truncated({ reason: "the zlib data is cut off" })

const damaged = (detail: string): Malformed => new Malformed({ reason: `the zlib data is damaged: ${detail}` })

const tooLarge = (maxSize: number): Malformed => damaged(`it holds more than the ${maxSize} bytes expected`)

const typed = (error: NodeJS.ErrnoException, maxSize: number): DecodeError | Error => {
  if (isCutOff(error)) return cutOff()
  if (error.code === "ERR_BUFFER_TOO_LARGE") return tooLarge(maxSize)
  if (error.code !== "Z_DATA_ERROR") return error
  return error.message === "incorrect data check"
    ? new ChecksumMismatch({ reason: "the zlib data fails its Adler-32" })
    : damaged(error.message)
}

/** Decodes a zlib stream of at most `maxSize` bytes. Bytes after its end are ignored. */
export const inflate = (input: Uint8Array, maxSize: number): Uint8Array => {
  if (input.length < 2) throw cutOff()
  if ((input[0] & 0x8f) !== deflateMethod || (input[0] * 256 + input[1]) % 31 !== 0) {
    throw new Malformed({ reason: "the input is not zlib data" })
  }
  if (input[1] & presetDictionaryFlag) throw new Unsupported({ reason: "the zlib data needs a preset dictionary" })
  try {
    keptIsSound ??= findsFaults()
    return (keptIsSound && maxSize <= maxTrustedSize && inflateOnKept(input, maxSize)) || inflateAfresh(input, maxSize)
  } catch (error) {
    throw typed(error as Error, maxSize)
  }
}
