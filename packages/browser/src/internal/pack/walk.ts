import type { Entry, Info, Time } from "@unspool/core/Entry"
import type { DeviceError, LimitExceeded } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Limits from "@unspool/core/Limits"
import * as Source from "@unspool/core/Source"
import type { EntriesOptions } from "../../BrowserDisk.ts"
import { type Call, call } from "../calls.ts"
import { blobBody } from "./body.ts"
import type { Item } from "./items.ts"

type FileEntry = Entry<DeviceError | LimitExceeded>

const timeOf = (millis: number, wholeSeconds: boolean | undefined): Time => {
  const seconds = Math.floor(millis / 1000)
  return { seconds, nanoseconds: wholeSeconds ? 0 : Math.floor((millis - seconds * 1000) * 1e6) }
}

const byName = (left: Item, right: Item): number => (left.name < right.name ? -1 : Number(left.name > right.name))

export const walk = (roots: ReadonlyArray<Item>, options: EntriesOptions): Source.Source<FileEntry, DeviceError> =>
  Source.make(
    Io.sync(() => {
      const { filter, rename = (path: string): string => path, wholeSeconds } = options
      const limits = Limits.resolve(options)
      /** What is still to come, the next one last. */
      const pending = roots.map((item) => ({ item, path: item.name })).reverse()

      const entryOf = (info: Info, content: Blob): FileEntry | undefined => {
        const path = rename(info.path)
        return path === undefined ? undefined : { ...info, path, body: blobBody(content, info.path, limits) }
      }

      const visit = (item: Item, path: string): Call<FileEntry | undefined> => {
        if ("file" in item) {
          return Io.map(call(path, item.file), (file) => {
            if (file === undefined) return undefined
            const info: Info = { path, type: "file", size: file.size, mtime: timeOf(file.lastModified, wholeSeconds) }
            return filter?.(info) === false ? undefined : entryOf(info, file)
          })
        }
        const info: Info = { path, type: "directory", size: 0 }
        if (path !== "" && filter?.(info) === false) return Io.succeed(undefined)
        return Io.map(call(path || "directory", item.children), (children) => {
          for (const child of children.sort(byName).reverse()) {
            pending.push({ item: child, path: path === "" ? child.name : `${path}/${child.name}` })
          }
          return path === "" ? undefined : entryOf(info, new Blob())
        })
      }

      const next: Call<FileEntry | undefined> = Io.suspend(() => {
        const first = pending.pop()
        if (first === undefined) return Io.succeed(undefined)
        return Io.flatMap(visit(first.item, first.path), (entry) => (entry === undefined ? next : Io.succeed(entry)))
      })
      return { next }
    })
  )
