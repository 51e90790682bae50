import type { BigIntStats } from "node:fs"
import * as Io from "@unspool/core/Io"
import type { DiskCall, DiskCalls } from "../fs/calls.ts"
import { type CallFailure, nothing, onCode } from "../fs/errors.ts"

/** Why one member cannot be extracted. */
export class MemberProblem {
  readonly outcome: "refused" | "failed"
  readonly reason: string
  constructor(outcome: MemberProblem["outcome"], reason: string) {
    this.outcome = outcome
    this.reason = reason
  }
}

export type Step<A = void> = Io.Io<A, CallFailure | MemberProblem>

export const refused = (reason: string): Io.Io<never, MemberProblem> => Io.fail(new MemberProblem("refused", reason))

export const failed = (reason: string): Io.Io<never, MemberProblem> => Io.fail(new MemberProblem("failed", reason))

/** Forgetting costs only a few more calls, and keeps memory flat. */
const maxRemembered = 16_384

/**
 * The directories under the destination. Every path that is written to comes from here, and leads through real
 * directories only.
 *
 * Two names can mean one file (by case, by Unicode form, as a short name), so what is remembered is never corrected name
 * by name. A directory stays one until it is removed, and then everything is forgotten.
 */
export class Tree {
  readonly root: string
  private readonly calls: DiskCalls
  private readonly knownDirectories = new Set<string>()
  private readonly onMade: (path: string) => void

  constructor(calls: DiskCalls, root: string, onMade: (path: string) => void) {
    this.calls = calls
    this.root = root
    this.onMade = onMade
  }

  /** The path of a member, once its parents are known to be real directories. Those that are missing are made. */
  prepare(parts: ReadonlyArray<string>): Step<string> {
    return this.reach(parts, true)
  }

  /** The same for something that should be there already. */
  locate(parts: ReadonlyArray<string>): Step<string> {
    return this.reach(parts, false)
  }

  /** What is at a member's place. Nothing, if a later member has put a link or a file where a parent was. */
  find(parts: ReadonlyArray<string>): DiskCall<BigIntStats | undefined> {
    return Io.catchAll(
      Io.flatMap(this.locate(parts), (path) => this.calls.lstatIfPresent(path)),
      (problem) => (problem instanceof MemberProblem ? nothing : Io.fail(problem))
    )
  }

  /** Gives what is at the path afterwards, or `undefined` if that is the new directory. */
  makeDirectory(path: string, mode: number): DiskCall<BigIntStats | undefined> {
    const made = (): undefined => {
      this.remember(path)
      this.onMade(path)
    }
    return onCode(Io.map(this.calls.mkdir(path, mode), made), "EEXIST", () => this.calls.lstat(path))
  }

  removeDirectory(path: string): DiskCall {
    return Io.suspend(() => {
      this.knownDirectories.clear()
      return this.calls.rmdir(path)
    })
  }

  private remember(path: string): void {
    if (this.knownDirectories.size >= maxRemembered) this.knownDirectories.clear()
    this.knownDirectories.add(path)
  }

  private reach(parts: ReadonlyArray<string>, make: boolean): Step<string> {
    const last = parts.length - 1
    let parent = this.root
    for (let index = 0; index < last; index++) parent += `/${parts[index]}`
    const path = `${parent}/${parts[last]}`
    if (last === 0 || this.knownDirectories.has(parent)) return Io.succeed(path)
    return Io.as(this.descend(parts, 0, this.root, make), path)
  }

  private descend(parts: ReadonlyArray<string>, depth: number, parent: string, make: boolean): Step {
    if (depth === parts.length - 1) return Io.void
    const path = `${parent}/${parts[depth]}`
    const onward = (): Step => this.descend(parts, depth + 1, path, make)
    if (this.knownDirectories.has(path)) return Io.suspend(onward)
    const name = (): string => `"${parts.slice(0, depth + 1).join("/")}"`
    const enter = (stats: BigIntStats): Step => {
      if (stats.isSymbolicLink()) return refused(`${name()} is a symbolic link, and those are never followed`)
      if (!stats.isDirectory()) return failed(`${name()} is not a directory`)
      this.remember(path)
      return onward()
    }
    return Io.flatMap(this.calls.lstatIfPresent(path), (stats) => {
      if (stats !== undefined) return enter(stats)
      if (!make) return failed(`${name()} is not there`)
      return Io.flatMap(this.makeDirectory(path, 0o777), (existing) =>
        existing === undefined ? onward() : enter(existing)
      )
    })
  }
}
