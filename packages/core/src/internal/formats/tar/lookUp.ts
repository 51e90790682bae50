/** Which member a path names. As in extraction, that is the last one of that path. */
import { NotFound } from "../../../Errors.ts"
import type { Header } from "../../../TarHeader.ts"

type Named = Pick<Header, "path" | "type" | "linkPath">

/** The form in which paths are compared: `./a//b/` and `/a/b` both name `a/b`. */
export const lookUpKey = (path: string): string =>
  /^\.?\/|\/\.?(\/|$)|^\.$/.test(path)
    ? path
        .split("/")
        .filter((part) => part !== "" && part !== ".")
        .join("/")
    : path

const linkKeyOf = (member: Named): string | undefined =>
  member.type === "hardlink" ? lookUpKey(member.linkPath) : undefined

/**
 * Whether a member takes the place of all earlier ones of the path with this key. A file that was named twice when
 * packing is stored the second time as a link to itself, which does not.
 */
export const replaces = (member: Named, key: string): boolean =>
  lookUpKey(member.path) === key && linkKeyOf(member) !== key

/** The same for all paths at once, with hard links followed. Members are added in the order of the archive. */
export class PathTable<Member extends Named> {
  readonly #members = new Map<string | undefined, Member>()

  /** A hard link stands for what its target was at that point in the archive. */
  add(member: Member): void {
    this.#members.set(lookUpKey(member.path), this.#members.get(linkKeyOf(member)) ?? member)
  }

  get(path: string): Member | undefined {
    return this.#members.get(lookUpKey(path))
  }
}

export const notAFile = (path: string, found: Named | undefined): NotFound => {
  if (found === undefined) return new NotFound({ member: path, reason: "the archive has no such member" })
  const target = found.type === "symlink" || found.type === "hardlink" ? ` to ${found.linkPath}` : ""
  return new NotFound({ member: path, reason: `it is a ${found.type}${target}, not a file` })
}
