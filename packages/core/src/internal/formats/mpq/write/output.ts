import { type LimitExceeded, type Location, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type * as Report from "../../../../Report.ts"
import { locate } from "../../../errors.ts"
import { forRuns, stepBytes } from "../input.ts"

export type WriteError = Unencodable | LimitExceeded

export type Writing<A, E = WriteError, R = never> = Io.Io<A, E, Io.Writes | Io.Seeks | R>

/** Runs plain code that throws `Unencodable`. Any other exception stays a defect. */
export const encoding = <A>(compute: () => A, location: Location = {}): Io.Io<A, Unencodable> =>
  Io.try({
    try: compute,
    catch: (thrown) => {
      if (thrown instanceof Unencodable) return locate(thrown, location)
      throw thrown
    }
  })

export const refuse = (reason: string, member?: string): Io.Io<never, Unencodable> =>
  Io.fail(new Unencodable({ member, reason }))

/** Tells the caller of something that is not carried over, or fails if the caller is strict. */
export const reportLoss = (options: Report.Options, problem: Report.Warning): Io.Io<void, Unencodable> =>
  options.strict ? Io.fail(new Unencodable(problem)) : Io.sync(() => options.onWarning?.(problem))

export const writeAll = (parts: ReadonlyArray<Uint8Array>): Io.Io<unknown, never, Io.Writes> =>
  Io.forEach(parts, Io.write)

export const writeZeros = (length: number): Io.Io<void, never, Io.Writes> =>
  forRuns(0, length, stepBytes, (from, to) => Io.write(new Uint8Array(to - from)))

export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple
