/** Files that are replaced whole or not at all. */
import { type BigIntStats, constants } from "node:fs"
import { basename, dirname, isAbsolute, join, sep } from "node:path"
import type { Driver } from "@unspool/core/Device"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import type * as Report from "@unspool/core/Report"
import type { Call, Caller } from "../fs/calls.ts"
import * as calls from "../fs/calls.ts"
import { Descriptor, openDescriptor, randomAccess } from "../fs/descriptor.ts"
import { refusal } from "../fs/errors.ts"
import { underPermissionModel } from "../fs/permissions.ts"
import { flushable, flushToDisk } from "./durability.ts"
import { type Access, type Heir, inherit } from "./inheritance.ts"
import { inspect } from "./input.ts"
import { noteOutput } from "./outputs.ts"
import { pipeWriter, pooledDriver } from "./pipes.ts"
import { beginReplacement, type Replacement } from "./replacement.ts"

/** Not made from the target's name, which may already be as long as a name can be. */
export const temporaryName = (): string => `.unspool-${Math.random().toString(36).slice(2)}.tmp`

/** Creates a file that did not exist, and so follows no link. */
export const createNew = (caller: Caller, path: string, mode: number, flags = 0): Call<Descriptor> =>
  openDescriptor(caller, path, constants.O_RDWR | constants.O_CREAT | constants.O_EXCL | flags, mode)

/** Where a path leads, even if nothing is there yet. `undefined` for one such as /dev/stdout, which names an open file. */
const followLinks = (caller: Caller, path: string): Call<string | undefined> =>
  Io.flatMap(calls.realpath(caller, dirname(path)), (directory) => {
    if (/^\/(proc\/.*|dev)\/fd$/.test(directory)) return Io.succeed(undefined)
    const place = join(directory, basename(path))
    return Io.flatMap(calls.unless(calls.readlink(caller, place), "EINVAL", "ENOENT"), (link) =>
      // Not `join`, which would cancel a `..` against a name that may be a link.
      link === undefined ? Io.succeed(place) : followLinks(caller, isAbsolute(link) ? link : directory + sep + link)
    )
  })

const accessOf = ({ gid, mode, uid }: BigIntStats): Access => ({
  uid: Number(uid),
  gid: Number(gid),
  mode: Number(mode)
})

const heirOf = (file: Descriptor, path: string, stats: BigIntStats): Heir => {
  const byPath = underPermissionModel()
  return {
    ...accessOf(stats),
    chown: (uid, gid) =>
      file.use((caller, fd) => (byPath ? calls.lchown(caller, path, uid, gid) : calls.fchown(caller, fd, uid, gid))),
    chmod: (mode) =>
      file.use((caller, fd) => (byPath ? calls.chmod(caller, path, mode) : calls.fchmod(caller, fd, mode)))
  }
}

const reportNotKept = ({ name }: Caller, attributes: ReadonlyArray<string>, options: Report.Options): Call<void> => {
  if (attributes.length === 0) return Io.void
  const reason = `the new file cannot be given the old one's ${attributes.join(" or ")}`
  return options.strict ? Io.fail(refusal(name, "EPERM", reason)) : Io.sync(() => options.onWarning?.({ reason }))
}

const replace = (
  caller: Caller,
  target: string,
  { commit, old, release }: Replacement,
  options: Report.Options
): Call<Driver<DeviceError>> =>
  Io.gen(function* () {
    // A rename asks only the directory for leave, and would replace a file that is write-protected.
    if (old !== undefined) yield* calls.access(caller, target, constants.W_OK)
    const temporary = join(dirname(target), temporaryName())
    const file = yield* old === undefined
      ? createNew(caller, temporary, 0o666)
      : createNew(caller, temporary, 0o600, flushable())
    let renamed = false
    const discard = Io.suspend(() =>
      renamed ? Io.void : Io.andThen(calls.quietly(file.close()), calls.quietly(calls.unlink(caller, temporary)))
    )
    const stats = yield* calls.onFailure(file.use(calls.exactFstat), discard)
    const notes = (old === undefined ? [stats] : [stats, old]).map(noteOutput)
    const finish = Io.gen(function* () {
      if (renamed) return
      if (old !== undefined) {
        yield* reportNotKept(caller, yield* inherit(heirOf(file, temporary, stats), accessOf(old)), options)
        yield* flushToDisk(file)
      }
      // A network file system may report a full disk only now.
      yield* file.close()
      yield* commit(calls.rename(caller, temporary, target))
      renamed = true
    })
    const close = Io.map(Io.andThen(discard, release), () => {
      for (const forget of notes) forget()
    })
    return { ...randomAccess(file, 0), finish, close }
  })

/** Notes the file as an output for as long as the driver is open. */
export const noted = (driver: Driver<DeviceError>, stat: Call<BigIntStats>): Call<Driver<DeviceError>> =>
  Io.map(stat, (stats) =>
    stats.isFile() ? { ...driver, close: Io.ensuring(driver.close ?? Io.void, Io.sync(noteOutput(stats))) } : driver
  )

export const openOutput = (caller: Caller, path: string, options: Report.Options = {}): Call<Driver<DeviceError>> =>
  Io.gen(function* () {
    if (path === "") return yield* Io.fail(refusal(caller.name, "ENOENT"))
    // This also finds a loop of links.
    const old = yield* calls.unless(calls.stat(caller, path), "ENOENT")
    if (old?.isDirectory() || path.endsWith(sep)) return yield* Io.fail(refusal(caller.name, "EISDIR"))
    const target = old === undefined || old.isFile() ? yield* followLinks(caller, path) : undefined
    if (target !== undefined) {
      const replacement = yield* beginReplacement(caller, target)
      return yield* calls.onFailure(replace(caller, target, replacement, options), replacement.release)
    }
    if (old === undefined) return yield* Io.fail(refusal(caller.name, "ENOENT"))
    return yield* noted(pipeWriter(caller, path, old), calls.exactStat(caller, path))
  })

/** Writes straight to a file that the caller opened, and will close. */
export const borrowOutput = (caller: Caller, handle: { readonly fd: number }): Call<Driver<DeviceError>> =>
  Io.suspend(() => {
    const file = new Descriptor(caller, handle)
    return Io.flatMap(inspect(file), (stats) =>
      stats.isFile()
        ? noted(randomAccess(file, stats.size), file.use(calls.exactFstat))
        : Io.succeed(pooledDriver(caller.name, handle, false))
    )
  })
