/** The files that each fiber is reading. One that it goes on to replace is the source of the replacement. */
import type { BigIntStats } from "node:fs"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import type { Call, Caller } from "../fs/calls.ts"
import * as calls from "../fs/calls.ts"

export interface Reader {
  readonly path: string
  readonly close: Io.Io<void>
  /** The file as it was when it was opened. */
  readonly stats: BigIntStats
}

const fibers = /* @__PURE__ */ new Map<Reader, unknown>()

export const forgetReader = (reader: Reader): void => void fibers.delete(reader)

/** Gives a `close` that also ends the note. */
export const noteReader = (reader: Reader): Io.Io<Io.Io<void>> =>
  Io.map(Io.lift(Effect.fiberId), (fiber) => {
    fibers.set(reader, fiber)
    return Io.ensuring(
      reader.close,
      Io.sync(() => forgetReader(reader))
    )
  })

/** This fiber's readers whose paths lead to `target` by now. */
export const readersOf = (caller: Caller, target: BigIntStats): Call<Array<Reader>> =>
  Io.gen(function* () {
    const ours = yield* Io.lift(Effect.fiberId)
    const found: Array<Reader> = []
    for (const [reader, fiber] of fibers) {
      if (fiber !== ours) continue
      const now = yield* calls.unless(calls.exactStat(caller, reader.path), "ENOENT", "ENOTDIR")
      if (now?.ino === target.ino && now.dev === target.dev) found.push(reader)
    }
    return found
  })
