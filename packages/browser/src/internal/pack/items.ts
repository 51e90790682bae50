/** The three ways in which a browser hands out files, as one. */
import type { Files } from "../../BrowserDisk.ts"
import { openOutputs } from "../devices/handles.ts"

export type Item =
  /** `file` gives `undefined` for one that is to be left out. */
  | { readonly name: string; readonly file: () => Promise<File | undefined> }
  | { readonly name: string; readonly children: () => Promise<Array<Item>> }

/** Chromium keeps the swap file of a file beside it, under a name like `a.tar.crswap` or `a.tar.1.crswap`. */
const isBeingWritten = async (file: FileSystemFileHandle): Promise<boolean> => {
  for (const { handle } of openOutputs) {
    if (!file.name.startsWith(handle.name)) continue
    if (/^(?:\.\d+)?\.crswap$/.test(file.name.slice(handle.name.length))) return true
    if (await file.isSameEntry(handle)) return true
  }
  return false
}

const fromHandle = (handle: FileSystemHandle, name = handle.name): Item => {
  if (handle.kind === "file") {
    const file = handle as FileSystemFileHandle
    return { name, file: async () => ((await isBeingWritten(file)) ? undefined : file.getFile()) }
  }
  const children = async (): Promise<Array<Item>> => {
    const found: Array<Item> = []
    for await (const child of (handle as FileSystemDirectoryHandle).values()) found.push(fromHandle(child))
    return found
  }
  return { name, children }
}

const fromEntry = (entry: FileSystemEntry): Item => {
  const { name } = entry
  if (entry.isFile)
    return { name, file: () => new Promise((done, fail) => (entry as FileSystemFileEntry).file(done, fail)) }
  const children = async (): Promise<Array<Item>> => {
    const reader = (entry as FileSystemDirectoryEntry).createReader()
    const found: Array<Item> = []
    for (;;) {
      // Chromium gives a hundred at a time.
      const batch = await new Promise<Array<FileSystemEntry>>((done, fail) => reader.readEntries(done, fail))
      if (batch.length === 0) return found
      for (const child of batch) found.push(fromEntry(child))
    }
  }
  return { name, children }
}

const fromFile = (file: File): Item => ({ name: file.webkitRelativePath || file.name, file: async () => file })

const fromDropped = (item: DataTransferItem): Array<Item> => {
  const entry = item.webkitGetAsEntry()
  if (entry !== null) return [fromEntry(entry)]
  const file = item.getAsFile()
  return file === null ? [] : [fromFile(file)]
}

/** A directory that is given alone has no name: it stands for its contents. */
export const itemsOf = (from: Files): Array<Item> =>
  "kind" in from
    ? [fromHandle(from, "")]
    : Array.from(from).flatMap((item) => {
        if ("getAsFile" in item) return fromDropped(item)
        return "kind" in item ? fromHandle(item) : fromFile(item)
      })
