/** The content of `(listfile)` and `(attributes)`. */
import * as Codec from "../../../Codec.ts"
import * as Io from "../../../Io.ts"
import { noBytes } from "../../bytes.ts"
import { upperCase } from "../cipher.ts"
import { md5Size } from "../digests.ts"
import { AttributesHeader, type Columns, columnStarts, FileTime, patchBitsSize } from "../layout/attributes.ts"
import { isInternalName } from "../names.ts"
import { forIndexes } from "../steps.ts"
import type { Draft } from "./blockWriter.ts"
import type { Slot } from "./slots.ts"

const lineEnd = [0x0d, 0x0a]

/** One character for each byte, whatever the true encoding. */
const sortKey = (name: Uint8Array): string =>
  name.length < 4096
    ? String.fromCharCode(...name.map(upperCase))
    : sortKey(name.subarray(0, 4095)) + sortKey(name.subarray(4095))

/** Each name once, in order without regard to case. */
export const buildListfile = (slots: ReadonlyArray<Slot>): Io.Io<Uint8Array> =>
  Io.gen(function* () {
    const names = new Map<string, Uint8Array>()
    let size = 0
    yield* forIndexes(slots.length, (index) => {
      const { name } = slots[index]
      const key = name ? sortKey(name) : ""
      if (name === undefined || names.has(key) || isInternalName(key)) return
      names.set(key, name)
      size += name.length + lineEnd.length
    })
    const keys = [...names.keys()].sort()
    const bytes = new Uint8Array(size)
    let filled = 0
    yield* forIndexes(keys.length, (index) => {
      const name = names.get(keys[index]) ?? noBytes
      bytes.set(name, filled)
      bytes.set(lineEnd, filled + name.length)
      filled += name.length + lineEnd.length
    })
    return bytes
  })

export const attributesSize = (columns: Columns, blockCount: number): number =>
  columnStarts(columns, blockCount).end + patchBitsSize(columns, blockCount)

export const buildAttributes = (columns: Columns, drafts: ReadonlyArray<Draft | undefined>): Io.Io<Uint8Array> => {
  const starts = columnStarts(columns, drafts.length)
  const bytes = new Uint8Array(attributesSize(columns, drafts.length))
  Codec.encodeIntoSync(AttributesHeader, { columns }, bytes)
  const fill = forIndexes(drafts.length, (index) => {
    const draft = drafts[index]
    if (columns.crc32 && draft?.crc32) Codec.encodeIntoSync(Codec.u32le, draft.crc32, bytes, starts.crc32 + 4 * index)
    if (columns.time && draft?.time) Codec.encodeIntoSync(FileTime, draft.time, bytes, starts.time + 8 * index)
    if (columns.md5 && draft?.md5) bytes.set(draft.md5, starts.md5 + md5Size * index)
    if (columns.patchBit && draft?.flags.patchFile) bytes[starts.end + (index >>> 3)] |= 0x80 >> (index & 7)
  })
  return Io.map(fill, () => bytes)
}
