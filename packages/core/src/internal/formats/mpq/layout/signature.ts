import * as Codec from "../../../../Codec.ts"

export const weakSignatureSize = 72

export const WeakSignature = Codec.struct({
  reserved: Codec.padding(8),
  signature: Codec.describe(Codec.bytes(64), "RSA-512 over the MD5 of the archive, lowest byte first.")
}).pipe(Codec.named("WeakSignature"), Codec.describe("The content of `(signature)`."))

export const strongSignatureSize = 260

export const strongSignatureMagic = "NGIS"

export const StrongSignature = Codec.struct({
  magic: Codec.magic(strongSignatureMagic),
  signature: Codec.describe(Codec.bytes(256), "RSA-2048 over the SHA-1 of the archive, lowest byte first.")
}).pipe(Codec.named("StrongSignature"), Codec.describe("Follows the archive."))
