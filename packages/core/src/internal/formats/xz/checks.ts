import { sha256 } from "@noble/hashes/sha2.js"
import * as Codec from "../../../Codec.ts"
import type { Hasher } from "../../../Engines.ts"
import { noBytes } from "../../bytes.ts"
import { crc32 } from "../../kernels/checksums.ts"
import { Crc64 } from "../../kernels/crc64.ts"
import type { checkIds } from "./layout.ts"

/** Each digest is the check as it is stored after a block. */
export const checks: Record<keyof typeof checkIds, () => Hasher> = {
  none: () => ({ update() {}, digest: () => noBytes }),
  crc32: () => {
    let crc = 0
    return {
      update(bytes) {
        crc = crc32(bytes, crc)
      },
      digest: () => Codec.encodeSync(Codec.u32le, crc)
    }
  },
  crc64: () => new Crc64(),
  sha256: () => sha256.create()
}
