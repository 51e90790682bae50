/** Turns reads into few requests: it keeps replies open, asks for more as a run goes on, and reads through gaps. */
import { concatBytes, noBytes } from "../bytes.ts"
import type { Cache } from "./cache.ts"
import type { Download, Resource } from "./resource.ts"
import { failure, fileChanged, transient } from "./target.ts"

/** Passing over this much takes about as long as a round trip does. */
const maxGapBytes = 131_072
/** A run this long asks for all the rest. What is in flight when it stops is then small beside what it has used. */
const longRunBytes = 8_388_608
const minPieceBytes = 65_536
/** Browsers allow six connections to a host. */
const maxIdleRuns = 3
/** How often a file may be fetched from its start again, for a seek on a server without ranges. */
const maxRewinds = 8

/** Reads that follow one another through the file. */
interface Run {
  start: number
  /** How far it has come, and how far its request goes. */
  position: number
  end: number
  download: Download | undefined
  /** Set while a read is using it. */
  turn: Promise<void> | undefined
}

export class RangeReader {
  readonly #resource: Resource
  readonly #cache: Cache
  /** The one that was used last comes last. */
  #runs: Array<Run> = []
  #furthest = 0
  #rewinds = 0

  constructor(resource: Resource, cache: Cache) {
    this.#resource = resource
    this.#cache = cache
  }

  /** The answer to a read, if it needs no request. */
  cached(position: number): Uint8Array | undefined {
    return position >= (this.#resource.size ?? Infinity) ? noBytes : this.#cache.get(position)
  }

  async read(position: number, length: number, signal: AbortSignal): Promise<Uint8Array> {
    for (;;) {
      signal.throwIfAborted()
      const bytes = this.cached(position)
      if (bytes !== undefined) return bytes
      const run = this.#runFor(position)
      if (run.turn !== undefined) await run.turn
      else {
        const found = await this.#inTurn(run, this.#advance(run, position, length, signal))
        if (found !== undefined) return found
      }
    }
  }

  async size(signal: AbortSignal): Promise<number> {
    if (this.#resource.ranges === undefined) await this.read(0, 1, signal)
    // A server that tells no length leaves only the way to the end.
    while (this.#resource.size === undefined) await this.read(Number.MAX_SAFE_INTEGER, 1, signal)
    return this.#resource.size
  }

  #runFor(position: number): Run {
    const reaches = ({ download, end, position: reached, turn }: Run): boolean => {
      if (this.#resource.ranges === undefined) return true
      if (position < reached) return false
      if (download === undefined ? !this.#resource.ranges : download.whole) return true
      return position <= reached + maxGapBytes && (turn === undefined || position < end)
    }
    const run = this.#runs.findLast(reaches) ?? {
      start: position,
      position: this.#resource.ranges ? position : 0,
      end: position,
      download: undefined,
      turn: undefined
    }
    this.#runs = [...this.#runs.filter((other) => other !== run), run]
    return run
  }

  async #inTurn<A>(run: Run, work: Promise<A>): Promise<A> {
    const release = (): void => {
      run.turn = undefined
      const surplus = this.#runs.filter(({ turn }) => turn === undefined).slice(0, -maxIdleRuns)
      for (const { download } of surplus) download?.exchange.end()
      this.#runs = this.#runs.filter((other) => !surplus.includes(other))
    }
    run.turn = work.then(release, release)
    await run.turn
    return work
  }

  /** Takes one step towards `position`, and gives the bytes there if it got that far. */
  async #advance(run: Run, position: number, length: number, signal: AbortSignal): Promise<Uint8Array | undefined> {
    if (this.#resource.ranges === undefined) return this.#discover(run, signal)
    if (run.download === undefined || run.download.exchange.ended || position >= run.download.end) {
      run.download?.exchange.end()
      run.download = await this.#request(run, position, length, signal)
      run.end = run.download.end
    }
    const start = run.download.position
    const bytes = await this.#take(run.download, position, signal)
    run.position = start + bytes.length
    this.#furthest = Math.max(this.#furthest, run.position)
    this.#cache.add({ start, bytes })
    return position >= start && position < run.position ? bytes.subarray(position - start) : undefined
  }

  async #discover(run: Run, signal: AbortSignal): Promise<undefined> {
    const first = await this.#resource.discover(signal)
    run.start = 0
    if (first instanceof Uint8Array) {
      this.#cache.add({ start: 0, bytes: first })
      run.position = first.length
    } else run.download = first
  }

  async #request(run: Run, position: number, length: number, signal: AbortSignal): Promise<Download> {
    const { ranges, size = Infinity, target } = this.#resource
    const covered = position - run.start
    run.download = undefined
    run.position = ranges ? position : 0
    run.end = covered >= longRunBytes ? size : Math.min(position + Math.max(length, covered, 1), size)
    const download = await this.#resource.download(position, run.end, signal)
    if (!download.whole || position >= this.#furthest || ++this.#rewinds <= maxRewinds) return download
    download.exchange.end()
    const advice = "download the file first, or raise cacheBytes to its size"
    throw failure(
      target,
      "ESPIPE",
      `the server does not send ranges, and seeking has started over too often; ${advice}`
    )
  }

  /** The next piece of a download. If it breaks off after `wanted` has come, what came is still good. */
  async #take(download: Download, wanted: number, signal: AbortSignal): Promise<Uint8Array> {
    const { end, exchange, position: start, whole } = download
    const { target } = this.#resource
    const parts: Array<Uint8Array> = []
    // A body is followed to its very end, which shows any excess and frees the connection for the next request.
    while (download.position - start < minPieceBytes || download.position === end) {
      const chunk = await exchange.next(signal).catch((error: unknown) => {
        if (download.position <= wanted) throw error
        return null
      })
      if (chunk === undefined && end === Infinity) this.#resource.confirmSize(download.position)
      else if (chunk === undefined && download.position < end && download.position <= wanted) {
        throw transient(failure(target, "ECONNRESET", "the reply ended early"))
      }
      if (!chunk) break
      parts.push(chunk)
      download.position += chunk.length
      if (download.position > end) {
        exchange.end()
        throw whole
          ? fileChanged(target)
          : failure(target, "EPROTO", "the server sent more than the range that it announced")
      }
    }
    return concatBytes(parts)
  }
}
