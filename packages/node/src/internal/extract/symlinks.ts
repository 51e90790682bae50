/** Extracts symbolic links. */
import { dirname } from "node:path"
import type { Info } from "@unspool/core/Entry"
import * as Io from "@unspool/core/Io"
import type { DiskCall } from "../fs/calls.ts"
import { CallFailure } from "../fs/errors.ts"
import { absolute, onWindows } from "../fs/paths.ts"
import type { Attributes } from "./attributes.ts"
import { type Context, install, mayReplace, memberOf } from "./context.ts"
import { checkLinkTarget } from "./linkTargets.ts"
import { reportUnset, restore, type UnsetAttributes } from "./restore.ts"
import { refused, type Step } from "./tree.ts"

interface CreatedLink {
  readonly member: Info
  readonly parts: ReadonlyArray<string>
  readonly attributes: Attributes
  /** Why it may not stay, as found by the check against the finished tree. */
  reason?: string | undefined
}

/** Windows follows no more than this many links in one path. */
const maxWindowsLinks = 63

export const makeSymlinks = (context: Context) => {
  const { attributesOf, calls, job, options, tree } = context
  const unchecked = new Map<string, CreatedLink>()
  let removalHasBegun = false

  const checkTarget = (parts: ReadonlyArray<string>, target: string): DiskCall<string | undefined> =>
    checkLinkTarget(calls, tree.root, parts.slice(0, -1), target)

  /** For Windows, the links that were made as links to files. What they lead to may have been missing then. */
  const fileLinks = new Map<string, CreatedLink>()

  const leadsToDirectory = (path: string, target: string): Io.Io<boolean> =>
    Io.orElse(
      Io.map(calls.stat(absolute(target, dirname(path))), (stats) => stats.isDirectory()),
      () => Io.succeed(false)
    )

  const create = (
    target: string,
    path: string,
    type: "dir" | "file" | undefined,
    attributes: Attributes
  ): DiskCall<UnsetAttributes> => Io.andThen(calls.symlink(target, path, type), restore(calls, path, attributes))

  const put = (entry: Info, parts: ReadonlyArray<string>, path: string, target: string): Step =>
    Io.gen(function* () {
      const existing = yield* calls.lstatIfPresent(path)
      if (existing !== undefined && !mayReplace(context, entry, existing)) return
      const reason = options.outwardLinks ? undefined : yield* checkTarget(parts, target)
      if (reason !== undefined) return yield* refused(reason)
      const type = onWindows() ? ((yield* leadsToDirectory(path, target)) ? "dir" : "file") : undefined
      const attributes = { ...attributesOf(entry), needsChmod: false }
      const record = (unset: UnsetAttributes): void => {
        const link = { member: memberOf(entry), parts, attributes }
        if (options.outwardLinks) job.written(entry)
        else unchecked.set(path, link)
        if (type === "file") fileLinks.set(path, link)
        reportUnset(job, entry, unset)
      }
      const installing = install(context, path, existing, (temporary) => create(target, temporary, type, attributes))
      yield* Io.uninterruptible(Io.map(installing, record))
    })

  const recheck = (link: CreatedLink): Step<string | undefined> =>
    Io.gen(function* () {
      const path = yield* tree.locate(link.parts)
      const stats = yield* calls.lstatIfPresent(path)
      return stats?.isSymbolicLink() ? yield* checkTarget(link.parts, yield* calls.readlink(path)) : undefined
    })

  /** A link that cannot be shown to stay inside does not stay. */
  const recordCheck = (link: CreatedLink): Step =>
    Io.suspend(() => {
      link.reason = "the link could not be checked"
      return Io.catchAll(
        Io.map(recheck(link), (reason) => {
          link.reason = reason
        }),
        (problem) => (problem instanceof CallFailure && !problem.concernsOneFile ? Io.fail(problem) : Io.void)
      )
    })

  const keepOrRemove = (path: string, link: CreatedLink): Step =>
    Io.gen(function* () {
      const { member, reason, parts } = link
      removalHasBegun = true
      if (reason !== undefined) {
        const stats = yield* calls.lstatIfPresent(yield* tree.locate(parts))
        if (stats?.isSymbolicLink()) yield* calls.unlink(path)
      }
      unchecked.delete(path)
      if (reason === undefined) job.written(member)
      else job.refused(member, reason)
    })

  /** Windows cannot enter a directory through a link to a file, so such a link is made again. */
  const relinkAsDirectory = (path: string, { attributes, parts }: CreatedLink): Step =>
    Io.gen(function* () {
      const existing = yield* tree.find(parts)
      const target = existing?.isSymbolicLink() ? yield* calls.readlink(path) : undefined
      if (target === undefined || !(yield* leadsToDirectory(path, target))) return
      fileLinks.delete(path)
      yield* install(context, path, existing, (temporary) => create(target, temporary, "dir", attributes))
    })

  /**
   * A later link changes where an earlier one leads: `a -> b/..` is harmless until `b -> .` arrives. So all are checked
   * again at the end, and before any is removed, since that changes where the others lead too.
   */
  function* remaining(): Iterable<readonly [Info, Step]> {
    if (!removalHasBegun) for (const link of unchecked.values()) yield [link.member, recordCheck(link)]
    for (const [path, link] of unchecked) yield [link.member, keepOrRemove(path, link)]
    // One link that is put right can show where another leads.
    for (let round = 0, before = Infinity; round < maxWindowsLinks && fileLinks.size < before; round++) {
      before = fileLinks.size
      for (const [path, link] of fileLinks) yield [link.member, relinkAsDirectory(path, link)]
    }
  }

  return { put, remaining }
}

export type Symlinks = ReturnType<typeof makeSymlinks>
