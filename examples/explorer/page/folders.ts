/** Members, arranged by their paths. */
import type { Row } from "../protocol.ts"

export interface Item {
  readonly name: string
  readonly parent: Item | undefined
  readonly sortKey: string
  /** A directory that only the paths of others imply has none. */
  row: Row | undefined
  /** For a directory, of all that is in it. */
  size: number
  files: number
  readonly folder:
    | { readonly children: Array<Item>; readonly directories: Map<string, Item>; sorted: boolean }
    | undefined
}

/** The rest of a deeper path stays in one piece, so that a hostile one cannot make a million directories. */
const maxDepth = 64

const makeItem = (name: string, parent: Item | undefined, isDirectory: boolean): Item => {
  // Directories first, and "part9" before "part10".
  const sortKey =
    (isDirectory ? "0" : "1") +
    name
      .slice(0, 256)
      .toLowerCase()
      .replace(/\d+/g, (digits) => digits.padStart(12, "0"))
  const folder = isDirectory ? { children: [], directories: new Map(), sorted: true } : undefined
  const item = { name, parent, sortKey, row: undefined, size: 0, files: 0, folder }
  if (parent?.folder) {
    parent.folder.children.push(item)
    parent.folder.sorted = false
    if (isDirectory) parent.folder.directories.set(name, item)
  }
  return item
}

const directoryIn = (parent: Item, name: string): Item =>
  parent.folder?.directories.get(name) ?? makeItem(name, parent, true)

const partsOf = (path: string): Array<string> => {
  const parts = path.split("/").filter((part) => part !== "" && part !== ".")
  if (path.startsWith("/")) parts.unshift("/")
  return parts.length > maxDepth ? [...parts.slice(0, maxDepth), parts.slice(maxDepth).join("/")] : parts
}

export const childrenOf = ({ folder }: Item): ReadonlyArray<Item> | undefined => {
  if (folder?.sorted === false) {
    folder.children.sort((left, right) => (left.sortKey < right.sortKey ? -1 : Number(left.sortKey > right.sortKey)))
    folder.sorted = true
  }
  return folder?.children
}

export const ancestorsOf = ({ parent }: Item): Array<Item> => (parent?.parent ? [...ancestorsOf(parent), parent] : [])

export class Folders {
  readonly root: Item = makeItem("", undefined, true)
  private readonly members: Array<{ readonly item: Item; readonly row: Row; readonly searched: string }> = []

  /** Sorting as the rows arrive spares a long pause when a large directory is first opened. */
  addAll(rows: ReadonlyArray<Row>): void {
    for (const parent of new Set(rows.map((row) => this.add(row)))) childrenOf(parent)
  }

  /** Gives the directory that it went into. */
  private add(row: Row): Item {
    const parts = partsOf(row.path)
    const isDirectory = row.type === "directory"
    const name = isDirectory ? "" : (parts.pop() ?? row.path)
    const parent = parts.reduce(directoryIn, this.root)
    const item = isDirectory ? parent : makeItem(name, parent, false)
    item.row = row
    if (isDirectory) return parent
    this.members.push({ item, row, searched: row.path.toLowerCase() })
    for (let above: Item | undefined = item; above !== undefined; above = above.parent) {
      above.size += row.size
      above.files++
    }
    return parent
  }

  /** The files whose paths hold every word of the query. */
  search(query: string): Array<Item> {
    const words = query.toLowerCase().split(/\s+/)
    return this.members.filter(({ searched }) => words.every((word) => searched.includes(word))).map(({ item }) => item)
  }

  /** The file with a member's content. For a hard link, that is the last one of its target's path before it. */
  contentOf(row: Row): Row | undefined {
    const normal = (path = ""): string => path.replace(/^(?:\.?\/)+/, "")
    let found = row
    for (let at = this.members.length - 1; at >= 0 && found.type === "hardlink"; at--) {
      const earlier = this.members[at].row
      if (earlier.index < found.index && normal(earlier.path) === normal(found.linkPath)) found = earlier
    }
    return found.type === "file" ? found : undefined
  }
}
