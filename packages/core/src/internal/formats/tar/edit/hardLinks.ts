/** Keeping hard links right. A link has no data, so if its file is left out, the first link that stays becomes the file. */
import type { Member } from "../../../../Tar.ts"
import { lookUpKey } from "../lookUp.ts"

/** A member of the new archive that links can point to, until a later one of its path takes its place. */
interface Target {
  readonly path: string
  isReplaced: boolean
}

/** What a path that is left out stood for. */
export interface Inode {
  /** The member that has the data and the metadata, if that is left out too. */
  readonly file?: Member
  /** Its stored data, if that was small enough to hold. */
  readonly data?: ReadonlyArray<Uint8Array> | undefined
  target?: Target
}

export class HardLinks {
  readonly #newPathOf: (path: string) => string | undefined
  /** By the key of the old path. */
  readonly #leftOut = new Map<string, Inode>()
  /** By the key of the new path. */
  readonly #targets = new Map<string, Target>()

  constructor(newPathOf: (path: string) => string | undefined) {
    this.#newPathOf = newPathOf
  }

  leaveOut(member: Member, data: Inode["data"]): void {
    const key = lookUpKey(member.path)
    if (member.type !== "hardlink") return void this.#leftOut.set(key, { file: member, data })
    const path = this.#newPathOf(member.linkPath)
    const inode = path === undefined ? this.#leftOut.get(lookUpKey(member.linkPath)) : { target: this.#targetAt(path) }
    if (inode) this.#leftOut.set(key, inode)
    else this.#leftOut.delete(key)
  }

  /**
   * Takes note of a member that stays, under `newPath`. For a hard link it gives the path to point to, or else the
   * inode that the link must become.
   */
  keep({ linkPath, type }: Member, newPath: string): string | Inode {
    const isLink = type === "hardlink"
    const inode = isLink ? this.#leftOut.get(lookUpKey(linkPath)) : undefined
    const direct = isLink ? (this.#newPathOf(linkPath) ?? linkPath) : linkPath
    const result = inode === undefined ? direct : inode.target?.isReplaced === false ? inode.target.path : inode
    const key = lookUpKey(newPath)
    // A file that was named twice when packing is stored the second time as a link to itself.
    if (isLink && typeof result === "string" && lookUpKey(result) === key) return result
    const earlier = this.#targets.get(key)
    if (earlier) earlier.isReplaced = true
    this.#targets.delete(key)
    if (typeof result !== "string") result.target = this.#targetAt(newPath)
    return result
  }

  #targetAt(path: string): Target {
    const target = this.#targets.get(lookUpKey(path)) ?? { path, isReplaced: false }
    this.#targets.set(lookUpKey(path), target)
    return target
  }
}
