import type { Fragment, Input, Inputs } from "../../../../Entry.ts"
import { type LimitExceeded, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Source from "../../../../Source.ts"
import type { Format, Member, WriteOptions } from "../../../../Tar.ts"
import type { Header } from "../../../../TarHeader.ts"
import { contentOf, isBody, sourceOfInputs, timeOf, typeOf } from "../../../entry.ts"
import { isDecodeError } from "../../../errors.ts"
import { checkedAtEnd, collectBytes } from "../../../io/sources.ts"
import { toArray } from "../../../iterables.ts"
import { resolveLimits } from "../../../limits.ts"
import { checkFragments, dataLength, widenToBlocks } from "../fragments.ts"
import { makeHeader } from "../header.ts"
import { blockSize, paddingAfter } from "../layout/block.ts"
import { isFieldKey, noRecords, type Records } from "../records.ts"
import { encodeGlobalHeader, encodeHeader, formats, lossesOf } from "./headers.ts"
import { inReproducibleOrder } from "./order.ts"

type Writing<E = never, R = never> = Io.Io<void, E | Unencodable | LimitExceeded, R | Io.Writes>

/** Up to this size a body is asked for whole, which costs less than a source does. */
const smallBody = 262_144

/** 2000-01-01. GNU tar warns of the year 1970 as implausible. */
const reproducibleTime = 946_684_800

const zeroBlock = /* @__PURE__ */ new Uint8Array(blockSize)

const writeZeros = (length: number): Io.Io<void, never, Io.Writes> =>
  Io.write(length <= blockSize ? zeroBlock.subarray(0, length) : new Uint8Array(length))

/** What the encoder throws becomes the program's error. */
const encoding = <E, R>(make: () => Writing<E, R>): Writing<E, R> =>
  Io.suspend(() => {
    try {
      return make()
    } catch (thrown) {
      if (thrown instanceof Unencodable) return Io.fail(thrown)
      if (isDecodeError(thrown)) return Io.fail(new Unencodable({ path: thrown.path, reason: thrown.reason }))
      throw thrown
    }
  })

const wrongSize = (member: string, declared: number, actual: number | string): Io.Io<never, Unencodable> =>
  Io.fail(new Unencodable({ member, reason: `its size is given as ${declared} bytes, but its body has ${actual}` }))

/** Passes on exactly `size` bytes. An endless body is stopped at the first chunk too many. */
const copy = <E, R>(
  member: string,
  chunks: Source.Source<Uint8Array, E, R>,
  size: number,
  write: (chunk: Uint8Array) => Writing
): Writing<E, R> =>
  Io.suspend(() => {
    let total = 0
    const pass = (chunk: Uint8Array): Writing => {
      total += chunk.length
      return total > size ? wrongSize(member, size, `${total} or more`) : write(chunk)
    }
    const whole = checkedAtEnd(chunks, () => (total < size ? wrongSize(member, size, total) : Io.void))
    return Source.forEach(whole, pass)
  })

/** A writer of the data of `fragments` that adds the zeros with which `widened` covers more. */
const widening = (fragments: ReadonlyArray<Fragment>, widened: ReadonlyArray<Fragment>) => {
  let index = -1
  let left = 0
  let wideIndex = 0
  let position = widened[0]?.offset ?? 0
  const enterNextFragment = (): number => {
    const { length, offset } = fragments[++index]
    const wideEnd = widened[wideIndex].offset + widened[wideIndex].length
    const zeros = Math.min(offset, wideEnd) - position
    if (offset >= wideEnd) wideIndex++
    left = length
    position = offset + length
    return zeros
  }
  const write = (chunk: Uint8Array): Writing => {
    if (chunk.length === 0) return Io.void
    if (left === 0) return Io.flatMap(writeZeros(enterNextFragment()), () => write(chunk))
    const length = Math.min(left, chunk.length)
    left -= length
    return Io.flatMap(Io.write(chunk.subarray(0, length)), () => write(chunk.subarray(length)))
  }
  return write
}

/** The state of one run. */
class Writer {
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
  private lose(member: string | undefined, what: string): void {
    if (this.reported.has(what)) return
    this.reported.add(what)
    const warning = { member, reason: `${this.format} has no room for ${what}` }
    if (this.options.strict) throw new Unencodable(warning)
    this.options.onWarning?.(warning)
  }

  writeGlobals(records: Records): Writing {
    if (records.size === 0) return Io.void
    if (this.format !== "pax") throw new Unencodable({ reason: `${this.format} has no global headers; use pax` })
    this.globals = new Map([...this.globals, ...records])
    return Io.write(encodeGlobalHeader(records))
  }

  /** The global records of an entry that was read are written again, but for those that its fields already show. */
  private carryGlobals(records: Records): Writing {
    this.sourceGlobals = records
    const fresh = [...records].filter(([key, value]) => !isFieldKey(key) && this.globals.get(key) !== value)
    if (fresh.length === 0 || this.format === "pax") return this.writeGlobals(new Map(fresh))
    this.lose(undefined, "global pax records")
    return Io.void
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

  private writeHeader(header: Header): Writing {
    for (const loss of lossesOf(header, this.format)) this.lose(header.path, loss)
    return Io.write(encodeHeader(header, this.format, this.globals, this.newBlock()))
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
    return Io.flatMap(this.writeHeader(this.headerOf(input, size)), () =>
      Io.flatMap(Io.write(bytes), () => this.close(path, size, size))
    )
  }

  private writeChunks<E, R>(header: Header, chunks: Source.Source<Uint8Array, E, R>): Writing<E, R> {
    const { path, size } = header
    const fragments = header.fragments && checkFragments(header.fragments, size, Infinity)
    const widened = fragments && widenToBlocks(fragments)
    const write = fragments && widened ? widening(fragments, widened) : Io.write
    const length = fragments ? dataLength(fragments) : size
    const data = copy(path, chunks, length, (chunk) => {
      this.progress(path, 0, chunk.length)
      return write(chunk)
    })
    return this.writeHeader({ ...header, fragments: widened }).pipe(
      Io.andThen(data),
      Io.flatMap(() => this.close(path, widened ? dataLength(widened) : size, size - length))
    )
  }

  private writeFile<E, R>(input: Input<E, R>): Writing<E, R> {
    const { body, path, size } = input
    const writeLoaded = (bytes: Uint8Array): Writing => encoding(() => this.writeWhole(input, bytes))
    if (isBody(body) && size !== undefined) {
      const sparse = this.format === "pax" ? body.sparse : undefined
      if (sparse) return this.writeChunks({ ...this.headerOf(input, size), fragments: sparse.fragments }, sparse.chunks)
      if (size <= smallBody) return Io.flatMap(body.bytes, writeLoaded)
    }
    const content = contentOf(body)
    if (content instanceof Uint8Array) return this.writeWhole(input, content)
    if (size !== undefined) return this.writeChunks(this.headerOf(input, size), content)
    if (this.options.bufferUnknownSizes)
      return Io.flatMap(collectBytes(content, resolveLimits(this.options)), writeLoaded)
    const reason = "a tar needs the size ahead of the body; give `size`, or set `bufferUnknownSizes`"
    return Io.fail(new Unencodable({ member: path, reason }))
  }

  writeEntry<E, R>(input: Input<E, R> & Partial<Pick<Member, "globalRecords">>): Writing<E, R> {
    const { body, globalRecords = this.sourceGlobals, locale, path } = input
    if (globalRecords !== this.sourceGlobals) {
      return Io.andThen(
        this.carryGlobals(globalRecords),
        encoding(() => this.writeEntry(input))
      )
    }
    if (locale) this.lose(path, "locales")
    const type = typeOf(input)
    if (type === "file") return this.writeFile(input)
    if ((typeof body === "string" || body instanceof Uint8Array) && body.length > 0) {
      return Io.fail(new Unencodable({ member: path, reason: `a ${type} cannot have a body` }))
    }
    return Io.flatMap(this.writeHeader(this.headerOf(input, 0)), () => this.close(path, 0, 0))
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
      return yield* Io.fail(
        new Unencodable({ reason: `tar has no format ${format}; use one of ${formats.join(", ")}` })
      )
    }
    if (!Number.isInteger(blockingFactor) || blockingFactor < 1 || blockingFactor > 4096) {
      return yield* Io.fail(new Unencodable({ reason: `the blocking factor must be 1 to 4096, not ${blockingFactor}` }))
    }
    const origin = (yield* Io.position) - start
    const writer = new Writer(options, globals)
    const source = sourceOfInputs<E, R, E2, R2>(
      reproducible && Symbol.iterator in inputs ? inReproducibleOrder(toArray(inputs), start > 0) : inputs
    )
    yield* encoding(() => writer.writeGlobals(globalRecords))
    yield* Source.forEach(source, (input) => encoding(() => writer.writeEntry(input)))
    const recordSize = blockingFactor * blockSize
    const end = (yield* Io.position) - origin + 2 * blockSize
    return yield* writeZeros(2 * blockSize + ((recordSize - (end % recordSize)) % recordSize))
  })
