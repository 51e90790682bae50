/** Extracts directories. Their modes and times come last, since filling a directory needs the one and changes the other. */
import type { Info } from "@unspool/core/Entry"
import * as Io from "@unspool/core/Io"
import { quietly } from "../fs/errors.ts"
import type { Attributes } from "./attributes.ts"
import { type Context, mayReplace, memberOf, temporaryBeside } from "./context.ts"
import { reportUnset, restore } from "./restore.ts"
import { failed, type Step } from "./tree.ts"

const ownerAccess = 0o700
const sticky = 0o1000
const setGroupId = 0o2000

interface Unfinished {
  readonly member: Info
  readonly parts: ReadonlyArray<string>
  readonly attributes: Attributes
  readonly storedMode: number | undefined
}

/** `wasCreated` says whether a directory was made by this extraction. */
export const makeDirectories = (context: Context, wasCreated: (path: string) => boolean) => {
  const { attributesOf, calls, job, options, tree } = context
  const unfinished = new Map<string, Unfinished>()

  /** A directory cannot be renamed over a file, so the file is moved away, and comes back if anything fails. */
  const replaceFile = (path: string, make: Step<unknown>): Step => {
    const aside = temporaryBeside(path)
    const swap = Io.flatMap(
      make,
      (existing): Step => (existing ? failed("something else took the name") : calls.unlink(aside))
    )
    const undo = Io.andThen(quietly(tree.removeDirectory(path)), quietly(calls.rename(aside, path)))
    const swapOrUndo = Io.catchAll(swap, (problem) => Io.andThen(undo, Io.fail(problem)))
    return Io.uninterruptible(Io.andThen(calls.rename(path, aside), swapOrUndo))
  }

  const put = (entry: Info, parts: ReadonlyArray<string>, path: string): Step =>
    Io.gen(function* () {
      const attributes = attributesOf(entry)
      const pending = { member: memberOf(entry), parts, attributes, storedMode: entry.mode }
      const make = tree.makeDirectory(path, (attributes.mode & 0o777) | ownerAccess)
      const existing = yield* make
      if (existing?.isDirectory()) {
        if (!wasCreated(path) && options.overwrite === "refuse") return job.written(entry)
        if (!wasCreated(path) && !mayReplace(context, entry, existing)) return
        unfinished.set(path, pending)
        // An earlier extraction may have left it read-only.
        const mode = Number(existing.mode) & 0o7777
        if ((mode & ownerAccess) !== ownerAccess) yield* quietly(calls.chmod(path, mode | ownerAccess))
      } else if (existing !== undefined) {
        if (!mayReplace(context, entry, existing)) return
        yield* replaceFile(path, make)
      }
      unfinished.set(path, pending)
      job.written(entry)
    })

  /** The bits of its present mode that a directory does not lose. */
  const keptBits = (current: number, stored: number = current): number => {
    // A directory inherits this bit from a parent that a group shares, and should pass it on.
    const inherited = current & setGroupId
    if ((current & sticky) === 0 || (options.specialBits && (stored & sticky) === 0)) return inherited
    // One such as /tmp is open to all on purpose. The archive may narrow that, but the umask may not.
    return inherited | sticky | (current & stored & 0o777)
  }

  const finish = (path: string, { attributes, member, parts, storedMode }: Unfinished): Step =>
    Io.gen(function* () {
      const stats = yield* tree.find(parts)
      if (!stats?.isDirectory()) return
      const current = Number(stats.mode) & 0o7777
      const mode = attributes.mode | keptBits(current, storedMode)
      reportUnset(job, member, yield* restore(calls, path, { ...attributes, mode, needsChmod: mode !== current }))
    })

  /** The work that is left, deepest directory first. */
  const remaining = (): Array<readonly [Info, Step]> =>
    Array.from(unfinished)
      .sort(([, left], [, right]) => right.parts.length - left.parts.length)
      .map(([path, directory]) => [directory.member, finish(path, directory)])

  return { put, remaining }
}
