import {
  Z_DEFAULT_STRATEGY,
  Z_FINISH,
  Z_NO_FLUSH,
  Z_OK,
  ZStream,
  zlibDeflate,
  zlibDeflateInit2,
  zlibDeflateReset
} from "pako"
import { concatBytes, noBytes, viewOf } from "../../bytes.ts"
import type { Coder } from "../../formats/wrapper/coder.ts"
import { coderFromSteps } from "../../formats/wrapper/inlet.ts"
import { crc32 } from "../checksums.ts"

const deflateMethod = 8
const memoryLevel = 8
const windowBits = { zlib: 15, raw: -15 }

export type Framing = keyof typeof windowBits

const openStream = (level: number, framing: Framing): ZStream => {
  const stream = new ZStream()
  const status = zlibDeflateInit2(stream, level, deflateMethod, windowBits[framing], memoryLevel, Z_DEFAULT_STRATEGY)
  if (status !== Z_OK || !Number.isInteger(level)) throw new RangeError(`a deflate level is 0 to 9, not ${level}`)
  return stream
}

const setInput = (stream: ZStream, input: Uint8Array): void => {
  stream.input = input
  stream.next_in = 0
  stream.avail_in = input.length
}

/** Runs `stream` until it wants more input or has filled `room`, and returns a copy of what it wrote. */
const deflateInto = (stream: ZStream, room: Uint8Array<ArrayBuffer>, isLast: boolean): Uint8Array => {
  stream.output = room
  stream.next_out = 0
  stream.avail_out = room.length
  zlibDeflate(stream, isLast ? Z_FINISH : Z_NO_FLUSH)
  return room.slice(0, stream.next_out)
}

/** Setting a stream up costs more than compressing a small sector, so the last one is kept. */
let kept:
  | {
      readonly level: number
      readonly framing: Framing
      readonly stream: ZStream
      readonly room: Uint8Array<ArrayBuffer>
    }
  | undefined

/** Encodes `input` as one stream. */
export const deflateWhole = (input: Uint8Array, level: number, framing: Framing): Uint8Array => {
  if (kept?.level !== level || kept.framing !== framing) {
    kept = { level, framing, stream: openStream(level, framing), room: new Uint8Array(131_072) }
  }
  const { room, stream } = kept
  zlibDeflateReset(stream)
  setInput(stream, input)
  const parts: Array<Uint8Array> = []
  do parts.push(deflateInto(stream, room, true))
  while (stream.avail_out === 0)
  setInput(stream, noBytes)
  return concatBytes(parts)
}

export const deflateZlib = (input: Uint8Array, level = 6): Uint8Array => deflateWhole(input, level, "zlib")

/** Input is compressed in pieces of one size, so that the output does not depend on how it arrived. */
const pieceBytes = 65_536
const unknownSystem = 255

/** Encodes one gzip member, with no name and no time. */
export const gzipEncoder = (level = 6): Coder => {
  const stream = openStream(level, "raw")
  return coderFromSteps("gzip", function* (inlet) {
    yield Uint8Array.of(0x1f, 0x8b, deflateMethod, 0, 0, 0, 0, 0, 0, unknownSystem)
    const room = new Uint8Array(2 * pieceBytes)
    let crc = 0
    for (let isLast = false; !isLast; ) {
      const piece = yield* inlet.readUpTo(pieceBytes)
      isLast = piece.length < pieceBytes
      crc = crc32(piece, crc)
      setInput(stream, piece)
      do yield deflateInto(stream, room, isLast)
      while (stream.avail_out === 0)
    }
    const trailer = new Uint8Array(8)
    viewOf(trailer).setUint32(0, crc, true)
    viewOf(trailer).setUint32(4, inlet.position, true)
    yield trailer
  })
}
