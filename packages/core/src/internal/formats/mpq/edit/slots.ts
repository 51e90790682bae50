/** The slots of the new archive, for the files that an edit keeps. */

import type { Row } from "../names/catalog.ts"
import { checksKey } from "../open/hashTable.ts"
import type { Volume } from "../open/volume.ts"
import type { NewBlock } from "../write/blockWriter.ts"
import { type Checks, checksOf, type NewSlot, type NewSlots } from "../write/hashTable.ts"
import type { KeptFile } from "./keptFiles.ts"

const keyOf = ({ checkA, checkB }: Checks): number => checksKey(checkA, checkB)

/** Makes the new slots. `all` are the slots of the old archive, those that were removed included. */
export const slotMaker = (
  { tables: { hashes, het } }: Volume,
  all: ReadonlyArray<Row>
): ((file: KeptFile, copy: NewBlock) => NewSlot) => {
  let hetHashes: Map<number, bigint> | undefined
  let known: Set<number> | undefined
  return ({ block, locale, newName: name, platform, slot }, copy) => {
    if (name) return { block: copy, locale, platform, name }
    hetHashes ??= new Map(het?.het.hashBits === 64 ? Array.from(het.byHash(), ([hash, index]) => [index, hash]) : [])
    known ??= new Set(all.flatMap((row) => (row.name ? keyOf(checksOf(row.name)) : [])))
    const entry = hashes?.entry(slot)
    // A decoy with the hashes of a known name lies where no search meets it. In the new table one might.
    const checks = entry && known.has(keyOf(entry)) ? { ...entry, checkB: ~entry.checkB >>> 0 } : entry
    return { block: copy, locale, platform, name, inherited: { slot, checks, hetHash: hetHashes.get(block.index) } }
  }
}

/** A test for the slots whose place one of `added` takes. */
export const replacedBy = (
  added: NewSlots,
  all: ReadonlyArray<NewSlot>,
  volume: Volume
): ((file: KeptFile) => boolean) => {
  const { hashes, het } = volume.tables
  const names = all.flatMap(({ locale, name }) => (name && locale === 0 ? [name] : []))
  const foundInHet = new Set(hashes ? [] : names.map((name) => het?.search(name)))
  return (file) => {
    const { block, locale, newName, platform, slot } = file
    if (newName === undefined) {
      return hashes ? added.has(hashes.entry(slot), locale, platform) : foundInHet.has(block.index)
    }
    const isAdded = (name: Uint8Array): boolean => added.has(checksOf(name), locale, platform)
    if (isAdded(newName) || !newName.includes(0x2f)) return isAdded(newName)
    // An added name has backslashes. It stands for this one, unless the archive has a file of each spelling.
    const usual = newName.map((byte) => (byte === 0x2f ? 0x5c : byte))
    return isAdded(usual) && !volume.filesNamed(usual).some((file) => file.slot >= 0 && file.locale === locale)
  }
}
