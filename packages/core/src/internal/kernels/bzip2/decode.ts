import { ChecksumMismatch, Malformed, Unsupported } from "../../../Errors.ts"
import { concatBytes, noBytes } from "../../bytes.ts"
import type { Coder } from "../../formats/wrapper/coder.ts"
import { cutShort, tooLong } from "../unit.ts"
import { BitReader } from "./bitReader.ts"
import { BlockDecoder, corrupt } from "./blockDecoder.ts"
import { addToStreamCrc, blockBytesPerLevel, blockMark, endMark, signature } from "./format.ts"

/** Yields output, or `undefined` when the bit reader has run dry. */
type Steps<Result = void> = Generator<Uint8Array | undefined, Result>

class Decoder implements Coder {
  private readonly bits = new BitReader()
  private readonly block = new BlockDecoder()
  private steps = this.streams()
  private hungry = true
  private ended = false
  /** Whether the input may stop here, which is after a whole stream. */
  private complete = false
  private failure: unknown

  /** Forgets the input and keeps the memory. */
  reset(): void {
    this.bits.waiting = noBytes
    this.bits.position = this.bits.limit = 0
    this.steps = this.streams()
    this.hungry = true
    this.ended = this.complete = false
    this.failure = undefined
  }

  push(input: Uint8Array): void {
    const { bits } = this
    bits.waiting = bits.waiting.length === 0 ? input : concatBytes([bits.waiting, input])
  }

  end(): void {
    this.ended = true
  }

  pull(): Uint8Array | undefined {
    if (this.failure) throw this.failure
    if (this.hungry && !this.bits.refill()) {
      if (this.ended && !this.complete) throw cutShort("bzip2")
      return undefined
    }
    try {
      const { done, value } = this.steps.next()
      if (done) {
        this.bits.waiting = noBytes
        return undefined
      }
      this.hungry = value === undefined
      return value ?? (this.ended || this.bits.waiting.length > 0 ? noBytes : undefined)
    } catch (error) {
      // A generator that has thrown looks finished, which must not pass for success.
      this.failure = error
      throw error
    }
  }

  private *streams(): Steps {
    const { bits } = this
    for (let isFirst = true; ; isFirst = false) {
      const level = yield* this.header()
      if (level === undefined) {
        if (isFirst) throw new Malformed({ reason: "the data does not start with a bzip2 header" })
        // Like bzip2, ignore whatever follows the last stream, such as a tape's padding.
        this.complete = true
        bits.position = bits.limit
        return
      }
      yield* this.blocks(level * blockBytesPerLevel)
      bits.position = (bits.position + 7) & ~7
      this.complete = true
    }
  }

  /** The level, or `undefined` if no stream starts here. */
  private *header(): Steps<number | undefined> {
    const { bits } = this
    for (const expected of signature) {
      while (bits.lacks(8)) yield
      if (bits.read(8) !== expected) return undefined
      this.complete = false
    }
    while (bits.lacks(8)) yield
    const level = bits.read(8) - 0x30
    return level >= 1 && level <= 9 ? level : undefined
  }

  private *blocks(maxBlockSize: number): Steps {
    const { bits, block } = this
    for (let streamCrc = 0; ; ) {
      while (bits.lacks(80)) yield
      const high = bits.read(24)
      const low = bits.read(24)
      const crc = (bits.read(16) << 16) | bits.read(16)
      if (high === endMark[0] && low === endMark[1]) {
        if (crc !== streamCrc) throw new ChecksumMismatch({ reason: "a bzip2 stream fails its CRC" })
        return
      }
      if (high !== blockMark[0] || low !== blockMark[1]) throw corrupt("no mark where a block should start")

      while (bits.lacks(25)) yield
      if (bits.read(1)) throw new Unsupported({ reason: "a randomised block, as bzip2 wrote before version 0.9.5" })
      const origin = bits.read(24)
      block.start(maxBlockSize)
      yield* block.readTables(bits)
      while (!block.readSymbols(bits)) yield
      block.link(origin)
      while (block.remaining > 0) {
        const chunk = block.nextChunk()
        if (block.remaining === 0 && ~block.crc !== crc) {
          throw new ChecksumMismatch({ reason: "a bzip2 block fails its CRC" })
        }
        yield chunk
      }
      streamCrc = addToStreamCrc(streamCrc, crc)
    }
  }
}

/** Joins concatenated streams, and ignores other data after the last. */
export const bzip2Decoder = (): Coder => new Decoder()

/** Kept between calls: setting up a decoder costs more than decoding a sector. */
let sharedDecoder: Decoder | undefined

export const decompressBzip2 = (input: Uint8Array, maxSize: number): Uint8Array => {
  sharedDecoder ??= new Decoder()
  const decoder = sharedDecoder
  try {
    decoder.push(input)
    decoder.end()
    const chunks: Array<Uint8Array> = []
    let size = 0
    for (let chunk = decoder.pull(); chunk; chunk = decoder.pull()) {
      size += chunk.length
      if (size > maxSize) throw tooLong("bzip2", maxSize)
      if (chunk.length > 0) chunks.push(chunk)
    }
    return concatBytes(chunks)
  } finally {
    decoder.reset()
  }
}
