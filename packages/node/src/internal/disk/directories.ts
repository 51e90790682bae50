/** Extracts directories. Their modes and times come last, since filling a directory needs the one and changes the other. */
import type { Info } from "@unspool/core/Entry"
import * as Io from "@unspool/core/Io"
import { uninterruptible } from "../devices/calls.ts"
import type { Attributes } from "./attributes.ts"
import { quietly } from "./calls.ts"
import { draftBeside, mayReplace, memberOf, type Site } from "./site.ts"
import { failed, Obstacle, type Step } from "./tree.ts"

const ownerAccess = 0o700
const setGroupId = 0o2000

interface Unfinished {
  readonly member: Info
  readonly parts: ReadonlyArray<string>
  readonly attributes: Attributes
}

/** `isOurs` says whether a directory was made by this extraction. */
export const makeDirectories = (site: Site, isOurs: (path: string) => boolean) => {
  const { attributesOf, calls, job, options, tree } = site
  const unfinished = new Map<string, Unfinished>()

  /** A directory cannot be renamed over a file, so the file steps aside, and comes back if anything fails. */
  const displace = (path: string, make: Step<unknown>): Step => {
    const aside = draftBeside(path)
    const swap = Io.flatMap(
      make,
      (rival): Step => (rival ? failed("something else took the name") : calls.unlink(aside))
    )
    const undo = Io.andThen(quietly(tree.removeDirectory(path)), quietly(calls.rename(aside, path)))
    const swapOrUndo = Io.catchAll(swap, (problem) => Io.andThen(undo, Io.fail(problem)))
    return uninterruptible(Io.andThen(calls.rename(path, aside), swapOrUndo))
  }

  const put = (entry: Info, parts: ReadonlyArray<string>, path: string): Step =>
    Io.gen(function* () {
      const attributes = attributesOf(entry)
      const pending = { member: memberOf(entry), parts, attributes }
      const make = tree.makeDirectory(path, (attributes.mode & 0o777) | ownerAccess)
      const existing = yield* make
      if (existing?.isDirectory()) {
        if (!isOurs(path) && options.overwrite === "refuse") return job.written(entry)
        if (!isOurs(path) && !mayReplace(site, entry, existing)) return
        unfinished.set(path, pending)
        // An earlier extraction may have left it read-only.
        const mode = Number(existing.mode) & 0o7777
        if ((mode & ownerAccess) !== ownerAccess) yield* quietly(calls.chmod(path, mode | ownerAccess))
      } else if (existing !== undefined) {
        if (!mayReplace(site, entry, existing)) return
        yield* displace(path, make)
      }
      unfinished.set(path, pending)
      job.written(entry)
    })

  const finish = ({ attributes: { mode, owner, times }, parts }: Unfinished): Step =>
    Io.gen(function* () {
      // A later member may have put a link in the place of this directory, or of one above it.
      const path = yield* Io.catchAll(tree.locate(parts), (problem) =>
        problem instanceof Obstacle ? Io.succeed(undefined) : Io.fail(problem)
      )
      const stats = path === undefined ? undefined : yield* calls.find(path)
      if (path === undefined || !stats?.isDirectory()) return
      const current = Number(stats.mode) & 0o7777
      // A directory inherits this bit from a parent that a group shares, and should pass it on.
      const wanted = mode | (current & setGroupId)
      if (owner !== undefined) yield* calls.lchown(path, owner[0], owner[1])
      if (wanted !== current) yield* calls.chmod(path, wanted)
      if (times !== undefined) yield* calls.lutimes(path, times[0], times[1])
    })

  /** The work that is left, deepest directory first. */
  const remaining = (): Array<readonly [Info, Step]> =>
    Array.from(unfinished.values())
      .sort((left, right) => right.parts.length - left.parts.length)
      .map((directory) => [directory.member, finish(directory)])

  return { put, remaining }
}
