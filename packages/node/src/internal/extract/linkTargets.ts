/** Where a symbolic link leads, found as the system would find it. */
import type { BigIntStats } from "node:fs"
import { posix } from "node:path"
import * as Io from "@unspool/core/Io"
import type { DiskCall, DiskCalls } from "../fs/calls.ts"
import { nothing } from "../fs/errors.ts"
import { onWindows } from "../fs/paths.ts"

/** Far more than any real link needs. Without a bound, a few members could cost millions of calls. */
const maxLookups = 256

const maxNameLength = 255

const outside = "the link leads out of the destination"

/** The names in a relative target, or `undefined` for an absolute one. */
const namesOf = (target: string): Array<string> | undefined => {
  // Windows takes `..` out of the text before it looks at the disk.
  const path = onWindows() ? posix.normalize(target.replaceAll("\\", "/")) : target
  if (path.startsWith("/") || (onWindows() && path.includes(":"))) return undefined
  return path.split("/").filter((name) => name !== "" && name !== ".")
}

/** A name that is too long cannot exist. A path that is too long can, and proves nothing, so that failure stands. */
const lstatName = (calls: DiskCalls, path: string, name: string): DiskCall<BigIntStats | undefined> =>
  name.length > maxNameLength ? nothing : calls.lstatIfPresent(path)

/**
 * Why a link in the real directory `parent` may not have this target, if there is a reason. What does not exist is
 * taken for a directory, since it may become one.
 */
export const checkLinkTarget = (
  calls: DiskCalls,
  root: string,
  parent: ReadonlyArray<string>,
  target: string
): DiskCall<string | undefined> =>
  Io.gen(function* () {
    const here = [...parent]
    /** How many of the last names in `here` are not directories on disk. */
    let missing = 0
    let lookups = 0
    /** The targets being followed, innermost last, each with its next name last. */
    const following = [{ link: "", names: namesOf(target)?.reverse() }]
    while (following.length > 0) {
      const { names } = following[following.length - 1]
      if (names === undefined) return outside
      const name = names.pop()
      if (name === undefined) following.pop()
      else if (name === "..") {
        if (here.pop() === undefined) return outside
        missing = Math.max(missing - 1, 0)
      } else if (missing > 0) {
        here.push(name)
        missing++
      } else {
        if (++lookups > maxLookups) return "the link takes too many steps to follow"
        const path = [root, ...here, name].join("/")
        const stats = yield* lstatName(calls, path, name)
        if (stats?.isSymbolicLink()) {
          // A loop leads nowhere.
          if (following.some(({ link }) => link === path)) return undefined
          following.push({ link: path, names: namesOf(yield* calls.readlink(path))?.reverse() })
        } else {
          here.push(name)
          if (!stats?.isDirectory()) missing++
        }
      }
    }
    return undefined
  })
