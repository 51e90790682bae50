/** Extracts symbolic links. */
import type { Info } from "@unspool/core/Entry"
import * as Io from "@unspool/core/Io"
import { uninterruptible } from "../devices/calls.ts"
import { type Call, CallFailure } from "./calls.ts"
import { install, mayReplace, memberOf, type Site } from "./site.ts"
import { objectionTo } from "./targets.ts"
import { refused, type Step } from "./tree.ts"

interface Made {
  readonly member: Info
  readonly parts: ReadonlyArray<string>
  /** What the check against the finished tree found. */
  objection?: string | undefined
}

export const makeSymlinks = (site: Site) => {
  const { attributesOf, calls, job, options, tree } = site
  const unchecked = new Map<string, Made>()
  let settling = false

  const objection = (parts: ReadonlyArray<string>, target: string): Call<string | undefined> =>
    objectionTo(calls, tree.root, parts.slice(0, -1), target)

  const create = (entry: Info, target: string, path: string): Call =>
    Io.gen(function* () {
      const { owner, times } = attributesOf(entry)
      yield* calls.symlink(target, path)
      if (owner !== undefined) yield* calls.lchown(path, owner[0], owner[1])
      if (times !== undefined) yield* calls.lutimes(path, times[0], times[1])
    })

  const put = (entry: Info, parts: ReadonlyArray<string>, path: string, target: string): Step =>
    Io.gen(function* () {
      const existing = yield* calls.find(path)
      if (existing !== undefined && !mayReplace(site, entry, existing)) return
      const reason = options.outwardLinks ? undefined : yield* objection(parts, target)
      if (reason !== undefined) return yield* refused(reason)
      const note = (): void => {
        if (options.outwardLinks) job.written(entry)
        else unchecked.set(path, { member: memberOf(entry), parts })
      }
      const installing = install(site, path, existing, (draft) => create(entry, target, draft))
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

  /**
   * A later link changes where an earlier one leads: `a -> b/..` is harmless until `b -> .` arrives. So all are checked
   * again at the end, and before any is removed, since that changes where the others lead too.
   */
  const remaining = (): Array<readonly [Info, Step]> => [
    ...Array.from(settling ? [] : unchecked.values(), (link) => [link.member, judge(link)] as const),
    ...Array.from(unchecked, ([path, link]) => [link.member, settle(path, link)] as const)
  ]

  return { put, remaining }
}

export type Symlinks = ReturnType<typeof makeSymlinks>
