import * as Codec from "../../../../Codec.ts"

export const deltaHeaderSize = 68

export const Delta = Codec.struct({
  magic: Codec.magic("PTCH"),
  expandedSize: Codec.describe(Codec.u32le, "68, plus the length of the payload once its runs of zeros are expanded."),
  sizeBefore: Codec.u32le,
  sizeAfter: Codec.u32le,
  digestsMagic: Codec.magic("MD5_"),
  digestsSize: Codec.constant(Codec.u32le, 40),
  md5Before: Codec.describe(Codec.bytes(16), "Of the file that the delta applies to."),
  md5After: Codec.describe(Codec.bytes(16), "Of the result."),
  transformMagic: Codec.magic("XFRM"),
  transformSize: Codec.describe(Codec.u32le, "12, plus the stored length of the payload."),
  kind: Codec.describe(Codec.paddedString(4), "`COPY` for the whole new file, or `BSD0` for a [BinaryDiff]."),
  payload: Codec.remainingBytes
}).pipe(Codec.named("Delta"), Codec.describe("Turns one version of a file into another."))

export type Delta = Codec.Type<typeof Delta>

const SignAndMagnitude = Codec.map(Codec.u32le, {
  decode: (stored) => (stored < 0x8000_0000 ? stored : 0x8000_0000 - stored),
  encode: (value: number) => (value < 0 ? 0x8000_0000 - value : value)
})

const DiffStep = Codec.struct({
  add: Codec.describe(Codec.u32le, "Bytes that are the sum of the differences and the old file."),
  insert: Codec.describe(Codec.u32le, "Bytes that come from the insertions."),
  move: Codec.describe(SignAndMagnitude, "How far to move in the old file. The top bit means backwards.")
})

export const BinaryDiff = Codec.struct({
  magic: Codec.magic("BSDIFF40"),
  stepsSize: Codec.computed(Codec.u64leNumber),
  differencesSize: Codec.computed(Codec.u64leNumber),
  size: Codec.describe(Codec.u64leNumber, "Length of the result."),
  steps: Codec.sized(Codec.arrayToEnd(DiffStep), "stepsSize"),
  differences: Codec.bytes("differencesSize"),
  insertions: Codec.remainingBytes
}).pipe(Codec.named("BinaryDiff"), Codec.describe("bsdiff, with 32-bit steps and no compression."))
