import { concatBytes, noBytes } from "../../bytes.ts"
import { crc32 } from "../../kernels/checksums.ts"
import { LzmaEncoder, propertiesByte } from "../../kernels/lzma/encoder.ts"
import { MatchFinder } from "../../kernels/lzma/matchFinder.ts"
import { maxMatch } from "../../kernels/lzma/model.ts"
import type { Coder } from "../wrapper/coder.ts"
import { coderFromSteps, type Inlet, type Steps } from "../wrapper/inlet.ts"
import {
  checkId,
  chunkKind,
  footerMagic,
  lzma2Filter,
  paddingAfter,
  streamMagic,
  u32Bytes,
  varintBytes
} from "./format.ts"

const windowBits = 21
const windowBytes = 2_097_152
/** Input is compressed in pieces of one size, so that the output does not depend on how it arrived. */
const pieceBytes = 32_768
const maxChunkBytes = 2_097_152
/** A chunk packs into 64 KiB at most. The margin is for the last symbol and the end of the stream. */
const fullChunkBytes = 65_536 - 64

const sizeBytes = (size: number): Array<number> => [((size - 1) >> 8) & 255, (size - 1) & 255]

/** Cuts the encoder's output into LZMA2 chunks. */
class ChunkWriter {
  /** Where the open chunk starts in the finder's bytes. */
  private start = 0
  /** The kind that the next compressed chunk must have. */
  private kind: number = chunkKind.clearHistory
  private readonly finder = new MatchFinder(new Uint8Array(2 * windowBytes + 2 * pieceBytes), windowBits)
  private readonly encoder = new LzmaEncoder(this.finder);

  *write(piece: Uint8Array, isLast: boolean): Generator<Uint8Array> {
    const { encoder, finder } = this
    if (encoder.position >= 2 * windowBytes) {
      finder.slide()
      encoder.position -= windowBytes
      this.start -= windowBytes
    }
    finder.bytes.set(piece, finder.end)
    finder.end += piece.length
    const limit = isLast ? finder.end : finder.end - maxMatch
    while (encoder.position < limit) {
      const chunkLimit = this.start + maxChunkBytes - maxMatch
      encoder.encode(Math.min(limit, chunkLimit), fullChunkBytes)
      if (encoder.position >= chunkLimit || encoder.bits.length >= fullChunkBytes) yield this.closeChunk()
    }
    if (isLast && encoder.position > this.start) yield this.closeChunk()
  }

  private closeChunk(): Uint8Array {
    const { encoder, kind } = this
    const plain = this.finder.bytes.subarray(this.start, encoder.position)
    const packed = encoder.bits.finish()
    this.start = encoder.position
    if (packed.length >= plain.length) {
      // The decoder will not see what the encoder has just learnt, so both start afresh.
      encoder.reset()
      this.kind = kind >= chunkKind.newProperties ? chunkKind.newProperties : chunkKind.resetState
      const storedKind = kind === chunkKind.clearHistory ? chunkKind.storedAfterClearing : chunkKind.stored
      return concatBytes([Uint8Array.of(storedKind, ...sizeBytes(plain.length)), plain])
    }
    this.kind = chunkKind.compressed
    const header = [kind | ((plain.length - 1) >> 16), ...sizeBytes(plain.length), ...sizeBytes(packed.length)]
    if (kind >= chunkKind.newProperties) header.push(propertiesByte)
    return concatBytes([Uint8Array.from(header), packed])
  }
}

const crcOf = (fields: ReadonlyArray<number>): Array<number> => u32Bytes(crc32(Uint8Array.from(fields)))

const zerosAfter = (size: number): Array<number> => Array<number>(paddingAfter(size)).fill(0)

/** Encodes all of the input as one block, and gives its record for the index. */
function* writeBlock(inlet: Inlet): Steps<Array<number>> {
  // Two more words of header, no optional sizes, and one filter whose one property is the dictionary size.
  const fields = [2, 0, lzma2Filter, 1, (windowBits - 12) * 2, 0, 0, 0]
  const header = Uint8Array.of(...fields, ...crcOf(fields))
  yield header
  const writer = new ChunkWriter()
  let written = header.length
  let crc = 0
  for (let isLast = false; !isLast; ) {
    const piece = yield* inlet.readUpTo(pieceBytes)
    isLast = piece.length < pieceBytes
    crc = crc32(piece, crc)
    for (const chunk of writer.write(piece, isLast)) {
      written += chunk.length
      yield chunk
    }
    yield noBytes
  }
  const check = u32Bytes(crc)
  yield Uint8Array.of(chunkKind.end, ...zerosAfter(written + 1), ...check)
  return [...varintBytes(written + 1 + check.length), ...varintBytes(inlet.position)]
}

/** Encodes one xz stream with a 2 MiB dictionary and a CRC-32, which every xz decoder can check. */
export const xzEncoder = (): Coder =>
  coderFromSteps("xz", function* (inlet) {
    const flags = [0, checkId.crc32]
    yield Uint8Array.of(...streamMagic, ...flags, ...crcOf(flags))
    const isEmpty = (yield* inlet.peek(1)).length === 0
    const index = isEmpty ? [0, 0] : [0, 1, ...(yield* writeBlock(inlet))]
    index.push(...zerosAfter(index.length))
    const footer = [...u32Bytes(index.length / 4), ...flags]
    yield Uint8Array.of(...index, ...crcOf(index), ...crcOf(footer), ...footer, ...footerMagic)
  })
