/** Extracts symbolic links. */
import { dirname } from "node:path"
import type { Info } from "@unspool/core/Entry"
import * as Io from "@unspool/core/Io"
import { uninterruptible } from "../fs/calls.ts"
import { type Call, CallFailure } from "../fs/diskCalls.ts"
import { absolute, onWindows } from "../fs/paths.ts"
import type { Attributes } from "./attributes.ts"
import { install, mayReplace, memberOf, type Site } from "./context.ts"
import { objectionTo } from "./linkTargets.ts"
import { type Refusals, reportRefusals, restore } from "./restore.ts"
import { refused, type Step } from "./tree.ts"

interface Made {
  readonly member: Info
  readonly parts: ReadonlyArray<string>
  readonly attributes: Attributes
  /** What the check against the finished tree found. */
  objection?: string | undefined
}

/** Windows follows no more than this many links in one path. */
const maxWindowsLinks = 63

export const makeSymlinks = (site: Site) => {
  const { attributesOf, calls, job, options, tree } = site
  const unchecked = new Map<string, Made>()
  let settling = false

  const objection = (parts: ReadonlyArray<string>, target: string): Call<string | undefined> =>
    objectionTo(calls, tree.root, parts.slice(0, -1), target)

  /** For Windows, the links that were made as links to files. What they lead to may have been missing then. */
  const fileLinks = new Map<string, Made>()

  const leadsToDirectory = (path: string, target: string): Io.Io<boolean> =>
    Io.catchAll(
      Io.map(calls.stat(absolute(target, dirname(path))), (stats) => stats.isDirectory()),
      () => Io.succeed(false)
    )

  const create = (
    target: string,
    path: string,
    type: "dir" | "file" | undefined,
    attributes: Attributes
  ): Call<Refusals> => Io.andThen(calls.symlink(target, path, type), restore(calls, path, attributes))

  const put = (entry: Info, parts: ReadonlyArray<string>, path: string, target: string): Step =>
    Io.gen(function* () {
      const existing = yield* calls.find(path)
      if (existing !== undefined && !mayReplace(site, entry, existing)) return
      const reason = options.outwardLinks ? undefined : yield* objection(parts, target)
      if (reason !== undefined) return yield* refused(reason)
      const type = onWindows() ? ((yield* leadsToDirectory(path, target)) ? "dir" : "file") : undefined
      const attributes = { ...attributesOf(entry), needsChmod: false }
      const note = (refusals: Refusals): void => {
        const link = { member: memberOf(entry), parts, attributes }
        if (options.outwardLinks) job.written(entry)
        else unchecked.set(path, link)
        if (type === "file") fileLinks.set(path, link)
        reportRefusals(job, entry, refusals)
      }
      const installing = install(site, path, existing, (draft) => create(target, draft, type, attributes))
      yield* uninterruptible(Io.map(installing, note))
    })

  const recheck = (link: Made): Step<string | undefined> =>
    Io.gen(function* () {
      const path = yield* tree.locate(link.parts)
      const stats = yield* calls.find(path)
      return stats?.isSymbolicLink() ? yield* objection(link.parts, yield* calls.readlink(path)) : undefined
    })

  /** A link that cannot be shown to stay inside does not stay. */
  const judge = (link: Made): Step =>
    Io.suspend(() => {
      link.objection = "the link could not be checked"
      return Io.catchAll(
        Io.map(recheck(link), (reason) => {
          link.objection = reason
        }),
        (problem) => (problem instanceof CallFailure && !problem.concernsOneFile ? Io.fail(problem) : Io.void)
      )
    })

  const settle = (path: string, link: Made): Step =>
    Io.gen(function* () {
      const { member, objection: reason, parts } = link
      settling = true
      if (reason !== undefined) {
        const stats = yield* calls.find(yield* tree.locate(parts))
        if (stats?.isSymbolicLink()) yield* calls.unlink(path)
      }
      unchecked.delete(path)
      if (reason === undefined) job.written(member)
      else job.refused(member, reason)
    })

  /** Windows cannot enter a directory through a link to a file, so such a link is made again. */
  const retype = (path: string, { attributes, parts }: Made): Step =>
    Io.gen(function* () {
      const existing = yield* tree.find(parts)
      const target = existing?.isSymbolicLink() ? yield* calls.readlink(path) : undefined
      if (target === undefined || !(yield* leadsToDirectory(path, target))) return
      fileLinks.delete(path)
      yield* install(site, path, existing, (draft) => create(target, draft, "dir", attributes))
    })

  /**
   * A later link changes where an earlier one leads: `a -> b/..` is harmless until `b -> .` arrives. So all are checked
   * again at the end, and before any is removed, since that changes where the others lead too.
   */
  function* remaining(): Iterable<readonly [Info, Step]> {
    if (!settling) for (const link of unchecked.values()) yield [link.member, judge(link)]
    for (const [path, link] of unchecked) yield [link.member, settle(path, link)]
    // One link that is put right can show where another leads.
    for (let round = 0, before = Infinity; round < maxWindowsLinks && fileLinks.size < before; round++) {
      before = fileLinks.size
      for (const [path, link] of fileLinks) yield [link.member, retype(path, link)]
    }
  }

  return { put, remaining }
}

export type Symlinks = ReturnType<typeof makeSymlinks>
