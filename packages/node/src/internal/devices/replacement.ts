/** Replaces a file without undoing what another writer has done to it. */
import type { BigIntStats } from "node:fs"
import * as Io from "@unspool/core/Io"
import type { Call, DeviceCalls } from "../fs/calls.ts"
import { onFailure } from "../fs/errors.ts"
import { lock } from "../fs/lock.ts"
import { inputsAt, type OpenInput, registerOutput, unregisterInput } from "../fs/openFiles.ts"
import { conflict, sameVersion } from "../fs/versions.ts"

export interface Replacement {
  readonly old: BigIntStats | undefined
  /** Runs the call that puts the new file in place, if that is still safe. */
  readonly commit: (rename: Call) => Call
  readonly release: Io.Io<void>
}

/** The new file, under its temporary name. */
interface Temporary {
  /** `undefined` if it is not on a real disk. */
  readonly stats: BigIntStats | undefined
  /** Makes it ready to be renamed, and closes it. */
  readonly seal: Call
  readonly rename: Call
  /** Closes and removes it. */
  readonly discard: Io.Io<void>
}

/** Windows renames nothing over an open file. */
const closeForRename = (input: OpenInput): Io.Io<void> =>
  Io.suspend(() => {
    unregisterInput(input)
    return process.platform === "win32" ? input.close : Io.void
  })

export const beginReplacement = (calls: DeviceCalls, target: string): Call<Replacement> =>
  Io.gen(function* () {
    const { release, stats: old } = yield* lock(calls, target)
    if (old === undefined) {
      // The new file is made from no old one, so it may follow any that has come since.
      const commit = (rename: Call): Call =>
        Io.acquireUseRelease(
          lock(calls, target),
          () => rename,
          (late) => late.release
        )
      return { old, commit, release }
    }
    // A conversion opens its input first, and so before the lock.
    const sources = yield* onFailure(inputsAt(calls, old), release)
    if (!sources.every(({ stats }) => sameVersion(stats, old))) return yield* Io.andThen(release, conflict(calls))
    const commit = (rename: Call): Call =>
      Io.gen(function* () {
        const now = yield* calls.statIfPresent(target)
        if (now !== undefined && !sameVersion(now, old)) return yield* conflict(calls)
        yield* Io.forEach(sources, closeForRename)
        yield* Io.andThen(rename, release)
      })
    return { old, commit, release }
  })

/** The end of a driver that writes to `temporary`: `finish` puts that in place, and otherwise `close` removes it. */
export const commitOrDiscard = (
  { commit, old, release }: Replacement,
  { discard, rename, seal, stats }: Temporary
): { readonly finish: Call; readonly close: Io.Io<void> } => {
  const registrations = [stats, old].flatMap((file) => (file ? registerOutput(file) : []))
  let renamed = false
  const finish = Io.gen(function* () {
    if (renamed) return
    yield* Io.andThen(seal, commit(rename))
    renamed = true
  })
  const cleanUp = Io.ensuring(
    Io.suspend(() => (renamed ? Io.void : discard)),
    release
  )
  return {
    finish,
    close: Io.map(cleanUp, () => {
      for (const unregister of registrations) unregister()
    })
  }
}
