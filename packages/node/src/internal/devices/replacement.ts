/** The right to replace a file, without undoing what another writer has done to it. */
import type { BigIntStats } from "node:fs"
import * as Io from "@unspool/core/Io"
import { type Call, type Caller, onFailure } from "../fs/calls.ts"
import { lock } from "../fs/lock.ts"
import { conflict, findFile, sameVersion } from "../fs/versions.ts"
import { forgetReader, type Reader, readersOf } from "./readers.ts"

export interface Replacement {
  readonly old: BigIntStats | undefined
  /** Runs the call that puts the new file in place, if that is still safe. */
  readonly commit: (rename: Call<void>) => Call<void>
  readonly release: Io.Io<void>
}

/** Windows renames nothing over an open file. */
const dismiss = (reader: Reader): Io.Io<void> =>
  Io.suspend(() => {
    forgetReader(reader)
    return process.platform === "win32" ? reader.close : Io.void
  })

export const beginReplacement = (caller: Caller, target: string): Call<Replacement> =>
  Io.gen(function* () {
    const { release, stats: old } = yield* lock(caller, target)
    if (old === undefined) {
      // The new file is made from no old one, so it may follow any that has come since.
      const commit = (rename: Call<void>): Call<void> =>
        Io.acquireUseRelease(
          lock(caller, target),
          () => rename,
          (late) => late.release
        )
      return { old, commit, release }
    }
    // A conversion opens its input first, and so before the lock.
    const sources = yield* onFailure(readersOf(caller, old), release)
    if (!sources.every(({ stats }) => sameVersion(stats, old))) return yield* Io.andThen(release, conflict(caller))
    const commit = (rename: Call<void>): Call<void> =>
      Io.gen(function* () {
        const now = yield* findFile(caller, target)
        if (now !== undefined && !sameVersion(now, old)) return yield* conflict(caller)
        yield* Io.forEach(sources, dismiss)
        yield* Io.andThen(rename, release)
      })
    return { old, commit, release }
  })
