/**
 * gzip, with only the deflate data left to Node. Its own `Gunzip` treats what follows a member in ways that depend on
 * where the chunks of the input happen to end.
 */
import * as zlib from "node:zlib"
import type { Coder } from "@unspool/core/Engines"
import { ChecksumMismatch, Malformed, Truncated, Unsupported } from "@unspool/core/Errors"
import { crc32 } from "./crc32.ts"
import { coderFromSteps, type Inlet, noBytes, type Steps } from "./inlet.ts"
import { chunkSize, isCutOff, transform } from "./transform.ts"

const magic = [0x1f, 0x8b]
const deflateMethod = 8
const flag = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 }
const scanBytes = 65_536

/** A member within these sizes takes less time than its trips to the thread pool would. */
const small = { input: 65_536, output: 262_144 }

const cutOff = (): Truncated => new Truncated({ reason: "the gzip data is cut off" })

function* read(inlet: Inlet, count: number): Steps<Buffer> {
  const bytes = yield* inlet.readUpTo(count)
  if (bytes.length < count) throw cutOff()
  return Buffer.from(bytes)
}

/** Passes over a zero-terminated field, and adds it to `crc`. */
function* skipText(inlet: Inlet, crc: number): Steps<number> {
  for (;;) {
    const bytes = yield* inlet.peek(scanBytes)
    if (bytes.length === 0) throw cutOff()
    const length = bytes.indexOf(0) + 1
    inlet.advance(length || bytes.length)
    crc = crc32(bytes.subarray(0, length || bytes.length), crc)
    if (length > 0) return crc
    yield noBytes
  }
}

function* skipZeros(inlet: Inlet): Steps {
  for (;;) {
    const bytes = yield* inlet.peek(scanBytes)
    let zeros = 0
    while (bytes[zeros] === 0) zeros++
    if (zeros === 0) return
    inlet.advance(zeros)
    yield noBytes
  }
}

/** Reads what follows the magic number, up to the deflate data. */
function* skipHeader(inlet: Inlet): Steps {
  const fixed = yield* read(inlet, 8)
  const [method, flags] = fixed
  if (method !== deflateMethod) throw new Unsupported({ reason: `gzip method ${method} is not supported` })
  if (flags & flag.reserved) throw new Malformed({ reason: "the gzip header has reserved flags set" })
  let crc = crc32(Uint8Array.of(...magic, ...fixed), 0)
  if (flags & flag.extra) {
    const length = yield* read(inlet, 2)
    crc = crc32(yield* read(inlet, length.readUInt16LE()), crc32(length, crc))
  }
  if (flags & flag.name) crc = yield* skipText(inlet, crc)
  if (flags & flag.comment) crc = yield* skipText(inlet, crc)
  if (flags & flag.headerCrc && (yield* read(inlet, 2)).readUInt16LE() !== (crc & 0xffff)) {
    throw new ChecksumMismatch({ reason: "the gzip header fails its CRC" })
  }
}

/** The content of a member that is small, sound and at hand. Any other is left for the stream to judge. */
const inflateAtOnce = (inlet: Inlet): Uint8Array | undefined => {
  try {
    const result = zlib.inflateRawSync(inlet.atHand(small.input), { info: true, maxOutputLength: small.output })
    const { buffer, engine } = result as unknown as { buffer: Uint8Array; engine: zlib.Zlib }
    inlet.advance(engine.bytesWritten)
    return buffer
  } catch {
    return undefined
  }
}

function* inflate(inlet: Inlet): Steps {
  if ((yield* inlet.peek(1)).length === 0) throw cutOff()
  const whole = inflateAtOnce(inlet)
  if (whole !== undefined) return yield whole
  try {
    yield* transform(inlet, zlib.createInflateRaw({ chunkSize }), "decoder")
  } catch (error) {
    if (isCutOff(error)) throw cutOff()
    throw new Malformed({ reason: `the gzip data is damaged: ${(error as Error).message}` })
  }
}

function* readContent(inlet: Inlet): Steps {
  let crc = 0
  let size = 0
  for (const step of inflate(inlet)) {
    if (step instanceof Uint8Array) {
      crc = crc32(step, crc)
      size += step.length
    }
    yield step
  }
  const trailer = yield* read(inlet, 8)
  if (trailer.readUInt32LE(0) !== crc) throw new ChecksumMismatch({ reason: "the gzip data fails its CRC-32" })
  if (trailer.readUInt32LE(4) !== size >>> 0) {
    throw new ChecksumMismatch({ reason: "the gzip data differs in length from what its trailer says" })
  }
}

/** Whether a member starts here. Half a magic number is a member that was cut off. */
function* readMagic(inlet: Inlet): Steps<boolean> {
  const bytes = yield* inlet.readUpTo(2)
  if (bytes.length === 1 && bytes[0] === magic[0]) throw cutOff()
  return bytes[0] === magic[0] && bytes[1] === magic[1]
}

/** Decodes gzip members, joined. Zero padding and junk after a complete member are ignored. */
export const gunzip = (): Coder =>
  coderFromSteps(function* (inlet) {
    if ((yield* inlet.peek(1)).length === 0) throw cutOff()
    if (!(yield* readMagic(inlet))) throw new Malformed({ reason: "the input is not gzip data" })
    do {
      yield* skipHeader(inlet)
      yield* readContent(inlet)
      yield* skipZeros(inlet)
    } while (yield* readMagic(inlet))
  })
