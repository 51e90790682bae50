/** What the parts of the writer share. */
import type { Engines } from "../../../../Engines.ts"

import { type LimitExceeded, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type * as Report from "../../../../Report.ts"
import { refuse } from "../errors.ts"
import { forRuns, stepBytes } from "../loops.ts"
import type { Settings } from "./settings.ts"

/** Where an archive is being written. */
export interface Output {
  readonly settings: Settings
  readonly engines: Engines
  /** The position of the header. */
  readonly base: number
}

export type WriteError = Unencodable | LimitExceeded

export type Writing<A, E = WriteError, R = never> = Io.Io<A, E, Io.Writes | Io.Seeks | R>

export const checkArchiveSize = ({ settings: { maxSize, preset, version } }: Output, member?: string): Writing<void> =>
  Io.flatMap(Io.position, (position) => {
    if (position < maxSize) return Io.void
    const target = preset?.maxSize ? preset.title : `version ${version}`
    return refuse(`the archive reaches ${maxSize / 2 ** 30} GiB, which is too large for ${target}`, member)
  })

/** For `Text.encode` and `timeOf`, which throw. */
export const encodeField = <A>(encode: () => A): Io.Io<A, Unencodable> =>
  Io.try({
    try: encode,
    catch: (thrown) => {
      if (thrown instanceof Unencodable) return thrown
      throw thrown
    }
  })

/** Tells the caller of something that is not carried over, or fails if the caller is strict. */
export const reportLoss = (options: Report.Options, problem: Report.Warning): Io.Io<void, Unencodable> =>
  options.strict ? Io.fail(new Unencodable(problem)) : Io.sync(() => options.onWarning?.(problem))

export const writeAll = (parts: ReadonlyArray<Uint8Array>): Io.Io<unknown, never, Io.Writes> =>
  Io.forEach(parts, Io.write)

export const writeZeros = (length: number): Io.Io<void, never, Io.Writes> =>
  forRuns(0, length, stepBytes, (from, to) => Io.write(new Uint8Array(to - from)))

export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple
