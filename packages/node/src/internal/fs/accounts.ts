/** Node cannot ask the system for the names of users and groups, so those in its plain files have to do. */
import * as Io from "@unspool/core/Io"
import type { Calls } from "./diskCalls.ts"

export interface Accounts {
  readonly names: ReadonlyMap<number, string>
  readonly ids: ReadonlyMap<string, number>
}

export interface Owners {
  readonly users: Accounts
  readonly groups: Accounts
}

const parse = (text: string): Accounts => {
  const names = new Map<number, string>()
  const ids = new Map<string, number>()
  for (const [, name, digits] of text.matchAll(/^([^#+:\n][^:\n]*):[^:\n]*:(\d+):/gm)) {
    const id = Number(digits)
    if (!names.has(id)) names.set(id, name)
    if (!ids.has(name)) ids.set(name, id)
  }
  return { names, ids }
}

/** Text that the system may not have, or may not let us read. */
export const readOptional = (calls: Calls, path: string): Io.Io<string> =>
  Io.catchAll(calls.readText(path), () => Io.succeed(""))

export const loadOwners = (calls: Calls): Io.Io<Owners> =>
  Io.gen(function* () {
    const users = parse(yield* readOptional(calls, "/etc/passwd"))
    return { users, groups: parse(yield* readOptional(calls, "/etc/group")) }
  })
