/** Writes an archive, entry by entry. */
import type { Body, Fragment, Input, Inputs } from "../../../../Entry.ts"
import { Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Source from "../../../../Source.ts"
import type { Format, Member, WriteOptions } from "../../../../Tar.ts"
import type { Header } from "../../../../TarHeader.ts"
import { contentOf, isBody, sourceOfInputs, timeOf, typeOf } from "../../../entry.ts"
import { checkMap, dataLength, withData } from "../fragments.ts"
import { makeHeader } from "../header.ts"
import { blockSize, paddingAfter } from "../layout/block.ts"
import { isFieldKey, noRecords, type Records } from "../records.ts"
import { copy, type Writing, widening, widenToBlocks, writeZeros, wrongSize } from "./content.ts"
import { encodeGlobalHeader, encodeHeader, formats, lossesOf } from "./headers.ts"
import { inReproducibleOrder } from "./order.ts"

/** Up to this size a body is asked for whole, which costs less than a source does. */
const smallBody = 262_144

/** 2000-01-01. GNU tar warns of the year 1970 as implausible. */
const reproducibleTime = 946_684_800

const refuse = (reason: string, member?: string): Io.Io<never, Unencodable> =>
  Io.fail(new Unencodable({ member, reason }))

/** The result or the error of one of the encoders that do no I/O: of text, times and header blocks. */
const encoded = <A>(encode: () => A): A | Unencodable => {
  try {
    return encode()
  } catch (thrown) {
    if (thrown instanceof Unencodable) return thrown
    throw thrown
  }
}

const writeBlocks = (encode: () => Uint8Array): Writing => {
  const blocks = encoded(encode)
  return blocks instanceof Unencodable ? Io.fail(blocks) : Io.write(blocks)
}

/** The state of one run. */
class ArchiveWriter {
  private readonly options: WriteOptions
  private readonly format: Format
  private readonly reported = new Set<string>()
  /** The global records in force, and those of the archive that the last entry came from. */
  private globals: Records
  private sourceGlobals: Records = noRecords
  private entries = 0
  private bytes = 0
  private slab = new ArrayBuffer(0)
  private slabUsed = 0

  constructor(options: WriteOptions, globals: Records) {
    this.options = options
    this.format = options.format ?? "pax"
    this.globals = globals
  }

  /** Each kind of loss is reported for the first entry that suffers it. */
  private lose(member: string | undefined, losses: ReadonlyArray<string>): Writing | undefined {
    for (const loss of losses) {
      if (this.reported.has(loss)) continue
      this.reported.add(loss)
      const reason = `${this.format} has no room for ${loss}`
      if (this.options.strict) return refuse(reason, member)
      this.options.onWarning?.({ member, reason })
    }
    return undefined
  }

  writeGlobals(records: Records): Writing {
    if (records.size === 0) return Io.void
    if (this.format !== "pax") return refuse(`${this.format} has no global headers; use pax`)
    this.globals = new Map([...this.globals, ...records])
    return writeBlocks(() => encodeGlobalHeader(records))
  }

  /** The global records of an entry that was read are written again, but for those that its fields already show. */
  private carryGlobals(records: Records): Writing {
    this.sourceGlobals = records
    const fresh = [...records].filter(([key, value]) => !isFieldKey(key) && this.globals.get(key) !== value)
    if (fresh.length === 0 || this.format === "pax") return this.writeGlobals(new Map(fresh))
    return this.lose(undefined, ["global pax records"]) ?? Io.void
  }

  private headerOf(input: Input<unknown, unknown>, size: number): Header {
    const header = makeHeader(input, size)
    const { mtime, reproducible } = this.options
    if (!reproducible) return mtime === undefined ? header : { ...header, mtime: timeOf(mtime) }
    const times = { mtime: timeOf(mtime ?? reproducibleTime), atime: undefined, ctime: undefined }
    return { ...header, ...times, uid: 0, gid: 0, uname: "", gname: "" }
  }

  /** Blocks are cut from a larger buffer, since making one for each takes as long as filling it. */
  private newBlock(): Uint8Array {
    if (this.slabUsed === this.slab.byteLength) {
      this.slab = new ArrayBuffer(32 * blockSize)
      this.slabUsed = 0
    }
    this.slabUsed += blockSize
    return new Uint8Array(this.slab, this.slabUsed - blockSize, blockSize)
  }

  private writeHeader(input: Input<unknown, unknown>, size: number, fragments?: ReadonlyArray<Fragment>): Writing {
    const header = encoded(() => this.headerOf(input, size))
    if (header instanceof Unencodable) return Io.fail(header)
    return (
      this.lose(header.path, lossesOf(header, this.format)) ??
      writeBlocks(() =>
        encodeHeader(fragments ? { ...header, fragments } : header, this.format, this.globals, this.newBlock())
      )
    )
  }

  private progress(path: string, entries: number, bytes: number): void {
    this.entries += entries
    this.bytes += bytes
    this.options.onProgress?.({ entries: this.entries, bytes: this.bytes, path })
  }

  private close(path: string, storedSize: number, uncounted: number): Writing {
    this.progress(path, 1, uncounted)
    return writeZeros(paddingAfter(storedSize))
  }

  private writeWhole(input: Input<unknown, unknown>, bytes: Uint8Array): Writing {
    const { path, size = bytes.length } = input
    if (size !== bytes.length) return wrongSize(path, size, bytes.length)
    return Io.flatMap(this.writeHeader(input, size), () =>
      Io.flatMap(Io.write(bytes), () => this.close(path, size, size))
    )
  }

  private copyCounting<E, R>(
    path: string,
    chunks: Source.Source<Uint8Array, E, R>,
    size: number,
    write: (chunk: Uint8Array) => Writing
  ): Writing<E, R> {
    return copy(path, chunks, size, (chunk) => {
      this.progress(path, 0, chunk.length)
      return write(chunk)
    })
  }

  private writeChunks<E, R>(input: Input<E, R>, size: number, chunks: Source.Source<Uint8Array, E, R>): Writing<E, R> {
    return this.writeHeader(input, size).pipe(
      Io.andThen(this.copyCounting(input.path, chunks, size, Io.write)),
      Io.flatMap(() => this.close(input.path, size, 0))
    )
  }

  private writeSparse<E, R>(
    input: Input<E, R>,
    size: number,
    sparse: NonNullable<Body<E, R>["sparse"]>
  ): Writing<E, R> {
    const error = checkMap(sparse.fragments, size, Infinity)
    if (error) return Io.fail(new Unencodable({ path: error.path, reason: error.reason }))
    const fragments = withData(sparse.fragments)
    const widened = widenToBlocks(fragments)
    const length = dataLength(fragments)
    return this.writeHeader(input, size, widened).pipe(
      Io.andThen(this.copyCounting(input.path, sparse.chunks, length, widening(fragments, widened))),
      Io.flatMap(() => this.close(input.path, dataLength(widened), size - length))
    )
  }

  private writeFile<E, R>(input: Input<E, R>): Writing<E, R> {
    const { body, path, size } = input
    const writeWhole = (bytes: Uint8Array): Writing => this.writeWhole(input, bytes)
    if (isBody(body) && size !== undefined) {
      const sparse = this.format === "pax" ? body.sparse : undefined
      if (sparse) return this.writeSparse(input, size, sparse)
      if (size <= smallBody) return Io.flatMap(body.bytes, writeWhole)
    }
    const content = encoded(() => contentOf(body))
    if (content instanceof Unencodable) return Io.fail(content)
    if (content instanceof Uint8Array) return writeWhole(content)
    if (size !== undefined) return this.writeChunks(input, size, content)
    if (this.options.bufferUnknownSizes) return Io.flatMap(Source.runCollectBytes(content, this.options), writeWhole)
    return refuse("a tar needs the size ahead of the body; give `size`, or set `bufferUnknownSizes`", path)
  }

  writeEntry<E, R>(input: Input<E, R> & Partial<Pick<Member, "globalRecords">>): Writing<E, R> {
    const { body, globalRecords = this.sourceGlobals, locale, path } = input
    if (globalRecords !== this.sourceGlobals) {
      return Io.flatMap(this.carryGlobals(globalRecords), () => this.writeEntry(input))
    }
    const refusal = locale ? this.lose(path, ["locales"]) : undefined
    if (refusal) return refusal
    const type = typeOf(input)
    if (type === "file") return this.writeFile(input)
    if ((typeof body === "string" || body instanceof Uint8Array) && body.length > 0) {
      return refuse(`a ${type} cannot have a body`, path)
    }
    return Io.flatMap(this.writeHeader(input, 0), () => this.close(path, 0, 0))
  }
}

/** `start` and `globals` tell of the part of the archive that is there already. */
export const write = <E, R, E2, R2>(
  inputs: Inputs<E, R, E2, R2>,
  options: WriteOptions = {},
  start = 0,
  globals: Records = noRecords
): Writing<E | E2, R | R2> =>
  Io.gen(function* () {
    const { blockingFactor = 1, format = "pax", globalRecords = noRecords, reproducible } = options
    if (!formats.includes(format)) {
      return yield* refuse(`tar has no format ${format}; use one of ${formats.join(", ")}`)
    }
    if (!Number.isInteger(blockingFactor) || blockingFactor < 1 || blockingFactor > 4096) {
      return yield* refuse(`the blocking factor must be 1 to 4096, not ${blockingFactor}`)
    }
    const origin = (yield* Io.position) - start
    const writer = new ArchiveWriter(options, globals)
    const given = sourceOfInputs<E, R, E2, R2>(inputs)
    const source =
      reproducible && Symbol.iterator in inputs
        ? Source.fromIterable(inReproducibleOrder(yield* Source.runCollect(given), start > 0))
        : given
    yield* writer.writeGlobals(globalRecords)
    yield* Source.forEach(source, (input) => writer.writeEntry(input))
    const recordSize = blockingFactor * blockSize
    const end = (yield* Io.position) - origin + 2 * blockSize
    return yield* writeZeros(2 * blockSize + ((recordSize - (end % recordSize)) % recordSize))
  })
