import { ChecksumMismatch, Malformed, Unsupported } from "../../../Errors.ts"
import type { Limits } from "../../../Limits.ts"
import { noBytes, startsWith } from "../../bytes.ts"
import { BlockReader, damaged, maxBlockBytes } from "../../kernels/zstd/bits.ts"
import { History } from "../../kernels/zstd/history.ts"
import { Literals } from "../../kernels/zstd/literals.ts"
import { Sequences } from "../../kernels/zstd/sequences.ts"
import { Xxh64 } from "../../kernels/zstd/xxh64.ts"
import { limitExceeded } from "../../limits.ts"
import type { Coder } from "../wrapper/coder.ts"
import { coderFromSteps, type Inlet, type Steps } from "../wrapper/inlet.ts"

const frameMagic = [0x28, 0xb5, 0x2f, 0xfd]
/** The low four bits of the first byte are free. */
const skippableMagic = [0x50, 0x2a, 0x4d, 0x18]
const flag = { dictionaryId: 3, checksum: 4, reserved: 8, singleSegment: 32 }
const blockKind = { raw: 0, run: 1, compressed: 2 }

interface FrameHeader {
  readonly windowBytes: number
  readonly size: number | undefined
  readonly hasChecksum: boolean
}

/** Buffers and tables, which serve one frame after another. */
interface Workspace {
  readonly block: BlockReader
  readonly history: History
  readonly literals: Literals
  readonly sequences: Sequences
}

function* readUint(inlet: Inlet, width: number): Steps<number> {
  return (yield* inlet.read(width)).reduceRight((value, byte) => value * 256 + byte, 0)
}

function* readFrameHeader(inlet: Inlet): Steps<FrameHeader> {
  const flags = yield* readUint(inlet, 1)
  if (flags & flag.reserved) throw damaged("a frame has a reserved bit set")
  const isSingleSegment = (flags & flag.singleSegment) !== 0
  const scale = yield* readUint(inlet, isSingleSegment ? 0 : 1)
  const dictionary = yield* readUint(inlet, [0, 1, 2, 4][flags & flag.dictionaryId])
  if (dictionary !== 0) throw new Unsupported({ reason: `the zstd data needs dictionary ${dictionary}` })
  const sizeWidth = [isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6]
  const size = (yield* readUint(inlet, sizeWidth)) + (sizeWidth === 2 ? 256 : 0)
  return {
    windowBytes: isSingleSegment ? size : (8 + (scale & 7)) * 2 ** (7 + (scale >> 3)),
    size: sizeWidth === 0 ? undefined : size,
    hasChecksum: (flags & flag.checksum) !== 0
  }
}

function* readBlock(inlet: Inlet, workspace: Workspace, kind: number, size: number): Steps<Uint8Array> {
  const { block, history, literals, sequences } = workspace
  if (size > maxBlockBytes) throw damaged("a block is too long")
  history.makeRoomForBlock()
  const start = history.position
  if (kind === blockKind.compressed) {
    block.load(yield* inlet.read(size))
    literals.read(block)
    sequences.read(block)
    sequences.execute(literals, history)
  } else {
    if (kind === blockKind.raw) history.bytes.set(yield* inlet.read(size), start)
    else if (kind === blockKind.run) history.bytes.fill(yield* readUint(inlet, 1), start, start + size)
    else throw damaged("a block is of the reserved kind")
    history.position += size
  }
  return history.bytes.slice(start, history.position)
}

function* readFrame(inlet: Inlet, workspace: Workspace, limits: Limits): Steps {
  const header = yield* readFrameHeader(inlet)
  const windowBytes = Math.min(header.windowBytes, header.size ?? Infinity)
  if (windowBytes > limits.maxWindowBytes) {
    throw limitExceeded(limits, "maxWindowBytes", "the size of the zstd window", windowBytes)
  }
  workspace.history.reset(windowBytes)
  workspace.literals.reset()
  workspace.sequences.reset()

  const hash = header.hasChecksum ? new Xxh64() : undefined
  let size = 0
  for (let isLast = false; !isLast; ) {
    const blockHeader = yield* readUint(inlet, 3)
    isLast = (blockHeader & 1) === 1
    const output = yield* readBlock(inlet, workspace, (blockHeader >> 1) & 3, blockHeader >> 3)
    size += output.length
    if (header.size !== undefined && (isLast ? size !== header.size : size > header.size)) {
      throw damaged("a frame differs in size from what its header says")
    }
    hash?.update(output)
    yield output
  }
  if (hash !== undefined && hash.digest() !== (yield* readUint(inlet, 4))) {
    throw new ChecksumMismatch({ reason: "a zstd frame fails its checksum" })
  }
}

function* skipFrame(inlet: Inlet): Steps {
  for (let left = yield* readUint(inlet, 4); left > 0; ) {
    const { length } = yield* inlet.peek(left)
    if (length === 0) throw inlet.truncated()
    inlet.advance(length)
    left -= length
    yield noBytes
  }
}

/** Whether the frame that starts here holds data. A magic number that is cut off is caught by the next read. */
function* readMagic(inlet: Inlet): Steps<boolean> {
  const isFirst = inlet.position === 0
  const magic = yield* inlet.readUpTo(4)
  if (startsWith(magic, frameMagic.slice(0, magic.length))) return true
  if ((magic[0] & 0xf0) === skippableMagic[0] && startsWith(magic, skippableMagic.slice(1, magic.length), 1))
    return false
  if (magic[0] < frameMagic[0] && startsWith(magic, frameMagic.slice(1), 1)) {
    throw new Unsupported({ reason: "zstd formats from before version 0.8 are not supported" })
  }
  throw isFirst ? new Malformed({ reason: "the input is not zstd data" }) : damaged("junk follows a frame")
}

/** Decodes zstd frames, joined. Skippable frames are passed over, and so are the zeros that bsdtar pads a pipe with. */
export const zstdDecoder = (limits: Limits): Coder =>
  coderFromSteps("zstd", function* (inlet) {
    const workspace: Workspace = {
      block: new BlockReader(),
      history: new History(),
      literals: new Literals(),
      sequences: new Sequences()
    }
    do {
      yield* (yield* readMagic(inlet)) ? readFrame(inlet, workspace, limits) : skipFrame(inlet)
      yield noBytes
      yield* inlet.skipZeros()
    } while ((yield* inlet.peek(1)).length > 0)
  })
