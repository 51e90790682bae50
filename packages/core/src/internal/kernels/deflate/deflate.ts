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
import type { Coder } from "../../../Engines.ts"
import { concatBytes, noBytes } from "../../bytes.ts"
import { Pieces } from "../pieces.ts"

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

const pieceBytes = 65_536

/** The portable `Engines.rawDeflater`. */
export const rawDeflater = (level: number): Coder => {
  const stream = openStream(level, "raw")
  const pieces = new Pieces(pieceBytes)
  const room = new Uint8Array(2 * pieceBytes)
  let mayHaveOutput = false
  return {
    push: (input) => pieces.push(input),
    end: () => pieces.end(),
    pull() {
      if (!mayHaveOutput) {
        const piece = pieces.take()
        if (piece === undefined) return undefined
        setInput(stream, piece)
      }
      const output = deflateInto(stream, room, pieces.isDone)
      mayHaveOutput = stream.avail_out === 0
      return output
    }
  }
}
