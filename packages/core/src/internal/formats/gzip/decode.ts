import { type ZStream, zlibInflateReset } from "pako"
import { ChecksumMismatch, Malformed, Unsupported } from "../../../Errors.ts"
import { noBytes, startsWith, viewOf } from "../../bytes.ts"
import { crc32 } from "../../kernels/checksums.ts"
import { inflateBlocks, openRawStream } from "../../kernels/deflate/streaming.ts"
import type { Coder } from "../wrapper/coder.ts"
import { coderFromSteps, type Inlet, type Steps } from "../wrapper/inlet.ts"

const deflateMethod = 8
const magic = [0x1f, 0x8b]
const flag = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 }

/** Passes over a zero-terminated field, and adds it to `crc`. */
function* skipText(inlet: Inlet, crc: number): Steps<number> {
  for (;;) {
    const bytes = yield* inlet.peek()
    if (bytes.length === 0) throw inlet.truncated()
    const terminator = bytes.indexOf(0)
    const part = terminator < 0 ? bytes : bytes.subarray(0, terminator + 1)
    inlet.advance(part.length)
    crc = crc32(part, crc)
    if (terminator >= 0) return crc
    yield noBytes
  }
}

/** Reads what follows the magic number, up to the deflate data. */
function* skipHeader(inlet: Inlet): Steps {
  const fixed = yield* inlet.read(8)
  const [method, flags] = fixed
  if (method !== deflateMethod) throw new Unsupported({ reason: `gzip method ${method} is not supported` })
  if (flags & flag.reserved) throw new Malformed({ reason: "the gzip header has reserved flags set" })
  let crc = crc32(fixed, crc32(Uint8Array.from(magic)))
  if (flags & flag.extra) {
    const length = yield* inlet.read(2)
    crc = crc32(yield* inlet.read(viewOf(length).getUint16(0, true)), crc32(length, crc))
  }
  if (flags & flag.name) crc = yield* skipText(inlet, crc)
  if (flags & flag.comment) crc = yield* skipText(inlet, crc)
  if (flags & flag.headerCrc && viewOf(yield* inlet.read(2)).getUint16(0, true) !== (crc & 0xffff)) {
    throw new ChecksumMismatch({ reason: "the gzip header fails its CRC" })
  }
}

function* inflateMember(inlet: Inlet, stream: ZStream): Steps {
  zlibInflateReset(stream)
  let crc = 0
  let size = 0
  yield* inflateBlocks(inlet, stream, "gzip", (output) => {
    crc = crc32(output, crc)
    size += output.length
  })
  const trailer = viewOf(yield* inlet.read(8))
  if (trailer.getUint32(0, true) !== crc) throw new ChecksumMismatch({ reason: "the gzip data fails its CRC-32" })
  if (trailer.getUint32(4, true) !== size >>> 0) {
    throw new ChecksumMismatch({ reason: "the gzip data differs in length from what its trailer says" })
  }
}

/** Whether a member starts here. Half a magic number is a member that was cut off. */
function* readMagic(inlet: Inlet): Steps<boolean> {
  const bytes = yield* inlet.readUpTo(2)
  if (bytes.length === 1 && bytes[0] === magic[0]) throw inlet.truncated()
  return startsWith(bytes, magic)
}

/** Decodes gzip members, joined. Zero padding and junk after a complete member are ignored. */
export const gzipDecoder = (): Coder =>
  coderFromSteps("gzip", function* (inlet) {
    if (!(yield* readMagic(inlet))) {
      throw inlet.position === 0 ? inlet.truncated() : new Malformed({ reason: "the input is not gzip data" })
    }
    // Raw deflate, because our CRC-32 is several times faster than pako's.
    const stream = openRawStream()
    do {
      yield* skipHeader(inlet)
      yield* inflateMember(inlet, stream)
      yield* inlet.skipZeros()
    } while (yield* readMagic(inlet))
  })
