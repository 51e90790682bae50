/** The names that files get in an archive, and their order. */
import * as Text from "@unspool/core/Text"
import { onWindows } from "../fs/paths.ts"

/** The member name for a path that the caller gave, and the prefix that had to go to make it safe to extract. */
export const memberName = (given: string): { readonly name: string; readonly removed: string } => {
  const path = onWindows() ? given.replaceAll("\\", "/") : given
  const root = (onWindows() ? /^(?:\/\/[?.]\/)?(?:[a-z]:)?\/*/i : /^\/*/).exec(path)?.[0] ?? ""
  const parts = path.slice(root.length).split("/")
  const start = parts.lastIndexOf("..") + 1
  return {
    name: parts
      .slice(start)
      .filter((part) => part !== "" && part !== ".")
      .join("/"),
    removed: start === 0 ? root : `${root}${parts.slice(0, start).join("/")}/`
  }
}

/** Below this, UTF-16 and UTF-8 put text in the same order. */
const sortsOtherwise = /[\ud800-\uffff]/

/** In the order of their bytes, which no locale changes. */
export const sorted = (names: ReadonlyArray<string>): Array<string> =>
  names.some((name) => sortsOtherwise.test(name))
    ? names
        .map((name) => ({ name, bytes: Text.encode(name) }))
        .sort((left, right) => Buffer.compare(left.bytes, right.bytes))
        .map(({ name }) => name)
    : names.toSorted()
