import type { BigIntStats } from "node:fs"
import type { Info } from "@unspool/core/Entry"
import type { Job } from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import type { ExtractOptions } from "../../Disk.ts"
import { uninterruptible } from "../devices/calls.ts"
import type { Attributes } from "./attributes.ts"
import { type CallFailure, type Calls, onCode, quietly } from "./calls.ts"
import { failed, type Obstacle, type Tree } from "./tree.ts"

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

/** Enough of an entry to report on it later. The whole would keep its reader's buffers alive. */
export const memberOf = ({ path, type }: Info): Info => ({ path, type, size: 0 })

/** Not made from the file's own name, which may already be as long as a name can be. */
export const draftBeside = (path: string): string =>
  `${path.slice(0, path.lastIndexOf("/"))}/.unspool-${crypto.randomUUID().slice(-12)}`

/**
 * Has `create` make the member under a temporary name, then gives it the real one. So what was there is replaced whole
 * or not at all, and is never opened: it may be a link to something outside.
 */
export const install = <E, R>(
  { calls, tree }: Site,
  path: string,
  existing: BigIntStats | undefined,
  create: (draft: string) => Io.Io<unknown, E, R>
): Io.Io<void, E | CallFailure | Obstacle, R> =>
  Io.suspend(() => {
    const draft = draftBeside(path)
    const clear = existing?.isDirectory()
      ? onCode(tree.removeDirectory(path), "ENOTEMPTY", () => failed("a directory that is not empty is in the way"))
      : Io.void
    let renamed = false
    const commit = Io.map(Io.andThen(clear, calls.rename(draft, path)), () => {
      renamed = true
    })
    return Io.ensuring(
      Io.andThen(create(draft), uninterruptible(commit)),
      Io.suspend(() => (renamed ? Io.void : quietly(calls.unlink(draft))))
    )
  })
