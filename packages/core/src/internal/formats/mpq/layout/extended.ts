/** HET and BET, the bit-packed tables that stand beside the hash and block tables from version 3 on. */
import * as Codec from "../../../../Codec.ts"
import { BlockFlags } from "./tables.ts"

const word = (comment: string): Codec.Codec<number> => Codec.describe(Codec.u32le, comment)

export const ExtendedPrefix = Codec.struct({
  kind: Codec.enumeration(Codec.u32le, { HET: 0x1a54_4548, BET: 0x1a54_4542 }),
  version: Codec.constant(Codec.u32le, 1),
  bodySize: word("Length of the body once it is decrypted and unpacked.")
}).pipe(Codec.named("ExtendedPrefix"), Codec.describe("The plain bytes ahead of a [HetTable] or [BetTable]."))

export const extendedPrefixSize = 12

/** What is done with a field that counts a later one. Only a writer needs the code that works it out. */
type Counting<Count> = (stored: Codec.Codec<number>) => Count

const asStored: Counting<Codec.Codec<number>> = (stored) => stored

const hetTable = <Count extends Codec.Any>(counting: Counting<Count>) =>
  Codec.struct({
    bodySize: word("Length of this body."),
    fileCount: word("Entries in the [BetTable]."),
    slotCount: Codec.describe(counting(Codec.u32le), "Slots in this table."),
    hashBits: Codec.describe(Codec.validRange(Codec.u32le, 8, 64), "Width of a name's hash."),
    indexStride: word("Bits from one index to the next."),
    indexExtraBits: word("Unused bits in each index."),
    indexBits: Codec.describe(Codec.validRange(Codec.u32le, 0, 32), "Width of an index."),
    indexesSize: Codec.describe(counting(Codec.u32le), "Length of the indexes in bytes."),
    tags: Codec.describe(Codec.bytes("slotCount"), "For each slot the top 8 bits of a hash, or 0 if it is empty."),
    indexes: Codec.describe(Codec.bytes("indexesSize"), "For each slot a block index, lowest bit first.")
  }).pipe(Codec.named("HetTable"), Codec.describe("Leads from the hash of a name to a block."))

export const HetTable = /* @__PURE__ */ hetTable(Codec.computed)

export const StoredHetTable = /* @__PURE__ */ hetTable(asStored)

export type HetTable = Codec.Type<typeof HetTable>

/** Far more than the known flags can make. Each takes much more memory than the four bytes that it is stored in. */
export const maxFlagSets = 65_536

const RecordFields = Codec.struct({
  offset: Codec.u32le,
  size: Codec.u32le,
  storedSize: Codec.u32le,
  flagIndex: Codec.u32le,
  unknown: Codec.u32le
})

const betTable = <Count extends Codec.Any>(counting: Counting<Count>) =>
  Codec.struct({
    bodySize: word("Length of this body."),
    fileCount: word("Records in this table."),
    unknown: word("Usually 16."),
    recordBits: word("Bits from one record to the next."),
    starts: Codec.describe(RecordFields, "The bit at which each field starts in a record."),
    widths: Codec.describe(RecordFields, "The width of each field in bits."),
    hashStride: word("Bits from one hash to the next."),
    hashExtraBits: word("Unused bits in each hash."),
    hashBits: Codec.describe(Codec.validRange(Codec.u32le, 0, 56), "Width of a hash without its tag."),
    hashesSize: word("Length of the hashes in bytes."),
    flagCount: Codec.describe(counting(Codec.validRange(Codec.u32le, 0, maxFlagSets)), "Distinct sets of flags."),
    flags: Codec.describe(Codec.array(BlockFlags, "flagCount"), "What the records' flag indexes select."),
    bits: Codec.describe(Codec.remainingBytes, "The records, padded to a byte, then the hashes. Lowest bit first.")
  }).pipe(Codec.named("BetTable"), Codec.describe("Says of each block what a [BlockEntry] says."))

export const BetTable = /* @__PURE__ */ betTable(Codec.computed)

export const StoredBetTable = /* @__PURE__ */ betTable(asStored)

export type BetTable = Codec.Type<typeof BetTable>
