import * as Codec from "../../../../Codec.ts"

export const patchInfoSize = 28

export const PatchInfo = Codec.struct({
  length: Codec.describe(Codec.validRange(Codec.u32le, patchInfoSize, 0x400), "Length of this structure."),
  flags: Codec.describe(Codec.validRange(Codec.u32le, 0x8000_0000, 0xffff_ffff), "The top bit is set."),
  deltaSize: Codec.describe(Codec.u32le, "Length of the unpacked [Delta]. The block's size is that of the result."),
  deltaMd5: Codec.describe(Codec.bytes(16), "Of the unpacked delta.")
}).pipe(Codec.named("PatchInfo"), Codec.describe("Starts the data of a block that holds a delta. Never encrypted."))

export type PatchInfo = Codec.Type<typeof PatchInfo>
