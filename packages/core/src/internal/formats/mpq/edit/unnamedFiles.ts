/** Files of unknown name in an edit, which knows them by their made-up names. */
import type { Input } from "../../../../Mpq.ts"
import { rowsNamed } from "../names/lookUp.ts"
import { indexOfMadeUpName } from "../names/names.ts"
import type { Volume } from "../open/volume.ts"
import type { KeptFile } from "./keptFiles.ts"

const isUnnamed = ({ newName, shadowed }: KeptFile): boolean => newName === undefined || shadowed

/** Gives the block whose place an input takes, if its name is the made-up one of a block that is kept. */
export type BlockFinder = (input: Input<unknown, unknown>, name: string) => number | undefined

export const unnamedBlockFinder = (volume: Volume, kept: ReadonlyArray<KeptFile>): BlockFinder => {
  let unnamed: Set<number> | undefined
  return (input, name) => {
    const index = indexOfMadeUpName(name)
    if (index === undefined || input.unnamed === false || rowsNamed(volume, name)[0]?.name) return undefined
    if (unnamed === undefined) {
      unnamed = new Set(kept.map(({ block }) => block.index))
      for (const file of kept) if (!isUnnamed(file)) unnamed.delete(file.block.index)
    }
    if (!unnamed.has(index)) return undefined
    // An entry of another archive has nothing to do with the block of that number in this one.
    const isForeign = "storedSize" in input && input.storedSize !== volume.block(index).storedSize
    return isForeign ? undefined : index
  }
}

/** A protector can lay the block table over the data. Kept at that length, it would be as large as the data. */
export const hasBloatedTable = (volume: Volume, kept: ReadonlyArray<KeptFile>): boolean =>
  volume.malformed && kept.some(({ block }) => block.index > 2 * kept.length + 16)
