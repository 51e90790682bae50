/** The content of `(listfile)` and `(attributes)`. */
import * as Codec from "../../../../Codec.ts"
import * as Io from "../../../../Io.ts"
import { upperCase } from "../../../kernels/mpq/cipher.ts"
import { md5Size } from "../../../kernels/mpq/digests.ts"
import { forIndexes, sortInSteps } from "../input.ts"
import { AttributesHeader, type Columns, columnStarts, FileTime, patchBitsSize } from "../layout/attributes.ts"
import { isInternalBytes } from "../names/names.ts"
import type { Draft } from "./blockWriter.ts"
import type { Slot } from "./hashTable.ts"

const lineEnd = [0x0d, 0x0a]

const compareNames = (left: Uint8Array, right: Uint8Array): number => {
  for (let at = 0, end = Math.min(left.length, right.length); at < end; at++) {
    const difference = left[at] === right[at] ? 0 : upperCase(left[at]) - upperCase(right[at])
    if (difference !== 0) return difference
  }
  return left.length - right.length
}

/** Each name once, in order without regard to case. */
export const buildListfile = (slots: ReadonlyArray<Slot>): Io.Io<Uint8Array> =>
  Io.gen(function* () {
    const names: Array<Uint8Array> = []
    let room = 0
    yield* forIndexes(slots.length, (index) => {
      const { name } = slots[index]
      if (name === undefined || isInternalBytes(name)) return
      names.push(name)
      room += name.length + lineEnd.length
    })
    const sorted = yield* sortInSteps(names, compareNames)
    const bytes = new Uint8Array(room)
    let filled = 0
    yield* forIndexes(sorted.length, (index) => {
      const name = sorted[index]
      if (index > 0 && compareNames(sorted[index - 1], name) === 0) return
      bytes.set(name, filled)
      bytes.set(lineEnd, filled + name.length)
      filled += name.length + lineEnd.length
    })
    return bytes.subarray(0, filled)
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
