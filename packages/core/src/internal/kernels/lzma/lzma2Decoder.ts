import { noBytes } from "../../bytes.ts"
import { grown } from "../output.ts"
import { LzmaDecoder } from "./decoder.ts"
import { type ChunkHeader, chunkKind, damaged } from "./lzma2.ts"

const pieceBytes = 262_144

/** Gives the content of one chunk after another. Its dictionary and tables serve many blocks. */
export class Lzma2Decoder {
  /** How much of the chunk's content is still to come. */
  remaining = 0
  private readonly lzma = new LzmaDecoder()
  private windowBytes = 0
  private isFirst = true
  private hasProperties = false
  /** What is left of a chunk that is not compressed. */
  private stored = noBytes

  /** Starts a block. */
  reset(dictionaryBytes: number): void {
    this.windowBytes = Math.ceil(Math.max(dictionaryBytes, 4096) / 16) * 16
    this.isFirst = true
  }

  /** Starts a chunk, and gives the first part of its content. */
  firstPiece({ control, properties, size = 0 }: ChunkHeader, data: Uint8Array): Uint8Array {
    const { lzma } = this
    if (control === chunkKind.storedAfterClearing || control >= chunkKind.clearHistory) {
      lzma.position = 0
      lzma.hasWrapped = this.hasProperties = this.isFirst = false
    } else if (this.isFirst) throw damaged("the first chunk of a block does not clear the dictionary")

    const isStored = control < chunkKind.compressed
    this.stored = isStored ? data : noBytes
    this.remaining = isStored ? size : (control & 31) * 65_536 + size
    if (isStored) return this.nextPiece()

    if (properties !== undefined) {
      lzma.reset(properties)
      this.hasProperties = true
    } else if (!this.hasProperties) throw damaged("a chunk has no properties")
    else if (control >= chunkKind.resetState) lzma.reset()
    if (data[0] !== 0) throw damaged("a chunk does not start with a zero")
    lzma.bits.start(data)
    return this.nextPiece()
  }

  /** The next part of the chunk's content, which the caller may change. */
  nextPiece(): Uint8Array {
    const { lzma } = this
    const count = this.makeRoom()
    const start = lzma.position
    this.remaining -= count
    if (this.stored.length > 0) {
      lzma.history.set(this.stored.subarray(0, count), start)
      lzma.position += count
      this.stored = this.stored.subarray(count)
    } else if (lzma.decode(start + count) !== "limit") throw damaged("a chunk cannot be decoded")
    else if (this.remaining === 0 && !(lzma.pending === 0 && lzma.bits.mayBeFinished && lzma.bits.isInputUsedUp)) {
      throw damaged("a chunk does not end where it says")
    }
    return lzma.history.slice(start, lzma.position)
  }

  /** Makes room to write in the history, by growing it or else wrapping round, and says how much to write. */
  private makeRoom(): number {
    const { lzma, windowBytes } = this
    if (lzma.position === lzma.history.length) {
      if (lzma.position < windowBytes) {
        // Few large steps: pages that are never touched cost nothing, and each step copies.
        lzma.history = grown(lzma.history, Math.max(pieceBytes, lzma.position * 4), windowBytes)
      } else {
        lzma.position = 0
        lzma.hasWrapped = true
      }
    }
    return Math.min(this.remaining, pieceBytes, lzma.history.length - lzma.position)
  }
}
