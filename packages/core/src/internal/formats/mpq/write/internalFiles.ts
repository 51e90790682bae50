/** The content of `(listfile)` and `(attributes)`. */
import * as Codec from "../../../../Codec.ts"
import * as Io from "../../../../Io.ts"
import { upperCase } from "../../../kernels/mpq/cipher.ts"
import { md5Size } from "../../../kernels/mpq/digests.ts"
import { AttributesHeader, type Columns, columnStarts, FileTime, patchBitsSize } from "../layout/attributes.ts"
import { forIndexes, sortInSteps } from "../loops.ts"
import { isInternalBytes } from "../names/names.ts"
import type { NewBlock } from "./blockWriter.ts"
import type { NewSlot } from "./hashTable.ts"

const lineEnd = [0x0d, 0x0a]

const compareNames = (left: Uint8Array, right: Uint8Array): number => {
  for (let at = 0, end = Math.min(left.length, right.length); at < end; at++) {
    const difference = left[at] === right[at] ? 0 : upperCase(left[at]) - upperCase(right[at])
    if (difference !== 0) return difference
  }
  return left.length - right.length
}

/** Each name once, in order without regard to case. */
export const buildListfile = (slots: ReadonlyArray<NewSlot>): Io.Io<Uint8Array> =>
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

export const buildAttributes = (columns: Columns, blocks: ReadonlyArray<NewBlock | undefined>): Io.Io<Uint8Array> => {
  const starts = columnStarts(columns, blocks.length)
  const bytes = new Uint8Array(starts.end + patchBitsSize(columns, blocks.length))
  Codec.encodeIntoSync(AttributesHeader, { columns }, bytes)
  const fill = forIndexes(blocks.length, (index) => {
    const block = blocks[index]
    if (columns.crc32 && block?.crc32) Codec.encodeIntoSync(Codec.u32le, block.crc32, bytes, starts.crc32 + 4 * index)
    if (columns.time && block?.time) Codec.encodeIntoSync(FileTime, block.time, bytes, starts.time + 8 * index)
    if (columns.md5 && block?.md5) bytes.set(block.md5, starts.md5 + md5Size * index)
    if (columns.patchBit && block?.flags.patchFile) bytes[starts.end + (index >>> 3)] |= 0x80 >> (index & 7)
  })
  return Io.as(fill, bytes)
}
