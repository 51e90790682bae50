import type { BigIntStats } from "node:fs"
import type { Info } from "@unspool/core/Entry"
import type { Job } from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import type { ExtractOptions } from "../../Disk.ts"
import type { DiskCall, DiskCalls } from "../fs/calls.ts"
import { type CallFailure, onCode, quietly } from "../fs/errors.ts"
import { onWindows } from "../fs/paths.ts"
import type { Attributes } from "./attributes.ts"
import { reportUnset, type UnsetAttributes } from "./restore.ts"
import { failed, type MemberProblem, type Step, type Tree } from "./tree.ts"

/** What the parts of one extraction share. */
export interface Context {
  readonly calls: DiskCalls
  readonly tree: Tree
  readonly job: Job
  readonly options: ExtractOptions
  readonly attributesOf: (entry: Info) => Attributes
}

export const mayReplace = ({ job }: Context, entry: Info, existing: BigIntStats): boolean =>
  job.mayReplace(entry, Number(existing.mtimeNs / 1000n) / 1000)

export const reportWritten = ({ job }: Context, entry: Info, unset: UnsetAttributes): void => {
  job.written(entry)
  reportUnset(job, entry, unset)
}

/** Enough of an entry to report on it later. The whole would keep its reader's buffers alive. */
export const memberOf = ({ path, type }: Info): Info => ({ path, type, size: 0 })

/** Like `temporaryName`, but it cannot be guessed: an archive chooses the names around it. */
export const temporaryBeside = (path: string): string =>
  `${path.slice(0, path.lastIndexOf("/"))}/.unspool-${crypto.randomUUID().slice(-12)}`

const ownerWrite = 0o200n

/** Windows renames nothing over a read-only file, or over a link to a directory. */
const mustBeMovedAway = (existing: BigIntStats): boolean =>
  onWindows() && !existing.isDirectory() && (existing.isSymbolicLink() || (existing.mode & ownerWrite) === 0n)

/** The old file is not made writable, since it may have another name outside. Node can unlink it as it is. */
const swapIn = (calls: DiskCalls, temporary: string, path: string): DiskCall => {
  const aside = temporaryBeside(path)
  const putBack = (failure: CallFailure): DiskCall => Io.andThen(quietly(calls.rename(aside, path)), Io.fail(failure))
  return calls
    .rename(path, aside)
    .pipe(Io.andThen(Io.catchAll(calls.rename(temporary, path), putBack)), Io.andThen(quietly(calls.unlink(aside))))
}

/**
 * Has `create` make the member under a temporary name, then gives it the real one. So what was there is replaced whole
 * or not at all, and is never opened: it may be a link to something outside.
 */
export const install = <A, E, R>(
  { calls, tree }: Context,
  path: string,
  existing: BigIntStats | undefined,
  create: (temporary: string) => Io.Io<A, E, R>
): Io.Io<A, E | CallFailure | MemberProblem, R> =>
  Io.suspend(() => {
    const temporary = temporaryBeside(path)
    const clear = existing?.isDirectory()
      ? onCode(tree.removeDirectory(path), "ENOTEMPTY", () => failed("a directory that is not empty is in the way"))
      : Io.void
    let renamed = false
    const rename =
      existing && mustBeMovedAway(existing) ? swapIn(calls, temporary, path) : calls.rename(temporary, path)
    const commit = (created: A): Step<A> =>
      Io.map(Io.andThen(clear, rename), () => {
        renamed = true
        return created
      })
    return Io.ensuring(
      Io.flatMap(create(temporary), (created) => Io.uninterruptible(commit(created))),
      Io.suspend(() => (renamed ? Io.void : quietly(calls.unlink(temporary))))
    )
  })
