/** What an edit makes of each path. A tar is read only once, so whether the changes fit it is known only at its end. */
import type { Type } from "../../../../Entry.ts"
import { type NotFound, Unencodable } from "../../../../Errors.ts"
import type { Member } from "../../../../Tar.ts"
import { lookUpKey, notAFile } from "../lookUp.ts"

const taken = (member: string): Unencodable =>
  new Unencodable({ member, reason: "there is a member of this name already" })

/** All maps and sets here go by `lookUpKey`. */
export class PathChanges {
  /** The old paths that are removed or renamed, and what they become. */
  readonly #newPaths = new Map<string, string | undefined>()
  /** The old paths of the renamed members, by their present ones. */
  readonly #origins = new Map<string, string>()
  /** Paths that the old archive must have, until they are met. */
  readonly #awaited = new Map<string, string>()
  /** Paths that the old archive must not have. */
  readonly #claimed = new Map<string, string>()
  readonly #added = new Map<string, Type>()
  /** For each path that a change names: whether it is, or was, a directory, and an old member that is left below it. */
  readonly #named = new Map<string, { type?: Type; wasDirectory?: boolean; child?: string }>()
  readonly #namedLengths = new Set<number>()

  remove(path: string): void {
    const key = this.#name(path)
    this.#awaited.set(key, path)
    this.#newPaths.set(key, undefined)
  }

  rename(from: string, to: string): NotFound | Unencodable | undefined {
    const [fromKey, toKey] = [this.#name(from), this.#name(to)]
    const origin = this.#origins.get(fromKey) ?? fromKey
    if (!this.#origins.delete(fromKey)) {
      if (this.#newPaths.has(fromKey)) return notAFile(from, undefined)
      this.#awaited.set(fromKey, from)
    }
    if (this.#origins.has(toKey)) return taken(to)
    this.#newPaths.set(origin, to)
    this.#origins.set(toKey, origin)
    if (!this.#newPaths.has(toKey)) this.#claimed.set(toKey, to)
    return undefined
  }

  add(path: string, type: Type): void {
    this.#added.set(this.#name(path), type)
  }

  /** What an old path becomes: nothing if it is removed, or replaced by an addition. */
  newPathOf(path: string): string | undefined {
    const key = lookUpKey(path)
    const newPath = this.#newPaths.has(key) ? this.#newPaths.get(key) : path
    return newPath === undefined || this.#added.has(lookUpKey(newPath)) ? undefined : newPath
  }

  /** Takes note of an old member, and gives the error if it is in the way of a renaming. */
  meet({ path, type }: Member, newPath: string | undefined): Unencodable | undefined {
    const key = lookUpKey(path)
    const claim = this.#claimed.get(key)
    if (claim !== undefined) return taken(claim)
    this.#awaited.delete(key)
    const before = this.#named.get(key)
    if (before) before.wasDirectory = type === "directory"
    if (newPath === undefined) return undefined
    const newKey = lookUpKey(newPath)
    const after = this.#named.get(newKey)
    if (after) after.type = type
    // Trying every parent would take quadratic time for a long path.
    for (const length of this.#namedLengths) {
      const parent = newKey[length] === "/" ? this.#named.get(newKey.slice(0, length)) : undefined
      if (parent) parent.child ??= newPath
    }
    return undefined
  }

  /** Once every old member has been met: the error for a change that did not fit. */
  check(): NotFound | Unencodable | undefined {
    for (const path of this.#awaited.values()) return notAFile(path, undefined)
    for (const [key, { child, type, wasDirectory }] of this.#named) {
      const finalType = this.#added.get(key) ?? type
      if (child !== undefined && finalType !== "directory" && (wasDirectory || finalType !== undefined)) {
        return new Unencodable({ member: key, reason: `it would be no directory, while ${child} is still in it` })
      }
    }
    return undefined
  }

  #name(path: string): string {
    const key = lookUpKey(path)
    this.#named.set(key, {})
    this.#namedLengths.add(key.length)
    return key
  }
}
