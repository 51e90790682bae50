/** Node cannot ask the system for the names of users and groups, so those in its plain files have to do. */
import * as Io from "@unspool/core/Io"
import type { DiskCalls } from "./calls.ts"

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

export const loadOwners = (calls: DiskCalls): Io.Io<Owners> =>
  Io.all({
    users: Io.map(calls.readOptionalText("/etc/passwd"), parse),
    groups: Io.map(calls.readOptionalText("/etc/group"), parse)
  })
