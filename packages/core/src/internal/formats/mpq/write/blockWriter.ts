/** Laying packed units out as a block: offsets, encryption, checksums and the MD5s of version 4. */
import * as Codec from "../../../../Codec.ts"
import type { Hasher } from "../../../../Engines.ts"
import type { Time } from "../../../../Entry.ts"
import * as Io from "../../../../Io.ts"
import { concatBytes, noBytes } from "../../../bytes.ts"
import { blockKey, encrypt } from "../../../kernels/mpq/cipher.ts"
import { sectorChecksum, startMd5 } from "../../../kernels/mpq/digests.ts"
import { refuse } from "../errors.ts"
import { type BlockFlags, SectorChecksums, SectorOffsets } from "../layout/tables.ts"
import { fourGiB } from "../open/geometry.ts"
import { isPacked } from "../open/volume.ts"
import { checkArchiveSize, type Output, type Writing, writeAll } from "./output.ts"

/** A block of the new archive. It is filled in as its data is written. */
export interface NewBlock {
  readonly flags: BlockFlags
  readonly size: number
  offset: number
  storedSize: number
  /** Its place in the block table. One that has none gets a free one at the end. */
  index: number | undefined
  crc32: number | undefined
  md5: Uint8Array | undefined
  time: Time | undefined
}

export const newBlock = (flags: BlockFlags, size: number): NewBlock => ({
  flags,
  size,
  offset: 0,
  storedSize: 0,
  index: undefined,
  crc32: undefined,
  md5: undefined,
  time: undefined
})

/** An MD5 for each chunk of a run of bytes. */
export class ChunkDigests {
  private readonly output: Output
  private readonly digests: Array<Uint8Array> = []
  private hasher: Hasher | undefined
  private filled = 0
  private readonly roughSize: number

  constructor(output: Output, roughSize: number) {
    this.output = output
    this.roughSize = roughSize
  }

  update(bytes: Uint8Array): this {
    const { rawChunkSize } = this.output.settings
    for (let at = 0; at < bytes.length && rawChunkSize > 0; ) {
      const piece = bytes.subarray(at, at + rawChunkSize - this.filled)
      this.hasher ??= startMd5(this.output.engines, this.roughSize)
      this.hasher.update(piece)
      at += piece.length
      this.filled += piece.length
      if (this.filled === rawChunkSize) this.endChunk()
    }
    return this
  }

  finish(): Uint8Array {
    this.endChunk()
    return concatBytes(this.digests)
  }

  private endChunk(): void {
    if (this.hasher) this.digests.push(this.hasher.digest())
    this.hasher = undefined
    this.filled = 0
  }
}

/** What a `BlockWriter` must know beside the block's flags and size. */
export interface BlockOptions {
  readonly path: string
  /** How many sectors will be appended. */
  readonly sectorCount: number
  /** The key that the name gives, if the block is encrypted. */
  readonly nameKey: number | undefined
  /** Plain bytes that come first: the patch info of a delta. */
  readonly prefix?: Uint8Array | undefined
  /** For a copy, the sector checksums as they were. Fresh ones would hide damage. */
  readonly checksums?: ReadonlyArray<number> | undefined
  /** The units are all of the stored bytes, exactly as they are to be written. */
  readonly isVerbatim?: boolean | undefined
}

export class BlockWriter {
  private readonly output: Output
  private readonly block: NewBlock
  private readonly options: BlockOptions
  private readonly prefix: Uint8Array
  private readonly tableSize: number
  private readonly offsets: Array<number>
  private readonly checksums: Array<number> = []
  private key: number | undefined
  private isStarted = false
  /** The bytes after the offset table that share a chunk with it. Their digest must wait until the table is known. */
  private readonly heldBack: Array<Uint8Array> = []
  private roomToHold: number
  private readonly laterChunks: ChunkDigests

  constructor(output: Output, block: NewBlock, options: BlockOptions) {
    const { flags } = block
    const hasTable = isPacked(flags) && !flags.singleUnit && options.sectorCount > 0 && !options.isVerbatim
    const { rawChunkSize } = output.settings
    this.output = output
    this.block = block
    this.options = options
    this.prefix = options.prefix ?? noBytes
    this.tableSize = hasTable ? 4 * (options.sectorCount + (flags.sectorCrc ? 2 : 1)) : 0
    this.offsets = [this.tableSize]
    const headSize = this.prefix.length + this.tableSize
    this.roomToHold = rawChunkSize === 0 ? 0 : (rawChunkSize - (headSize % rawChunkSize)) % rawChunkSize
    this.laterChunks = new ChunkDigests(output, block.size)
  }

  /** Writes the next units. Nothing else may be written between the first call and the last. */
  append(units: ReadonlyArray<Uint8Array>, isLast: boolean): Writing<void> {
    return Io.flatMap(Io.position, (position) => {
      const isFirst = !this.isStarted
      if (isFirst) this.start(position)
      const parts = units.map((unit) => this.encodeUnit(unit))
      if (isLast && this.tableSize > 0 && this.block.flags.sectorCrc) parts.push(this.encodeChecksums())
      for (const part of parts) this.digest(part)
      this.block.storedSize = this.prefix.length + this.offsets[this.offsets.length - 1]
      if (this.block.storedSize >= fourGiB) return refuse("it takes 4 GiB or more as stored", this.options.path)
      const written = isLast
        ? this.finish(parts, isFirst)
        : writeAll(isFirst ? [this.prefix, new Uint8Array(this.tableSize), ...parts] : parts)
      return Io.flatMap(written, () => checkArchiveSize(this.output, this.options.path))
    })
  }

  private start(position: number): void {
    const { nameKey } = this.options
    this.isStarted = true
    this.block.offset = position - this.output.base
    this.key = nameKey === undefined ? undefined : blockKey(nameKey, this.block)
  }

  private encodeUnit(unit: Uint8Array): Uint8Array {
    const index = this.offsets.length - 1
    this.offsets.push(this.offsets[index] + unit.length)
    if (this.block.flags.sectorCrc && !this.options.checksums) this.checksums.push(sectorChecksum(unit))
    return this.key === undefined ? unit : encrypt(unit, this.key + index)
  }

  private encodeChecksums(): Uint8Array {
    const bytes = Codec.encodeSync(SectorChecksums, this.options.checksums ?? this.checksums)
    this.offsets.push(this.offsets[this.offsets.length - 1] + bytes.length)
    return bytes
  }

  private digest(part: Uint8Array): void {
    if (this.output.settings.rawChunkSize === 0) return
    const held = Math.min(this.roomToHold, part.length)
    if (held > 0) this.heldBack.push(part.subarray(0, held))
    this.roomToHold -= held
    this.laterChunks.update(part.subarray(held))
  }

  private finish(parts: Array<Uint8Array>, isWhole: boolean): Writing<unknown> {
    const plainTable = this.tableSize === 0 ? noBytes : Codec.encodeSync(SectorOffsets, this.offsets)
    const table = this.key === undefined ? plainTable : encrypt(plainTable, this.key - 1)
    if (this.output.settings.rawChunkSize > 0) {
      const firstChunks = new ChunkDigests(this.output, this.block.size).update(this.prefix).update(table)
      for (const part of this.heldBack) firstChunks.update(part)
      parts.push(firstChunks.finish(), this.laterChunks.finish())
    }
    if (isWhole) return writeAll([this.prefix, table, ...parts])
    const tableStart = this.output.base + this.block.offset + this.prefix.length
    return Io.gen(function* () {
      yield* writeAll(parts)
      const end = yield* Io.position
      yield* Io.seek(tableStart)
      yield* Io.write(table)
      yield* Io.seek(end)
    })
  }
}
