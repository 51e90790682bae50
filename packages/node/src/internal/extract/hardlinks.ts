/** Extracts hard links. A link's own mode, owner and times are never applied: the file has those already. */
import type { BigIntStats } from "node:fs"
import type { Info } from "@unspool/core/Entry"
import type { LimitExceeded, Malformed } from "@unspool/core/Errors"
import type { Place } from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import type { CallFailure } from "../fs/diskCalls.ts"
import { identityOf, infoOf } from "../fs/info.ts"
import { fileOf, readChunks } from "../fs/reading.ts"
import { install, mayReplace, noteWritten, type Site } from "./context.ts"
import { createFile, writeChunks } from "./files.ts"
import type { Refusals } from "./restore.ts"
import type { Symlinks } from "./symlinks.ts"
import { failed, type Obstacle, refused, type Step } from "./tree.ts"

type Put<A = Refusals> = Io.Io<A, CallFailure | Obstacle | LimitExceeded | Malformed>

export const makeHardlinks = (site: Site, symlinks: Symlinks) => {
  const { attributesOf, calls, job, options, tree } = site
  /** The files whose other names are all of our making. */
  const linked = new Set<string>()

  const link = (target: string, stats: BigIntStats, path: string): Step<Refusals> => {
    if (stats.nlink > 1n && !linked.has(identityOf(stats))) {
      return refused("the link's target has other names already, which may be outside the destination")
    }
    linked.add(identityOf(stats))
    return Io.map(calls.link(target, path), () => [])
  }

  const copy = (entry: Info, target: string, stats: BigIntStats, path: string): Put => {
    const original = infoOf(entry.path, "file", stats)
    const fragments = [{ offset: 0, length: original.size }]
    const chunks = readChunks(calls, fileOf(target, stats, false), fragments, (why) => why)
    return Io.flatMap(job.reserve(entry, original.size), () =>
      createFile(calls, path, attributesOf(original), (fd) =>
        writeChunks(calls, fd, original, { chunks, fragments }, () => {})
      )
    )
  }

  const create = (entry: Info, target: string, stats: BigIntStats, path: string): Put => {
    if (options.hardLinks === "copy") return copy(entry, target, stats, path)
    const linking = link(target, stats, path)
    return options.hardLinks === "link-or-copy" ? Io.catchAll(linking, () => copy(entry, target, stats, path)) : linking
  }

  return (entry: Info, { parts, target: targetParts = [] }: Place, path: string): Put<void> =>
    Io.gen(function* () {
      const target = yield* tree.locate(targetParts)
      const stats = yield* calls.find(target)
      if (stats === undefined) return yield* failed(`the link's target, "${entry.linkPath}", is not there`)
      // Some systems would follow it, and a relative target means something else in another directory.
      if (stats.isSymbolicLink()) return yield* symlinks.put(entry, parts, path, yield* calls.readlink(target))
      if (!stats.isFile()) return yield* refused("the link's target is not a regular file")
      const existing = yield* calls.find(path)
      if (existing !== undefined && !mayReplace(site, entry, existing)) return
      if (existing !== undefined && identityOf(existing) === identityOf(stats)) return job.written(entry)
      noteWritten(site, entry, yield* install(site, path, existing, (draft) => create(entry, target, stats, draft)))
    })
}
