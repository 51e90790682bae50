import { sha256 } from "@noble/hashes/sha2.js"
import { Unsupported } from "../../../Errors.ts"
import { noBytes } from "../../bytes.ts"
import { crc32 } from "../../kernels/checksums.ts"
import { Crc64 } from "../../kernels/crc64.ts"
import { checkId, u32Bytes } from "./format.ts"

export interface Check {
  update(bytes: Uint8Array): void
  /** The value as it is stored after a block. */
  digest(): Uint8Array
}

export const startCheck = (id: number): Check => {
  switch (id) {
    case checkId.none:
      return { update() {}, digest: () => noBytes }
    case checkId.crc32: {
      let crc = 0
      return {
        update(bytes) {
          crc = crc32(bytes, crc)
        },
        digest: () => Uint8Array.from(u32Bytes(crc))
      }
    }
    case checkId.crc64:
      return new Crc64()
    case checkId.sha256:
      return sha256.create()
    default:
      throw new Unsupported({ reason: `xz integrity check ${id} is not supported` })
  }
}
