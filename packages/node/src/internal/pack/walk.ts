/** Walks files and directories, and gives an entry for each. */
import type { BigIntStats } from "node:fs"
import type { Entry, Fragment, Info } from "@unspool/core/Entry"
import { DeviceError, type LimitExceeded, Unencodable } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Limits from "@unspool/core/Limits"
import * as Source from "@unspool/core/Source"
import type { EntriesOptions, StatOptions } from "../../Disk.ts"
import { loadOwners, type Owners } from "../fs/accounts.ts"
import { type DiskCalls, diskCalls } from "../fs/calls.ts"
import { CallFailure, nothing } from "../fs/errors.ts"
import { identityOf, infoOf, reproducible, timeOf, typeOf } from "../fs/info.ts"
import { isOpenOutput } from "../fs/openFiles.ts"
import { absolute, isTemporary, workingDirectory } from "../fs/paths.ts"
import { FileReader, fileOf } from "../fs/reading.ts"
import { emptyBody, FileBody } from "./body.ts"
import { findFragments } from "./holes.ts"
import { memberName, sorted } from "./names.ts"

export type DiskEntry = Entry<DeviceError | LimitExceeded>

type Found = Io.Io<DiskEntry | undefined, CallFailure | Unencodable>

/** A directory that is being walked. */
interface Level {
  readonly path: string
  /** The start of its members' names. */
  readonly prefix: string
  readonly identity: string
  readonly names: ReadonlyArray<string>
  index: number
}

/** A directory of this size has tens of thousands of names, and one call to list them would hold up the event loop. */
const hugeDirectoryBytes = 524_288n

const diskBlockBytes = 512n

const socketReason = "a socket cannot be archived"

/** Adds to `info` in place, which is several times quicker than a copy. */
const withBody = (info: Info & { body?: DiskEntry["body"] }, body: DiskEntry["body"]): DiskEntry => {
  info.body = body
  return info as DiskEntry
}

const walk = (
  given: ReadonlyArray<string>,
  calls: DiskCalls,
  owners: Owners | undefined,
  options: EntriesOptions
): Source.Pull<DiskEntry, DeviceError | Unencodable> => {
  const { filter, followLinks = false, rename } = options
  const limits = Limits.resolve(options)
  const reader = new FileReader(calls)
  const base = absolute(options.directory ?? workingDirectory())
  const roots = options.reproducible ? sorted(given) : given
  const levels: Array<Level> = []
  /** For each file with several names, the one that carries its data. */
  const firstNames = new Map<string, string>()
  const prefixesWarnedOf = new Set<string>()
  const noBody = emptyBody()
  let rootIndex = 0

  const warn = (member: string, reason: string): Io.Io<undefined, Unencodable> => {
    if (options.strict) return Io.fail(new Unencodable({ member, reason }))
    options.onWarning?.({ member, reason })
    return nothing
  }

  const fileEntry = (path: string, info: Info, stats: BigIntStats): Found => {
    if (stats.nlink > 1n && options.hardLinks !== false) {
      const linkPath = firstNames.get(identityOf(stats))
      if (linkPath === info.path) return nothing
      if (linkPath !== undefined) return Io.succeed({ ...info, type: "hardlink", size: 0, linkPath, body: noBody })
      firstNames.set(identityOf(stats), info.path)
    }
    const file = fileOf(path, stats, followLinks)
    const entry = (fragments?: ReadonlyArray<Fragment>): DiskEntry =>
      withBody(info, new FileBody(reader, info.path, file, fragments, limits))
    // How a file happens to be stored must not show in a reproducible archive.
    const mayHaveHoles = options.sparse && (options.reproducible || stats.blocks * diskBlockBytes < stats.size)
    if (!mayHaveHoles) return Io.succeed(entry())
    return Io.map(findFragments(reader, file), (found) =>
      entry((found[0]?.length ?? 0) === file.size ? undefined : found)
    )
  }

  const entryOf = (path: string, found: Info, stats: BigIntStats): Found => {
    const renamed = rename === undefined || found.path === "" ? found.path : rename(found.path)
    if (!renamed) return nothing
    const slash = found.type === "directory" && !renamed.endsWith("/") ? "/" : ""
    const info = renamed === found.path ? found : { ...found, path: renamed + slash }
    if (info.type === "file") return fileEntry(path, info, stats)
    if (info.type !== "symlink") return Io.succeed({ ...info, body: noBody })
    return Io.map(calls.readlink(path), (linkPath) => ({ ...info, linkPath, body: noBody }))
  }

  const enter = (path: string, info: Info, stats: BigIntStats): Found => {
    const identity = identityOf(stats)
    if (followLinks && levels.some((level) => level.identity === identity)) {
      return warn(info.path, "left out, because it leads back to a directory above it")
    }
    return Io.flatMap((stats.size > hugeDirectoryBytes ? calls.pooled : calls).readdir(path), (names) => {
      levels.push({ path, prefix: info.path, identity, names: sorted(names), index: 0 })
      return entryOf(path, info, stats)
    })
  }

  const describe = (path: string, name: string, stats: BigIntStats): Found => {
    const type = typeOf(stats)
    const member = type === "directory" && name !== "" ? `${name}/` : name
    const complete = infoOf(member, type ?? "file", stats, owners, options.wholeSeconds)
    if (member !== "" && filter !== undefined && !filter(complete)) return nothing
    if (type === undefined) return warn(name, `left out, because ${socketReason}`)
    if (isOpenOutput(stats.dev, stats.ino)) {
      // The caller never chose a temporary name, and need not hear of it.
      return isTemporary(name) ? nothing : warn(name, "left out, because it is the archive that is being written")
    }
    const info = options.reproducible ? reproducible(complete) : complete
    return type === "directory" ? enter(path, info, stats) : entryOf(path, info, stats)
  }

  const follow = (path: string, name: string, link: BigIntStats): Found =>
    Io.flatMap(
      Io.catchAll(calls.stat(path), (failure) =>
        Io.as(warn(name, `kept as a link, because it cannot be followed: ${failure.reason}`), link)
      ),
      (stats) => describe(path, name, stats)
    )

  const visit = (path: string, name: string, stats: BigIntStats): Found =>
    followLinks && stats.isSymbolicLink() ? follow(path, name, stats) : describe(path, name, stats)

  const visitRoot = (root: string): Found => {
    const { name, removed } = memberName(root)
    const path = root === "" ? root : absolute(root, base)
    const isFirst = removed !== "" && !prefixesWarnedOf.has(removed)
    prefixesWarnedOf.add(removed)
    return Io.flatMap(calls.lstat(path), (stats) =>
      Io.flatMap(isFirst ? warn(root, `removed the leading "${removed}"`) : nothing, () => visit(path, name, stats))
    )
  }

  const visitChild = (path: string, name: string): Found =>
    Io.flatMap(calls.lstatIfPresent(path), (stats) =>
      stats === undefined ? warn(name, "left out, because it was removed while packing") : visit(path, name, stats)
    )

  type Next = Io.Io<DiskEntry | undefined, DeviceError | Unencodable>
  const orNext = (member: string, found: Found): Next =>
    Io.flatMap(
      Io.mapError(found, (error) => (error instanceof CallFailure ? error.at(member) : error)),
      (entry) => (entry === undefined ? next : Io.succeed(entry))
    )

  const next: Next = Io.suspend(() => {
    let level = levels.at(-1)
    while (level !== undefined && level.index === level.names.length) {
      levels.pop()
      level = levels.at(-1)
    }
    if (level !== undefined) {
      const name = level.names[level.index++]
      const member = level.prefix + name
      return orNext(member, visitChild(`${level.path}/${name}`, member))
    }
    const root = roots[rootIndex++]
    return root === undefined ? nothing : orNext(root, visitRoot(root))
  })
  return { next }
}

const ownersFor = (calls: DiskCalls, options: StatOptions): Io.Io<Owners | undefined> =>
  options.reproducible ? nothing : loadOwners(calls)

export const entries = (
  paths: ReadonlyArray<string>,
  options: EntriesOptions
): Source.Source<DiskEntry, DeviceError | Unencodable> =>
  Source.make(
    Io.suspend(() => {
      const calls = diskCalls(options.async)
      return Io.map(ownersFor(calls, options), (owners) => walk(paths, calls, owners, options))
    })
  )

export const stat = (given: string, options: StatOptions): Io.Io<Info, DeviceError> => {
  const calls = diskCalls(options.async)
  const describing = Io.gen(function* () {
    const path = given === "" ? given : absolute(given, absolute(options.directory ?? workingDirectory()))
    const stats = yield* options.followLinks ? calls.stat(path) : calls.lstat(path)
    const type = typeOf(stats)
    if (type === undefined) return yield* Io.fail(new DeviceError({ member: given, reason: socketReason }))
    const name = (memberName(given).name || ".") + (type === "directory" ? "/" : "")
    const link = type === "symlink" ? { linkPath: yield* calls.readlink(path) } : undefined
    const info = { ...infoOf(name, type, stats, yield* ownersFor(calls, options)), ...link }
    if (options.reproducible) return reproducible(info)
    return { ...info, atime: timeOf(stats.atimeNs), ctime: timeOf(stats.ctimeNs) }
  })
  return Io.mapError(describing, (error) => (error instanceof CallFailure ? error.at(given) : error))
}
