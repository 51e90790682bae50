import { ChecksumMismatch, Malformed, Unsupported } from "../../../Errors.ts"
import type { Limits } from "../../../Limits.ts"
import { equalBytes, isAllZero, noBytes, startsWith, viewOf } from "../../bytes.ts"
import { crc32 } from "../../kernels/checksums.ts"
import { LzmaDecoder } from "../../kernels/lzma/decoder.ts"
import { decodeLzma2 } from "../../kernels/lzma/lzma2.ts"
import { limitExceeded } from "../../limits.ts"
import type { Coder } from "../wrapper/coder.ts"
import { coderFromSteps, type Inlet, type Steps } from "../wrapper/inlet.ts"
import { parseBlockHeader } from "./blockHeader.ts"
import { startCheck } from "./checks.ts"
import { damaged, footerMagic, paddingAfter, streamMagic, u32Bytes, varintBytes } from "./format.ts"

const verifyCrc = (what: string, computed: number, stored: Uint8Array): void => {
  if (computed !== viewOf(stored).getUint32(0, true)) {
    throw new ChecksumMismatch({ reason: `the xz ${what} fails its CRC-32` })
  }
}

/** Gives the id of the stream's integrity check. */
function* readStreamHeader(inlet: Inlet): Steps<number> {
  const isFirst = inlet.position === 0
  const magic = yield* inlet.readUpTo(streamMagic.length)
  if (!startsWith(magic, streamMagic.slice(0, magic.length))) {
    throw isFirst ? new Malformed({ reason: "the input is not xz data" }) : damaged("junk follows a stream")
  }
  const flags = yield* inlet.read(2)
  verifyCrc("stream header", crc32(flags), yield* inlet.read(4))
  if (flags[0] !== 0 || flags[1] > 15)
    throw new Unsupported({ reason: "the xz stream has flags that are not supported" })
  return flags[1]
}

/** Decodes a block, and gives the record that the index must hold for it. */
function* readBlock(inlet: Inlet, decoder: LzmaDecoder, checkId: number, limits: Limits): Steps<Uint8Array> {
  const start = inlet.position
  const [headerWords] = yield* inlet.peek(1)
  const headerBytes = yield* inlet.read(headerWords * 4)
  verifyCrc("block header", crc32(headerBytes), yield* inlet.read(4))
  const header = parseBlockHeader(headerBytes.subarray(1))
  const windowBytes = Math.min(header.dictionaryBytes, header.size ?? Infinity)
  if (windowBytes > limits.maxWindowBytes) {
    throw limitExceeded(limits, "maxWindowBytes", "the size of the xz dictionary", windowBytes)
  }

  const check = startCheck(checkId)
  let size = 0
  const finish = (piece: Uint8Array, isLast = false): Uint8Array => {
    const output = header.filters.reduce((bytes, filter) => filter(bytes, isLast), piece)
    check.update(output)
    size += output.length
    if (size > (header.size ?? size)) throw damaged("a block is longer than its header says")
    return output
  }
  const dataStart = inlet.position
  yield* decodeLzma2(inlet, decoder, windowBytes, finish)
  yield finish(noBytes, true)
  const packedSize = inlet.position - dataStart
  if (size !== (header.size ?? size) || packedSize !== (header.packedSize ?? packedSize)) {
    throw damaged("a block differs in size from what its header says")
  }

  const digest = check.digest()
  const unpaddedSize = inlet.position - start + digest.length
  if (!isAllZero(yield* inlet.read(paddingAfter(packedSize)))) throw damaged("a block's padding is not zero")
  if (!equalBytes(yield* inlet.read(digest.length), digest)) {
    throw new ChecksumMismatch({ reason: "an xz block fails its integrity check" })
  }
  return Uint8Array.from([...varintBytes(unpaddedSize), ...varintBytes(size)])
}

/** The index records of the blocks read so far. They have only one valid encoding, so a checksum stands in for them. */
interface Records {
  count: number
  length: number
  crc: number
}

/** Gives the size of the index. */
function* readIndex(inlet: Inlet, records: Records): Steps<number> {
  const mismatch = (): Malformed => damaged("the index does not agree with the blocks")
  const opening = Uint8Array.from([0, ...varintBytes(records.count)])
  if (!equalBytes(yield* inlet.read(opening.length), opening)) throw mismatch()
  let indexCrc = crc32(opening)
  let recordsCrc = 0
  for (let left = records.length; left > 0; left -= 65_536) {
    const part = yield* inlet.read(Math.min(left, 65_536))
    indexCrc = crc32(part, indexCrc)
    recordsCrc = crc32(part, recordsCrc)
  }
  const padding = yield* inlet.read(paddingAfter(opening.length + records.length))
  if (recordsCrc !== records.crc || !isAllZero(padding)) throw mismatch()
  verifyCrc("index", crc32(padding, indexCrc), yield* inlet.read(4))
  return opening.length + records.length + padding.length + 4
}

function* readStream(inlet: Inlet, decoder: LzmaDecoder, limits: Limits): Steps {
  const checkId = yield* readStreamHeader(inlet)
  const records: Records = { count: 0, length: 0, crc: 0 }
  // A zero in place of a block header's size starts the index.
  while ((yield* inlet.peek(1))[0] > 0) {
    const record = yield* readBlock(inlet, decoder, checkId, limits)
    records.count++
    records.length += record.length
    records.crc = crc32(record, records.crc)
  }
  const indexSize = yield* readIndex(inlet, records)
  const footer = yield* inlet.read(12)
  verifyCrc("stream footer", crc32(footer.subarray(4, 10)), footer)
  if (!startsWith(footer, [...u32Bytes(indexSize / 4 - 1), 0, checkId, ...footerMagic], 4)) {
    throw damaged("the footer does not agree with the stream")
  }
}

/** Decodes xz streams, joined, verifying every check that they carry. */
export const xzDecoder = (limits: Limits): Coder =>
  coderFromSteps("xz", function* (inlet) {
    const decoder = new LzmaDecoder()
    for (;;) {
      yield* readStream(inlet, decoder, limits)
      yield noBytes
      const padding = yield* inlet.skipZeros()
      if ((yield* inlet.peek(1)).length === 0) return
      if (padding % 4 !== 0) throw damaged("the padding between streams is not a multiple of four bytes")
    }
  })
