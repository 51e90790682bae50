import fc from "fast-check"
import { expect, it } from "vitest"
import { chunked, noise } from "../../../../test/support/bytes.ts"
import { Md5 } from "../../src/internal/kernels/md5.ts"
import { md5 } from "./support.ts"

const digestOf = (chunks) => {
  const hasher = new Md5()
  for (const chunk of chunks) hasher.update(chunk)
  return hasher.digest()
}

it("agrees with node:crypto at every length round the padding", () => {
  for (let length = 0; length <= 130; length++) expect(digestOf([noise(length)])).toEqual(md5(noise(length)))
})

it("agrees with node:crypto however the input is cut", () =>
  fc.assert(
    fc.property(fc.nat(5000), fc.integer({ min: 1, max: 1000 }), (length, size) => {
      expect(digestOf(chunked(noise(length), size))).toEqual(md5(noise(length)))
    })
  ))
