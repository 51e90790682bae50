import type { Inlet, Steps } from "../../formats/wrapper/inlet.ts"
import { chunkKind, damaged } from "../../formats/xz/format.ts"
import { grown } from "../output.ts"
import type { LzmaDecoder } from "./decoder.ts"
import { parseProperties } from "./model.ts"

const pieceBytes = 262_144

/** Makes room to write in the history, by growing it or else wrapping round, and says how much of `wanted` fits. */
const makeRoom = (decoder: LzmaDecoder, wanted: number, windowBytes: number): number => {
  if (decoder.position === decoder.history.length) {
    if (decoder.position < windowBytes) {
      // Few large steps: pages that are never touched cost nothing, and each step copies.
      decoder.history = grown(decoder.history, Math.max(pieceBytes, decoder.position * 4), windowBytes)
    } else {
      decoder.position = 0
      decoder.hasWrapped = true
    }
  }
  return Math.min(wanted, pieceBytes, decoder.history.length - decoder.position)
}

const sizeAt = (bytes: Uint8Array, at: number): number => bytes[at] * 256 + bytes[at + 1] + 1

/** Decodes the LZMA2 chunks of one block. Each piece of output goes through `finish`, which may change it in place. */
export function* decodeLzma2(
  inlet: Inlet,
  decoder: LzmaDecoder,
  dictionaryBytes: number,
  finish: (piece: Uint8Array) => Uint8Array
): Steps {
  const windowBytes = Math.ceil(Math.max(dictionaryBytes, 4096) / 16) * 16
  let hasProperties = false
  for (let isFirst = true; ; isFirst = false) {
    const [kind] = yield* inlet.read(1)
    if (kind === chunkKind.end) return
    if (kind === chunkKind.storedAfterClearing || kind >= chunkKind.clearHistory) {
      decoder.position = 0
      decoder.hasWrapped = false
      hasProperties = false
    } else if (isFirst) throw damaged("the first chunk of a block does not clear the dictionary")

    if (kind < chunkKind.compressed) {
      if (kind > chunkKind.stored) throw damaged(`a chunk is of unknown kind ${kind}`)
      for (let left = sizeAt(yield* inlet.read(2), 0); left > 0; ) {
        const count = makeRoom(decoder, left, windowBytes)
        const stored = yield* inlet.read(count)
        decoder.history.set(stored, decoder.position)
        decoder.position += count
        left -= count
        yield finish(new Uint8Array(stored))
      }
      continue
    }

    const header = yield* inlet.read(kind >= chunkKind.newProperties ? 5 : 4)
    if (kind >= chunkKind.newProperties) {
      const properties = parseProperties(header[4])
      if (properties === undefined || properties.contextBits + properties.literalPositionBits > 4) {
        throw damaged(`a chunk's properties byte is ${header[4]}`)
      }
      decoder.reset(properties)
      hasProperties = true
    } else if (!hasProperties) throw damaged("a chunk has no properties")
    else if (kind >= chunkKind.resetState) decoder.reset()

    const packed = yield* inlet.read(sizeAt(header, 2))
    if (packed[0] !== 0) throw damaged("a chunk does not start with a zero")
    decoder.bits.start(packed)
    for (let left = (kind & 31) * 65_536 + sizeAt(header, 0); left > 0; ) {
      const count = makeRoom(decoder, left, windowBytes)
      const start = decoder.position
      if (decoder.decode(start + count) !== "limit") throw damaged("a chunk cannot be decoded")
      left -= count
      if (left === 0 && !(decoder.pending === 0 && decoder.bits.mayBeFinished && decoder.bits.isInputUsedUp)) {
        throw damaged("a chunk does not end where it says")
      }
      yield finish(decoder.history.slice(start, decoder.position))
    }
  }
}
