/** Files that are opened through a `FileSystem` service. */
import type { BigIntStats } from "node:fs"
import { dirname, join } from "node:path"
import type { File, FileSystem, OpenFileOptions } from "@effect/platform/FileSystem"
import type { Driver } from "@unspool/core/Device"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import { type Call, DeviceCalls } from "../fs/calls.ts"
import { errorWithCode, onFailure, quietly, unless } from "../fs/errors.ts"
import { registerInput } from "../fs/openFiles.ts"
import { temporaryName } from "../fs/paths.ts"
import { underPermissionModel } from "../fs/permissions.ts"
import { effectFileDriver, platformCall } from "./effectFile.ts"
import { type Access, copyAccess, type NewFile } from "./inheritance.ts"
import { beginReplacement, commitOrDiscard, type Replacement } from "./replacement.ts"

interface Opened {
  readonly file: File
  readonly driver: Driver<DeviceError> & { readonly close: Io.Io<void> }
}

const open = (system: FileSystem, name: string, path: string, options: OpenFileOptions): Call<Opened> =>
  Io.flatMap(Io.lift(Scope.make()), (scope) => {
    const close = Io.finalizer((exit) => Io.lift(Scope.close(scope, exit)))
    const opened = Io.gen(function* () {
      const file = yield* platformCall(name, Effect.provideService(system.open(path, options), Scope.Scope, scope))
      return { file, driver: { ...(yield* effectFileDriver(name, file)), close } }
    })
    return onFailure(opened, close)
  })

/** The file as `node:fs` sees it, if the layer is the real disk. The service's own inode numbers are not exact. */
const onDisk = (path: string, file: File): Io.Io<BigIntStats | undefined> =>
  Io.gen(function* () {
    const { ino } = yield* platformCall(path, file.stat)
    if (Option.isNone(ino)) return undefined
    const stats = yield* new DeviceCalls(path, true).stat(path)
    return stats.isFile() && Number(stats.ino) === ino.value ? stats : undefined
  }).pipe(Io.orElse(() => Io.succeed(undefined)))

export const openPlatformFile = (system: FileSystem, path: string): Call<Driver<DeviceError>> =>
  Io.gen(function* () {
    const { driver, file } = yield* open(system, path, path, { flag: "r" })
    const stats = yield* onDisk(path, file)
    const close = stats === undefined ? driver.close : yield* registerInput({ path, stats, close: driver.close })
    return { ...driver, write: undefined, close }
  })

/** A layer need not have owners. */
const accessOf = ({ gid, mode, uid }: File.Info): Access => ({
  uid: Option.getOrElse(uid, () => -1),
  gid: Option.getOrElse(gid, () => -1),
  mode
})

const withoutLock: Replacement = { old: undefined, commit: (rename) => rename, release: Io.void }

export const openPlatformOutput = (system: FileSystem, path: string): Call<Driver<DeviceError>> =>
  Io.gen(function* () {
    const call = <A>(effect: Effect.Effect<A, unknown>): Call<A> => platformCall(path, Effect.uninterruptible(effect))
    const old = yield* unless(call(system.stat(path)), "ENOENT")
    if (old?.type === "Directory") return yield* Io.fail(errorWithCode(path, "EISDIR"))
    if (old !== undefined && old.type !== "File") return (yield* open(system, path, path, { flag: "w" })).driver
    // A layer need not have links, or know how to follow them.
    const target = old === undefined ? path : yield* Io.orElse(call(system.realPath(path)), () => Io.succeed(path))
    const temporary = join(dirname(target), temporaryName())
    const { driver, file } = yield* open(system, path, temporary, { flag: "wx+", mode: old ? 0o600 : 0o666 })
    const discard = Io.ensuring(driver.close, quietly(Io.suspend(() => call(system.remove(temporary)))))
    const stats = yield* onDisk(temporary, file)
    const replacement = stats
      ? yield* onFailure(beginReplacement(new DeviceCalls(path, true), target), discard)
      : withoutLock
    const seal = Io.gen(function* () {
      if (old !== undefined) {
        const created: NewFile = {
          ...accessOf(yield* call(file.stat)),
          chown: (uid, gid) => call(system.chown(temporary, uid, gid)),
          chmod: (mode) => call(system.chmod(temporary, mode))
        }
        yield* copyAccess(created, accessOf(old))
      }
      if (old !== undefined && !underPermissionModel()) yield* call(file.sync)
      yield* call(Io.toEffect(driver.close))
    })
    const rename = Io.suspend(() => call(system.rename(temporary, target)))
    return { ...driver, ...commitOrDiscard(replacement, { stats, seal, rename, discard }) }
  })
