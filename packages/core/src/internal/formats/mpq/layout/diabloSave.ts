/** Diablo's saved games have the block table and the hash table first, and the game takes any other layout for damage. */
import type { Geometry } from "../open/geometry.ts"
import { entrySize } from "./tables.ts"

/** The header is padded to this length. */
export const saveTablesOffset = 104

const saveTableLength = 2048

/** The number of entries in each table, if the archive is laid out as a save. */
export const fixedTableLengthOf = ({ blockCount, hashCount, header, version }: Geometry): number | undefined =>
  version === 1 &&
  blockCount === saveTableLength &&
  hashCount === saveTableLength &&
  header.blockTableOffset === saveTablesOffset &&
  header.hashTableOffset === saveTablesOffset + saveTableLength * entrySize
    ? saveTableLength
    : undefined
