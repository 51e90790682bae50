/** Small programs that the rest is built from. */
import { type DecodeError, type Location, Truncated } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import { isDecodeError, locate } from "../../errors.ts"

export type Reading<A, E = DecodeError> = Io.Io<A, E, Io.Reads | Io.Seeks>

export const readAt = (position: number, length: number): Reading<Uint8Array> =>
  Io.flatMap(Io.seek(position), () => Io.readExactly(length))

/** Fewer bytes at the end of the input. */
export const peekAt = (position: number, length: number): Reading<Uint8Array, never> =>
  Io.flatMap(Io.seek(position), () => Io.peek(length))

/** Runs plain code that throws errors about data. Any other exception stays a defect. */
export const attempt = <A>(compute: () => A, location: Location = {}): Io.Io<A, DecodeError> =>
  Io.try({
    try: compute,
    catch: (thrown) => {
      if (isDecodeError(thrown)) return locate(thrown, location)
      throw thrown
    }
  })

/** Makes the error of a program its result. */
export const outcome = <A, E, R>(program: Io.Io<A, E, R>): Io.Io<A | E, never, R> => Io.catchAll(program, Io.succeed)

/** Runs `visit` for each run of up to `step` numbers from `start` to `end`. Other work gets a turn between runs. */
export const forRuns = <E, R>(
  start: number,
  end: number,
  step: number,
  visit: (from: number, to: number) => Io.Io<unknown, E, R>
): Io.Io<void, E, R> =>
  start >= end
    ? Io.void
    : Io.flatMap(
        Io.suspend(() => visit(start, Math.min(start + step, end))),
        () => forRuns(start + step, end, step, visit)
      )

/** A plain loop over a table that may be long. */
export const forIndexes = (count: number, visit: (index: number) => void): Io.Io<void> =>
  forRuns(0, count, 256, (from, to) =>
    attempt(() => {
      for (let index = from; index < to; index++) visit(index)
    })
  ) as Io.Io<void>

export const filterInSteps = <A>(items: ReadonlyArray<A>, test: (item: A) => boolean): Io.Io<Array<A>> =>
  Io.suspend(() => {
    const kept: Array<A> = []
    const visit = (index: number): unknown => test(items[index]) && kept.push(items[index])
    return Io.map(forIndexes(items.length, visit), () => kept)
  })

/** A stable merge sort, since the built-in one cannot give way to other work. */
export const sortInSteps = <A>(items: ReadonlyArray<A>, compare: (left: A, right: A) => number): Io.Io<Array<A>> =>
  Io.gen(function* () {
    if (items.length <= 1024) return [...items].sort(compare)
    const half = items.length >>> 1
    const left = yield* sortInSteps(items.slice(0, half), compare)
    const right = yield* sortInSteps(items.slice(half), compare)
    const merged = new Array<A>(items.length)
    let taken = 0
    yield* forIndexes(items.length, (at) => {
      const isLeft = at - taken === right.length || (taken < half && compare(left[taken], right[at - taken]) <= 0)
      merged[at] = isLeft ? left[taken++] : right[at - taken]
    })
    return merged
  })

/** Bytes that are read, hashed or unpacked in one step. */
export const stepBytes = 262_144

/** Shows `visit` a table that may be long, piece by piece. */
export const forPieces = (bytes: Uint8Array, visit: (piece: Uint8Array) => unknown): Io.Io<void> =>
  forRuns(0, bytes.length, stepBytes, (from, to) => attempt(() => visit(bytes.subarray(from, to)))) as Io.Io<void>

/** Shows `visit` the bytes from `start` to `end`, piece by piece. */
export const scan = (
  start: number,
  end: number,
  visit: (piece: Uint8Array, position: number) => unknown
): Reading<void> =>
  forRuns(start, end, stepBytes, (from, to) => Io.map(readAt(from, to - from), (piece) => visit(piece, from)))

/** Keeps the first result of a program. Runs that overlap each compute it, so none depends on another's fate. */
export const once = <A, E, R>(program: Io.Io<A, E, R>): Io.Io<A, E, R> => {
  let kept: Io.Io<A> | undefined
  const keep = (value: A): Io.Io<A> => {
    kept ??= Io.succeed(value)
    return kept
  }
  return Io.suspend((): Io.Io<A, E, R> => kept ?? Io.flatMap(program, keep))
}

export const pastTheEnd = (what: string, offset: number, needed: number, hostSize: number): Truncated =>
  new Truncated({
    reason: `the archive is cut off: it ends after ${hostSize} bytes, and ${what} needs ${offset + needed}`,
    offset,
    needed,
    available: Math.max(hostSize - offset, 0)
  })

export const startsWithText = (bytes: Uint8Array, text: string, offset = 0): boolean => {
  for (let index = 0; index < text.length; index++) if (bytes[offset + index] !== text.charCodeAt(index)) return false
  return true
}

export const counted = (count: number, one: string, many = `${one}s`): string => `${count} ${count === 1 ? one : many}`
