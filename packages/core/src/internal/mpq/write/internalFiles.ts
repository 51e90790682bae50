/** The content of `(listfile)` and `(attributes)`. */
import * as Codec from "../../../Codec.ts"
import * as Text from "../../../Text.ts"
import { md5Size } from "../digests.ts"
import { AttributesHeader, type Columns, columnStarts, FileTime, patchBitsSize } from "../layout/attributes.ts"
import { foldCase, isInternalName } from "../names.ts"
import type { Draft } from "./blockWriter.ts"
import type { Slot } from "./slots.ts"

/** Each name once, in order without regard to case. */
export const buildListfile = (slots: ReadonlyArray<Slot>): Uint8Array => {
  const lines = new Map<string, string>()
  for (const { name } of slots) {
    // Latin-1 gives one character for each byte, whatever the true encoding.
    const line = name && Text.decode(name, "latin1")
    if (line && !isInternalName(line)) lines.set(foldCase(line), `${line}\r\n`)
  }
  return Text.encode(
    [...lines.keys()]
      .sort()
      .map((key) => lines.get(key))
      .join(""),
    "latin1"
  )
}

export const attributesSize = (columns: Columns, blockCount: number): number =>
  columnStarts(columns, blockCount).end + patchBitsSize(columns, blockCount)

export const buildAttributes = (columns: Columns, drafts: ReadonlyArray<Draft | undefined>): Uint8Array => {
  const starts = columnStarts(columns, drafts.length)
  const bytes = new Uint8Array(attributesSize(columns, drafts.length))
  Codec.encodeIntoSync(AttributesHeader, { columns }, bytes)
  drafts.forEach((draft, index) => {
    if (columns.crc32 && draft?.crc32) Codec.encodeIntoSync(Codec.u32le, draft.crc32, bytes, starts.crc32 + 4 * index)
    if (columns.time && draft?.time) Codec.encodeIntoSync(FileTime, draft.time, bytes, starts.time + 8 * index)
    if (columns.md5 && draft?.md5) bytes.set(draft.md5, starts.md5 + md5Size * index)
    if (columns.patchBit && draft?.flags.patchFile) bytes[starts.end + (index >>> 3)] |= 0x80 >> (index & 7)
  })
  return bytes
}
