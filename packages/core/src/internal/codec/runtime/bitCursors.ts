/** A reader and a writer whose positions have eighths. Every codec runs on them, those of whole bytes too. */
import { ensure } from "../model/core.ts"
import type { BitOrder } from "../model/tree.ts"
import { truncated, unencodable } from "./failure.ts"
import type { Guard } from "./guards.ts"
import { planOf } from "./plan.ts"
import { Reader } from "./reader.ts"
import { type Write, Writer } from "./writer.ts"

/** The number of `width` bits, at most 53, that starts `skip` bits into the byte at `index`. */
const getBits = (bytes: Uint8Array, index: number, skip: number, width: number, order: BitOrder): number => {
  let value = 0
  for (let done = 0, at = index, inByte = skip, scale = 1; done < width; at++, inByte = 0) {
    const size = Math.min(8 - inByte, width - done)
    const piece = (bytes[at] >> (order === "msb" ? 8 - inByte - size : inByte)) & ((1 << size) - 1)
    value = order === "lsb" ? value + piece * scale : value * (1 << size) + piece
    scale *= 1 << size
    done += size
  }
  return value
}

const setBits = (bytes: Uint8Array, position: number, width: number, order: BitOrder, value: number): void => {
  for (let done = 0, at = Math.floor(position), inByte = (position - at) * 8; done < width; at++, inByte = 0) {
    const size = Math.min(8 - inByte, width - done)
    const shift = order === "msb" ? 8 - inByte - size : inByte
    const mask = (1 << size) - 1
    const piece = (value / 2 ** (order === "lsb" ? done : width - done - size)) & mask
    bytes[at] = (bytes[at] & ~(mask << shift)) | (piece << shift)
    done += size
  }
}

/** The `count` bytes that start `skip` bits into the byte at `index`. */
const shifted = (bytes: Uint8Array, index: number, skip: number, count: number, order: BitOrder): Uint8Array =>
  new Uint8Array(count).map((_, at) => getBits(bytes, index + at, skip, 8, order))

/** Bytes that are not aligned are copied to be searched, so a search takes few at a time. */
const searchBytes = 32

export class BitReader extends Reader {
  readonly source: Reader
  declare order: BitOrder

  constructor(outer: Reader, order: BitOrder) {
    super(outer.bytes, outer.position, outer.limits)
    Object.assign(this, outer)
    this.source = outer instanceof BitReader ? outer.source : outer
    this.order = order
  }

  override get isFlat(): boolean {
    return false
  }

  override take(count: number): number {
    const at = this.position
    this.skip(count)
    return this.locate(at, Math.floor(count))
  }

  override skip(count: number): void {
    if (this.position + count > this.end) throw truncated(this.position, count, this.end - this.position)
    this.position += count
  }

  override locate(position: number, count: number): number {
    const first = Math.floor(position)
    const index = this.source.locate(first, Math.ceil(position + count) - first)
    this.bytes = this.source.bytes
    if (position === first) return index
    this.bytes = shifted(this.bytes, index, (position - first) * 8, count, this.order)
    return 0
  }

  /** A device is asked for all of a region at once, since its content is not resumed. */
  override expect(size: number): void {
    super.expect(size)
    const first = Math.floor(this.position)
    this.source.locate(first, Math.ceil(this.position + size) - first)
  }

  override atHand(position: number, least: number): number {
    return Math.max(least, Math.min(searchBytes, Math.floor(this.end - position)))
  }
}

export class BitWriter extends Writer {
  readonly order: BitOrder
  #packed = new Uint8Array(32)
  /** Where `bytes` belong, if a codec of whole bytes was given an array of its own to fill. */
  #stagedAt: number | undefined = undefined
  /** The last byte in which a field ended that has another order than the stream. */
  #foreign: { readonly index: number; readonly order: BitOrder } | undefined = undefined

  constructor(outer: Writer, order: BitOrder) {
    super(outer.bytes, 0, outer.limits, true)
    this.within(outer)
    this.order = order
  }

  override get isFlat(): boolean {
    return false
  }

  /** Moves on by `count` bytes, and gives the position before them. */
  #advance(count: number): number {
    const staged = this.#stagedAt
    this.#stagedAt = undefined
    if (staged !== undefined) {
      for (const [index, byte] of this.bytes.entries()) setBits(this.#packed, staged + index, 8, this.order, byte)
    }
    const at = this.position
    this.position += count
    if (this.position > this.#packed.length) {
      const larger = new Uint8Array(Math.ceil(this.position) * 2)
      larger.set(this.#packed)
      this.#packed = larger
    }
    this.bytes = this.#packed
    return at
  }

  bits(width: number, value: number, order = this.order): void {
    if (width > 0 && this.position % 1 > 0 && order !== this.#orderHere) {
      throw unencodable(this.position, "shares a byte with bits of another order")
    }
    const at = this.#advance(width / 8)
    setBits(this.#packed, at, width, order, value)
    if (width === 0) return
    this.#foreign =
      order !== this.order && this.position % 1 > 0 ? { index: Math.floor(this.position), order } : undefined
  }

  get #orderHere(): BitOrder {
    return this.#foreign?.index === Math.floor(this.position) ? this.#foreign.order : this.order
  }

  override take(count: number): number {
    const at = this.#advance(count)
    if (Number.isInteger(at)) return at
    this.bytes = new Uint8Array(count)
    this.#stagedAt = at
    return 0
  }

  override fill(count: number, byte = 0): void {
    super.fill(Math.floor(count), byte)
    const rest = (count % 1) * 8
    this.bits(rest, byte & ((1 << rest) - 1), this.#orderHere)
  }

  override locate(position: number, count: number): number {
    this.#advance(0)
    const first = Math.floor(position)
    if (position === first) return first
    this.bytes = shifted(this.#packed, first, (position - first) * 8, Math.floor(count), this.order)
    return 0
  }

  override reader(): Reader {
    this.#advance(0)
    return Object.assign(new BitReader(new Reader(this.#packed, 0, this.limits), this.order), { end: this.position })
  }

  /** The same guard, for a writer of whole bytes. What it looks at starts in one of those, and ends in the next. */
  inWholeBytes(guard: Guard): Guard {
    const { at, reason, takes } = guard
    if (takes === undefined || at % 1 === 0) return guard
    const [first] = this.view(Math.floor(at), Math.ceil(at))
    const { order } = this
    return {
      at: Math.ceil(at),
      reason,
      takes: (next) => takes(getBits(Uint8Array.of(first, next), 0, (at % 1) * 8, 8, order))
    }
  }

  /** Bits cannot always be moved, since their order may depend on their place. So growth takes another pass. */
  override replace<A>(at: number, size: number, write: Write<A>, value: A): number {
    const end = this.position
    this.position = at
    try {
      write(this, value)
    } catch (error) {
      this.excuse(error)
      this.position = at + size
    }
    const growth = this.position - at - size
    if (growth !== 0) planOf(this).passes.usesAddresses = true
    this.#advance(end + growth - this.position)
    return growth
  }
}

const outsideStream = "a bit field must be inside Bit.stream or Bit.packed"

export const bitReaderOf = (reader: Reader): BitReader => {
  if (!(reader instanceof BitReader)) ensure(false, outsideStream)
  return reader
}

/** An unsigned number of up to 53 bits. */
export const readBits = (reader: Reader, width: number, order = reader.order): number => {
  if (reader.order === undefined) ensure(false, outsideStream)
  const source = reader instanceof BitReader ? reader.source : reader
  const first = Math.floor(reader.position)
  const skip = (reader.position - first) * 8
  reader.skip(width / 8)
  const index = source.locate(first, Math.ceil(reader.position) - first)
  return getBits(source.bytes, index, skip, width, order as BitOrder)
}

export const bitWriterOf = (writer: Writer): BitWriter => {
  if (!(writer instanceof BitWriter)) ensure(false, outsideStream)
  return writer
}
