import * as Codec from "../../../../Codec.ts"

export const AttributesHeader = Codec.struct({
  version: Codec.constant(Codec.u32le, 100),
  columns: Codec.flags(Codec.u32le, {
    crc32: { value: 1, comments: "The CRC-32 of the content." },
    time: { value: 2, comments: "A Windows FILETIME." },
    md5: { value: 4, comments: "The MD5 of the content." },
    patchBit: { value: 8, comments: "One bit, highest first, that is set for a delta." }
  })
}).pipe(
  Codec.named("AttributesHeader"),
  Codec.describe("Starts `(attributes)`. One array follows for each column, indexed by block. Zero means not recorded.")
)

export type Columns = Codec.Type<typeof AttributesHeader>["columns"]

export const attributesHeaderSize = 8

const ticksPerSecond = 10_000_000n
const secondsFrom1601To1970 = 11_644_473_600

export const FileTime = Codec.map(Codec.u64le, {
  label: "time",
  decode: (ticks) => ({
    seconds: Number(ticks / ticksPerSecond) - secondsFrom1601To1970,
    nanoseconds: Number(ticks % ticksPerSecond) * 100
  }),
  encode: ({ nanoseconds, seconds }) =>
    BigInt(seconds + secondsFrom1601To1970) * ticksPerSecond + BigInt(Math.floor(nanoseconds / 100))
}).pipe(Codec.describe("Units of 100 ns since 1601-01-01 UTC."))

/** Whether a FILETIME can hold this many seconds since 1970. */
export const fitsFileTime = (seconds: number): boolean => seconds > -secondsFrom1601To1970 && seconds < 9e11

/** Where each column starts when there are `rows` rows. The patch bits start at `end`. */
export const columnStarts = (columns: Columns, rows: number): Record<"crc32" | "time" | "md5" | "end", number> => {
  const time = attributesHeaderSize + (columns.crc32 ? 4 * rows : 0)
  const md5 = time + (columns.time ? 8 * rows : 0)
  return { crc32: attributesHeaderSize, time, md5, end: md5 + (columns.md5 ? 16 * rows : 0) }
}

/** Blizzard's tools leave out the last byte when it would hold one bit, and readers expect that. */
export const patchBitsSize = (columns: Columns, rows: number): number => (columns.patchBit ? (rows + 6) >>> 3 : 0)
