import * as Codec from "../../../Codec.ts"
import * as Io from "../../../Io.ts"
import { concatBytes } from "../../bytes.ts"
import { crc32 } from "../../kernels/checksums.ts"
import { dictionaryByte, Lzma2Encoder, pieceBytes } from "../../kernels/lzma/lzma2Encoder.ts"
import { Pieces } from "../../kernels/pieces.ts"
import type { Encoder } from "../wrapper/encoder.ts"
import { kernelStep } from "../wrapper/kernel.ts"
import { checks } from "./checks.ts"
import {
  BlockHeader,
  ChunkHeader,
  IndexHeader,
  IndexRecord,
  IndexTrailer,
  lzma2FilterId,
  paddingAfter,
  type StreamFlags,
  StreamFooter,
  StreamHeader
} from "./layout.ts"

/** Every xz decoder can verify a CRC-32. */
const flags: StreamFlags = { reserved: 0, check: "crc32" }

const blockHeader: Codec.Type<typeof BlockHeader> = {
  flags: { hasSize: 0, hasPackedSize: 0, reserved: 0, lastFilter: 0 },
  packedSize: undefined,
  size: undefined,
  filters: [{ id: lzma2FilterId, properties: Uint8Array.of(dictionaryByte) }],
  padding: new Uint8Array(3)
}

const zerosAfter = (size: number): Uint8Array => new Uint8Array(paddingAfter(size))

const writeIndexAndFooter = (records: ReadonlyArray<IndexRecord>) =>
  Io.gen(function* () {
    const unpadded = concatBytes([
      Codec.encodeSync(IndexHeader, { recordCount: records.length }),
      ...records.map((record) => Codec.encodeSync(IndexRecord, record))
    ])
    const index = concatBytes([unpadded, zerosAfter(unpadded.length)])
    yield* Io.write(index)
    yield* Codec.write(IndexTrailer, { indexCrc: crc32(index) })
    yield* Codec.write(StreamFooter, { indexSize: index.length + 4, flags })
  })

/** Writes one stream with all of the input in one block, or with no block if there is no input. */
export const xzEncoder = (): Encoder => {
  const pieces = new Pieces(pieceBytes)
  const lzma2 = new Lzma2Encoder()
  const check = checks.crc32()
  let size = 0
  const writeChunks = Io.gen(function* () {
    for (let piece = pieces.take(); piece !== undefined; piece = pieces.take()) {
      check.update(piece)
      for (const { data, ...header } of yield* kernelStep(() => lzma2.encode(piece, pieces.isDone))) {
        yield* Codec.write(ChunkHeader, header)
        yield* Io.write(data)
      }
    }
  })
  return {
    start: Codec.write(StreamHeader, { flags }),
    write: (input) =>
      Io.gen(function* () {
        if (size === 0 && input.length > 0) yield* Codec.write(BlockHeader, blockHeader)
        size += input.length
        pieces.push(input)
        yield* writeChunks
      }),
    finish: Io.gen(function* () {
      if (size === 0) return yield* writeIndexAndFooter([])
      pieces.end()
      yield* writeChunks
      const blockBytes = (yield* Io.position) - Codec.sizeBounds(StreamHeader).min
      const digest = check.digest()
      yield* Io.write(concatBytes([zerosAfter(blockBytes), digest]))
      yield* writeIndexAndFooter([{ unpaddedSize: blockBytes + digest.length, size }])
    })
  }
}
