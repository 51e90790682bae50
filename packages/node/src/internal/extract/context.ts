import type { BigIntStats } from "node:fs"
import type { Info } from "@unspool/core/Entry"
import type { Job } from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import type { ExtractOptions } from "../../Disk.ts"
import { uninterruptible } from "../fs/calls.ts"
import { type Call, type CallFailure, type Calls, onCode, quietly } from "../fs/diskCalls.ts"
import { onWindows } from "../fs/paths.ts"
import type { Attributes } from "./attributes.ts"
import { type Refusals, reportRefusals } from "./restore.ts"
import { failed, type Obstacle, type Step, type Tree } from "./tree.ts"

/** What the parts of one extraction share. */
export interface Site {
  readonly calls: Calls
  readonly tree: Tree
  readonly job: Job
  readonly options: ExtractOptions
  readonly attributesOf: (entry: Info) => Attributes
}

export const mayReplace = ({ job }: Site, entry: Info, existing: BigIntStats): boolean =>
  job.mayReplace(entry, Number(existing.mtimeNs / 1000n) / 1000)

export const noteWritten = ({ job }: Site, entry: Info, refusals: Refusals): void => {
  job.written(entry)
  reportRefusals(job, entry, refusals)
}

/** Enough of an entry to report on it later. The whole would keep its reader's buffers alive. */
export const memberOf = ({ path, type }: Info): Info => ({ path, type, size: 0 })

/** Not made from the file's own name, which may already be as long as a name can be. */
export const draftBeside = (path: string): string =>
  `${path.slice(0, path.lastIndexOf("/"))}/.unspool-${crypto.randomUUID().slice(-12)}`

const ownerWrite = 0o200n

/** Windows renames nothing over a read-only file, or over a link to a directory. */
const mustStepAside = (existing: BigIntStats): boolean =>
  onWindows() && !existing.isDirectory() && (existing.isSymbolicLink() || (existing.mode & ownerWrite) === 0n)

/** The old file is not made writable, since it may have another name outside. Node can unlink it as it is. */
const swapIn = (calls: Calls, draft: string, path: string): Call => {
  const aside = draftBeside(path)
  const putBack = (failure: CallFailure): Call => Io.andThen(quietly(calls.rename(aside, path)), Io.fail(failure))
  return calls
    .rename(path, aside)
    .pipe(Io.andThen(Io.catchAll(calls.rename(draft, path), putBack)), Io.andThen(quietly(calls.unlink(aside))))
}

/**
 * Has `create` make the member under a temporary name, then gives it the real one. So what was there is replaced whole
 * or not at all, and is never opened: it may be a link to something outside.
 */
export const install = <A, E, R>(
  { calls, tree }: Site,
  path: string,
  existing: BigIntStats | undefined,
  create: (draft: string) => Io.Io<A, E, R>
): Io.Io<A, E | CallFailure | Obstacle, R> =>
  Io.suspend(() => {
    const draft = draftBeside(path)
    const clear = existing?.isDirectory()
      ? onCode(tree.removeDirectory(path), "ENOTEMPTY", () => failed("a directory that is not empty is in the way"))
      : Io.void
    let renamed = false
    const rename = existing && mustStepAside(existing) ? swapIn(calls, draft, path) : calls.rename(draft, path)
    const commit = (created: A): Step<A> =>
      Io.map(Io.andThen(clear, rename), () => {
        renamed = true
        return created
      })
    return Io.ensuring(
      Io.flatMap(create(draft), (created) => uninterruptible(commit(created))),
      Io.suspend(() => (renamed ? Io.void : quietly(calls.unlink(draft))))
    )
  })
