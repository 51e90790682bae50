/** Decoding from a device that seeks, which loads only the pieces that are looked at. */
import type { Codec } from "../../../Codec.ts"
import type { DecodeError } from "../../../Errors.ts"
import { isDecodeError } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import type { Limits } from "../../../Limits.ts"
import { noBytes } from "../../bytes.ts"
import { overLimit, toError, truncated } from "./failure.ts"
import { Reader, type Tally } from "./reader.ts"
import { Attempts } from "./resume.ts"
import { endOfValue } from "./run.ts"

/** A piece is what was asked for, and up to this much if the device has read ahead. */
const pieceBytes = 524_288
/** Pieces that the last attempt did not use are dropped beyond this, and beyond 256 of them. */
const cacheBytes = 4_194_304

/** A view of a few bytes keeps all of its piece in memory. After this much, a piece that a seek leads to starts small. */
const generousBytes = 33_554_432
const smallPieceBytes = 1024

interface Piece {
  readonly start: number
  readonly bytes: Uint8Array
  /** The last attempt that used it. */
  usedIn: number
}

/** Ends an attempt that needs bytes which are not loaded. */
export class Miss {
  readonly pieces: Pieces
  readonly position: number
  readonly count: number

  constructor(pieces: Pieces, position: number, count: number) {
    this.pieces = pieces
    this.position = position
    this.count = count
  }

  /** Brings them, and leaves the device anywhere. */
  get load(): Io.Io<void, DecodeError, Io.Reads | Io.Seeks> {
    const { count } = this
    return Io.seek(this.position).pipe(
      Io.andThen(count > pieceBytes ? Io.succeed(noBytes) : Io.peek(count, pieceBytes)),
      // A file that has become shorter fails here.
      Io.flatMap((bytes) => (bytes.length >= count ? Io.succeed(bytes) : Io.readExactly(count))),
      Io.map((bytes) => this.pieces.add(this, bytes))
    )
  }
}

/** What has been loaded for one value. */
export class Pieces {
  #pieces: Array<Piece> = []
  #attempt = 0
  loaded = 0
  /** The bytes that have been decoded, and so may be held by the value. */
  decoded = 0

  find(position: number, count: number): Piece {
    const piece = this.#pieces.findLast(
      ({ start, bytes }) => start <= position && position + count <= start + bytes.length
    )
    if (piece === undefined) throw new Miss(this, position, count)
    piece.usedIn = this.#attempt
    return piece
  }

  /** What to keep of the bytes that a miss has brought. Pieces that go on from another double in size. */
  #trimmed({ position, count }: Miss, given: Uint8Array): Uint8Array {
    if (this.loaded < generousBytes || count > pieceBytes) return given
    const before = this.#pieces.findLast(({ start, bytes }) => start <= position && position <= start + bytes.length)
    return new Uint8Array(given.subarray(0, Math.max(count, smallPieceBytes, 2 * (before?.bytes.length ?? 0))))
  }

  add(miss: Miss, given: Uint8Array): void {
    const bytes = this.#trimmed(miss, given)
    let room = cacheBytes
    const isKept = (piece: Piece): boolean => {
      room -= Math.max(piece.bytes.length, cacheBytes / 256)
      return room >= 0 || piece.usedIn === this.#attempt
    }
    this.#pieces = this.#pieces.reverse().filter(isKept).reverse()
    this.#pieces.push({ start: miss.position, bytes, usedIn: ++this.#attempt })
    this.loaded += bytes.length
  }
}

/** Its positions are those of the device. */
export class SeekingReader extends Reader {
  readonly #pieces: Pieces
  /** The position of the first of `bytes`. */
  #base = 0

  constructor(pieces: Pieces, limits: Limits) {
    super(noBytes, 0, limits)
    this.#pieces = pieces
  }

  /** A fresh reader of the same device. What has been loaded meanwhile counts as input in its `tally`. */
  another(tally: Tally): SeekingReader {
    tally.inputSize = Math.max(tally.inputSize, Math.min(this.#pieces.loaded, this.rootEnd))
    return new SeekingReader(this.#pieces, this.limits)
  }

  override get isFlat(): boolean {
    return false
  }

  override take(count: number): number {
    const at = this.position
    this.skip(count)
    const decoded = this.#pieces.decoded + count
    if (decoded > this.limits.maxBufferBytes) throw overLimit(at, this.limits, "maxBufferBytes", "the size", decoded)
    const index = this.locate(at, count)
    this.#pieces.decoded = decoded
    return index
  }

  override skip(count: number): void {
    if (this.position + count > this.end) throw truncated(this.position, count, this.end - this.position)
    this.position += count
  }

  override locate(position: number, count: number): number {
    if (count === 0) return 0
    if (position < this.#base || position + count > this.#base + this.bytes.length) {
      if (count > this.limits.maxBufferBytes)
        throw overLimit(position, this.limits, "maxBufferBytes", "the size", count)
      const { start, bytes } = this.#pieces.find(position, count)
      this.#base = start
      this.bytes = bytes
    }
    return position - this.#base
  }

  override atHand(position: number, least: number): number {
    const index = this.locate(position, least)
    return Math.min(this.bytes.length - index, this.end - position)
  }

  override expect(size: number): void {
    super.expect(size)
    // A count of bit fields may start or end inside a byte.
    const first = Math.floor(this.position)
    this.locate(first, Math.ceil(this.position + size) - first)
  }
}

/** Decodes with readers that `place` has put where the value is. The device is left anywhere. */
export const readInPieces = <A>(
  codec: Codec<A>,
  limits: Limits,
  place: (reader: Reader) => void
): Io.Io<{ readonly value: A; readonly end: number }, DecodeError, Io.Reads | Io.Seeks> =>
  Io.suspend(() => {
    const pieces = new Pieces()
    const attempts = new Attempts(codec)
    const attempt = (count: number): ReturnType<typeof readInPieces<A>> => {
      const reader = new SeekingReader(pieces, limits)
      place(reader)
      reader.tally.inputSize = Math.min(pieces.loaded, reader.rootEnd)
      // The first attempts are not resumed, so what they decoded is gone.
      if (count <= Attempts.fromScratch) pieces.decoded = 0
      try {
        return Io.succeed({ value: attempts.read(reader), end: endOfValue(reader) })
      } catch (failure) {
        if (failure instanceof Miss) return Io.flatMap(failure.load, () => attempt(count + 1))
        const error = toError(failure, 0)
        if (isDecodeError(error)) return Io.fail(error)
        throw error
      }
    }
    return attempt(0)
  })

/** After a failure the position is where it was, as it is when reading in order. */
export const readBySeeking = <A>(
  codec: Codec<A>,
  limits: Limits,
  start: number
): Io.Io<A, DecodeError, Io.Reads | Io.Seeks> =>
  Io.flatMap(Io.size, (size) =>
    readInPieces(codec, limits, (reader) => {
      reader.position = reader.start = reader.rootStart = start
      reader.end = reader.rootEnd = Math.max(size, start)
    }).pipe(
      Io.catchAll((error) => Io.andThen(Io.seek(start), Io.fail(error))),
      Io.flatMap(({ value, end }) => Io.map(Io.seek(end), () => value))
    )
  )

/** So that loading a part does not disturb a program that reads on. It seeks only if `program` has moved. */
export const inPlace = <A, E, R>(program: Io.Io<A, E, R>): Io.Io<A, E, R | Io.Seeks> =>
  Io.flatMap(Io.position, (start) => {
    const back = Io.flatMap(Io.position, (now) => (now === start ? Io.void : Io.seek(start)))
    return Io.tap(
      Io.catchAll(program, (error) => Io.andThen(back, Io.fail(error))),
      () => back
    )
  })
