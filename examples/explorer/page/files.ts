/** The Files tab: the tree of members, its search, and the selected member. */
import type { Row } from "../protocol.ts"
import { byId, element, save, throttled } from "./dom.ts"
import { ancestorsOf, childrenOf, Folders, type Item } from "./folders.ts"
import * as format from "./format.ts"
import { abandon, say, start } from "./jobs.ts"
import { showContent, showMessage } from "./preview.ts"
import { showStructure } from "./structure.ts"
import { Tree } from "./tree.ts"

/** Up to this many files, an archive starts with its upper directories open. */
const smallArchive = 30

const search = byId<HTMLInputElement>("search")
let folders = new Folders()

const query = (): string => search.value.trim()
const pathOf = (item: Item): string => item.row?.path ?? [...ancestorsOf(item), item].map(({ name }) => name).join("/")
const typeOf = (item: Item): Row["type"] => item.row?.type ?? "directory"
const localeOf = ({ row }: Item): string | undefined =>
  row?.locale ? `locale ${format.hex(row.locale, 4)}` : undefined

const download = async (item: Item | undefined): Promise<void> => {
  const content = item?.row && folders.contentOf(item.row)
  if (item === undefined || content === undefined) return
  const name = format.visible(item.name)
  const outcome = await start("download", content.index, `Unpacking ${name}`)
  if (outcome._tag === "Failed") say(`Not saved: ${format.visible(outcome.message)}`)
  if (outcome._tag !== "Done") return
  save(outcome.output, item.name)
  say(`Saved ${name}`)
}

const describe = (item: Item | undefined): void => {
  const row = item?.row
  const content = row && folders.contentOf(row)
  byId("member-name").textContent = byId("member-name").title = item ? format.visible(pathOf(item)) : "Nothing selected"
  byId("member-facts").textContent = format.joined(
    item?.folder && format.count(item.files, "file"),
    item && format.count(content?.size ?? item.size, "byte"),
    row?.type === "hardlink" && `hard link to ${format.visible(row.linkPath ?? "")}`,
    row?.mode !== undefined && `mode ${row.mode.toString(8)}`,
    row?.mtime && format.time(row.mtime.seconds),
    item && localeOf(item)
  )
  byId("download").hidden = content === undefined
  byId("show-header").hidden = row?.offset === undefined
  if (content !== undefined) void showContent(content)
  else if (item === undefined) showMessage("Pick a file to preview it.")
  else if (row?.linkPath) showMessage(`A link to ${format.visible(row.linkPath)}`)
  else showMessage(`A ${typeOf(item).replace("-", " ")}`)
}

const tree = new Tree<Item>(byId("members"), {
  childrenOf,
  isBranch: ({ folder }) => (folder?.children.length ?? 0) > 0,
  cellsOf: (item) => [
    element("span", `icon ${typeOf(item)}`),
    element("span", "label", format.visible(query() === "" ? item.name : pathOf(item))),
    element(
      "span",
      "detail",
      format.joined(localeOf(item), (item.folder || typeOf(item) === "file") && format.size(item.size))
    )
  ],
  onSelect: describe,
  onActivate: download
})

const refresh = (): void => {
  const items = query() === "" ? (childrenOf(folders.root) ?? []) : folders.search(query())
  byId("matches").textContent = query() === "" ? "" : format.count(items.length, "match", "matches")
  tree.show(items)
}

const refreshSoon = throttled(400, refresh)

export const clearFiles = (): void => {
  abandon("preview")
  folders = new Folders()
  search.value = ""
  tree.clear()
  refresh()
  describe(undefined)
}

export const addFiles = (rows: ReadonlyArray<Row>): void => {
  folders.addAll(rows)
  if (rows.length > 0) refreshSoon()
}

export const totals = (): { readonly files: number; readonly size: number } => folders.root

/** Once the listing has ended, opens what is worth opening. */
export const settleFiles = (): void => {
  refresh()
  if (folders.root.files <= smallArchive)
    tree.expand(folders.search("").flatMap((item) => ancestorsOf(item).slice(0, 3)))
  const chain: Array<Item> = []
  for (let only = folders.root; only.folder?.children.length === 1; only = only.folder.children[0]) {
    if (only.folder.children[0].folder) chain.push(only.folder.children[0])
  }
  tree.expand(chain)
  const readme = childrenOf(chain.at(-1) ?? folders.root)?.find(({ folder, name }) => !folder && /^readme/i.test(name))
  if (readme !== undefined && tree.selected === undefined && query() === "") tree.select(readme)
  if (folders.root.folder?.children.length === 0) showMessage("There are no members to show.")
}

search.addEventListener("input", () => {
  refresh()
  if (query() === "" && tree.selected !== undefined) tree.expand(ancestorsOf(tree.selected))
  tree.reveal()
})
search.addEventListener("keydown", (event) => {
  if (event.key !== "ArrowDown" && event.key !== "Enter") return
  event.preventDefault()
  tree.enter()
})
byId("download").addEventListener("click", () => download(tree.selected))
byId("show-header").addEventListener("click", () => showStructure(tree.selected?.row?.offset))
