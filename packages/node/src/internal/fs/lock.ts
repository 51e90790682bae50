/**
 * One writer at a time for each file, whatever its name. The locks are the kernel's, so they leave nothing on disk and
 * end with the process that holds them.
 */
import { type BigIntStats, constants } from "node:fs"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import type { Call, DeviceCalls } from "./calls.ts"
import { openDescriptor } from "./descriptor.ts"
import { errorWithCode, onFailure, quietly } from "./errors.ts"
import { sameVersion } from "./versions.ts"

export interface Lock {
  /** The file as it was once the lock was held. Where there is no regular file, there is nothing to lock. */
  readonly stats: BigIntStats | undefined
  /** Does nothing the second time. */
  readonly release: Io.Io<void>
}

/** The release of the lock, or `undefined` if another has it. Where the system has no locks, it always succeeds. */
type Attempt = Io.Io<Lock["release"] | undefined>

/** The size of `sun_path`. Some versions of Node pad an abstract name to it and others do not. */
const abstractNameLength = 108

const addressOf = (name: string): string =>
  process.platform === "win32" ? `\\\\.\\pipe\\${name}` : `\0${name}`.padEnd(abstractNameLength, "_")

const bind = (name: string): Lock["release"] | undefined => {
  const server = process.getBuiltinModule("node:net").createServer((socket) => socket.destroy())
  try {
    // This binds at once. Only the error event comes later.
    server.on("error", () => {}).listen({ path: addressOf(name), exclusive: true })
  } catch {
    return undefined
  }
  return server.unref().listening ? Io.sync(() => void server.close()) : undefined
}

/** Node has no `flock`. But a named pipe on Windows, or an abstract socket on Linux, can have only one listener. */
const lockByName = ({ dev, ino }: BigIntStats): Attempt =>
  Io.suspend((): Attempt => {
    const release = bind(`unspool-${dev}-${ino}`)
    if (release !== undefined) return Io.succeed(release)
    // If a name that nobody has is refused too, it is a sandbox that stands in the way.
    const releaseProbe = bind(`unspool-${Math.random()}`)
    return releaseProbe === undefined ? Io.succeed(Io.void) : Io.as(releaseProbe, undefined)
  })

/** Of macOS and the BSDs. Node passes it on, but has no name for it. */
const O_EXLOCK = 0x20

const lockByOpening = (calls: DeviceCalls, path: string): Attempt =>
  Io.catchAll(
    Io.map(openDescriptor(calls, path, constants.O_NONBLOCK | O_EXLOCK), (file) => quietly(file.close())),
    (error) => Io.succeed(error.code === "EAGAIN" ? undefined : Io.void)
  )

const attempt = (calls: DeviceCalls, path: string, stats: BigIntStats): Attempt => {
  if (["linux", "android", "win32"].includes(process.platform)) return lockByName(stats)
  return /darwin|bsd/.test(process.platform) ? lockByOpening(calls, path) : Io.succeed(Io.void)
}

const pollMillis = 20

/** Five seconds in which the file does not change. The holder may be stopped, or may be waiting for us. */
const maxIdlePolls = 250

/** Opening a device cannot be interrupted, but nothing is held during this wait. It ignores Effect's test clock. */
const pause = (): Io.Io<unknown> =>
  Io.lift(Effect.interruptible(Effect.promise(() => new Promise((wake) => setTimeout(wake, pollMillis)))))

/** Waits for the turn to write the file at `path`. */
export const lock = (calls: DeviceCalls, path: string): Call<Lock> =>
  Io.gen(function* () {
    let stats = yield* calls.statIfPresent(path)
    for (let idlePolls = 0; idlePolls < maxIdlePolls; ) {
      if (!stats?.isFile()) return { stats, release: Io.void }
      const release = yield* attempt(calls, path, stats)
      if (release === undefined && !(yield* Io.canWait)) break
      if (release === undefined) yield* pause()
      // The last holder may have put another file there.
      const now = yield* onFailure(calls.statIfPresent(path), release ?? Io.void)
      if (release !== undefined && now?.ino === stats.ino) return { stats: now, release }
      yield* release ?? Io.void
      idlePolls = now !== undefined && sameVersion(now, stats) ? idlePolls + 1 : 0
      stats = now
    }
    return yield* Io.fail(errorWithCode(calls.name, "EBUSY", "another writer is still at work on it; try again"))
  })
