import { deflateSync } from "node:zlib"
import { expect, it } from "vitest"
import { prose, sameBytes } from "../../../../test/support/bytes.ts"
import { inflate } from "../../src/internal/engines/inflate.ts"

it("inflates streams whose declared windows grow, as StormLib's do with the size of a sector", () => {
  const plain = prose(4096)
  for (const windowBits of [9, 12, 15])
    expect(sameBytes(inflate(deflateSync(plain, { windowBits }), 4096), plain)).toBe(true)
})
