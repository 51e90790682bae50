/** Parts that are passed over, and decoded when they are asked for. */
import type { Codec, Lazy, LazyBytes } from "../../../../Codec.ts"
import { type DecodeError, isDecodeError, Truncated, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Source from "../../../../Source.ts"
import { ensure, has, inBits, mapChildren, opaque, reaches, roams, wrap } from "../../model/core.ts"
import { BitReader } from "../../runtime/bitCursors.ts"
import { isLazy, lazyBrand } from "../../runtime/deepEquality.ts"
import { isCutOff, malformed, plural, unencodable } from "../../runtime/failure.ts"
import { planOf } from "../../runtime/plan.ts"
import { Reader } from "../../runtime/reader.ts"
import { readWhole } from "../../runtime/run.ts"
import { inPlace, readBySeeking, readInPieces, SeekingReader } from "../../runtime/seeking.ts"
import { regionEnd } from "../../runtime/sight.ts"
import { spaceOf } from "../../runtime/space.ts"

type OnDevice<A> = Io.Io<A, DecodeError, Io.Reads | Io.Seeks>

const chunkBytes = 524_288

const unaligned = "a lazy part must start at a whole byte"

/** Its `size` and `chunks` are public only where its value is bytes. */
class InMemory<A> {
  readonly size: number
  #decode: () => A

  constructor(size: number, decode: () => A) {
    this.size = size
    this.#decode = decode
  }

  get [lazyBrand](): true {
    return true
  }

  loadSync(): A {
    const value = this.#decode()
    this.#decode = () => value
    return value
  }

  get load(): Io.Io<A, DecodeError> {
    return Io.suspend((): Io.Io<A, DecodeError> => {
      try {
        return Io.succeed(this.loadSync())
      } catch (error) {
        if (isDecodeError(error)) return Io.fail(error)
        throw error
      }
    })
  }

  get chunks(): Source.Source<A, DecodeError> {
    return Source.transform(Source.fromIterable(this.size > 0 ? [this] : []), ({ load }) => load)
  }
}

class OnTheDevice<A> {
  readonly size: number
  readonly load: OnDevice<A>
  readonly #start: number

  constructor(start: number, size: number, load: OnDevice<A>) {
    this.#start = start
    this.size = size
    this.load = inPlace(load)
  }

  get [lazyBrand](): true {
    return true
  }

  loadSync(): A {
    const reason = "this part is still on its device; run its load, and put Codec.loaded of the result in its place"
    throw new Unsupported({ reason })
  }

  get chunks(): Source.Source<Uint8Array, DecodeError, Io.Reads | Io.Seeks> {
    const end = this.#start + this.size
    return Source.make(
      Io.sync(() => {
        let offset = this.#start
        const take = (chunk: Uint8Array): OnDevice<Uint8Array> => {
          if (chunk.length === 0) return Io.fail(new Truncated({ reason: "the input has become shorter", offset }))
          offset += chunk.length
          return Io.succeed(chunk)
        }
        const read = (): OnDevice<Uint8Array | undefined> =>
          offset === end
            ? Io.succeed(undefined)
            : inPlace(Io.flatMap(Io.andThen(Io.seek(offset), Io.read(Math.min(end - offset, chunkBytes))), take))
        return { next: Io.suspend(read) }
      })
    )
  }
}

export const loaded = <A>(value: A): Lazy<A> & LazyBytes =>
  new InMemory(value instanceof Uint8Array ? value.length : 0, () => value) as never

/** Waits until the end of the root is known, since a part that is loaded later may lead anywhere in it. */
export const awaitRoot = (reader: Reader): void => {
  const { position, end, open } = reader
  Object.assign(reader, { position: reader.rootStart, end: reader.rootEnd, open: reader.rootOpen })
  try {
    reader.remaining()
  } catch (error) {
    if (isCutOff(error)) error.ended = "root"
    throw error
  } finally {
    Object.assign(reader, { position, end, open })
  }
}

/** Content that must reach the end of the region. No description has it, so any node that wraps will do. */
const filling = <A>(content: Codec<A>): Codec<A> =>
  wrap<A>({ _tag: "Root", codec: content }, content, {
    rebuild: (change) => filling(change(content)),
    write: content.semantics.write,
    read: (reader) => {
      const value = content.semantics.read(reader)
      const used = Math.max(reader.position, reader.reach)
      if (used < reader.end) throw malformed(used, `${plural(reader.end - used, "byte")} left over in its region`)
      return value
    }
  })

/** Passes over content of a fixed size, or else over the rest of the region. */
const deferring = <A>(content: Codec<A>): Codec<Lazy<A>> => {
  const { write, min, max, valueless } = content.semantics
  ensure(!valueless && !has(content, inBits), "a lazy part needs a value, and whole bytes")
  const isFixed = min === max
  const whole = filling(content)
  return wrap<Lazy<A>>({ _tag: "Lazy", codec: content }, content, {
    greedy: !isFixed,
    points: false,
    traits: roams,
    readBySeeking,
    rebuild: (change) => deferring(change(content)),
    read: (reader) => {
      if (has(content, reaches | opaque)) awaitRoot(reader)
      const size = isFixed ? min : reader.remaining()
      reader.expectRoom(size)
      const { position, start, reach, rootStart, rootEnd, mustFill, origin, depth, choices, scope, limits } = reader
      const { end } = regionEnd(reader)
      const place = { position, start, end, reach, rootStart, rootEnd, mustFill, origin, depth, choices, scope }
      const codec = mustFill && !isFixed ? whole : content
      if (position % 1 !== 0) throw malformed(position, unaligned)
      const source = reader instanceof BitReader ? reader.source : reader
      const { bytes } = source
      const usesAll = (): void => {
        // Where its offsets lead is not known, so all that they might counts as used.
        if (has(content, reaches)) Object.assign(reader, { reach: end, rootReach: rootEnd })
      }
      if (reader.tally.loadsAtOnce) {
        const value = codec.semantics.read(reader)
        reader.position = position + size
        usesAll()
        return loaded(value)
      }
      reader.skip(size)
      reader.tally.deferred += size
      usesAll()
      if (source instanceof SeekingReader) {
        const load = Io.map(
          readInPieces(codec, limits, (later) => Object.assign(later, place)),
          ({ value }) => value
        )
        return new OnTheDevice(position, size, load)
      }
      return new InMemory(size, () => readWhole(codec.semantics, Object.assign(new Reader(bytes, 0, limits), place)))
    },
    write: (writer, part) => {
      if (!isLazy(part)) writer.refuse("a lazy part, which Codec.loaded makes of a value", part)
      if (writer.position % 1 !== 0) throw unencodable(writer.position, unaligned)
      // Passing over it passes over all of the root, and with that over whatever follows the root in its region.
      if (has(content, reaches) || (!isFixed && writer.plan && writer.plan.region === writer.plan.root)) {
        spaceOf(planOf(writer).root).claimEnd(writer)
      }
      let value: A
      try {
        value = part.loadSync()
      } catch (error) {
        throw isDecodeError(error) ? unencodable(writer.position, error.message) : error
      }
      write(writer, value)
    }
  })
}

/** A codec that tells where its content lies is made lazy inside, so that its size or offset is still read. */
export const lazy = <A>(codec: Codec<A>): Codec<Lazy<A>> => {
  const { node } = codec
  const contentName = node._tag === "Sized" ? undefined : "target"
  const isFrame = node._tag === "Sized" || (node._tag === "At" && node.nullOffset === undefined)
  if (!isFrame) return deferring(codec)
  const defer = node._tag === "Sized" ? deferring : lazy
  return mapChildren(codec, (child, name) => (name === contentName ? (defer(child) as never) : child)) as never
}
