import { isDecodeError } from "@unspool/core/Errors"
import fc from "fast-check"
import { expect } from "vitest"
import { concat, noise, prose } from "../../../../test/support/bytes.ts"

export const failure = (tag, reason) => expect.objectContaining({ _tag: tag, reason: expect.stringMatching(reason) })

/** Bytes with runs, repeats, text and noise in them. */
export const mixedBytes = fc
  .array(
    fc.oneof(
      fc.uint8Array({ maxLength: 40 }),
      fc.uint8Array({ max: 1, maxLength: 200, size: "max" }),
      fc.tuple(fc.nat(600), fc.constantFrom(0, 1, 255)).map(([length, byte]) => new Uint8Array(length).fill(byte)),
      fc
        .tuple(fc.uint8Array({ max: 3, maxLength: 9 }), fc.nat(90))
        .map(([part, times]) => concat(Array(times).fill(part))),
      fc.tuple(fc.constantFrom(noise, prose), fc.nat(2500), fc.nat(3)).map(([make, length, seed]) => make(length, seed))
    ),
    { maxLength: 6 }
  )
  .map(concat)

/** Damages `packed` in many ways. Each must give a typed error, or a result within `maxSize` that passes `check`. */
export const fuzz = (packed, maxSize, decode, check = (_output) => {}) => {
  const edit = fc.tuple(fc.oneof(fc.nat(packed.length - 1), fc.nat(40)), fc.integer({ min: 1, max: 255 }))
  const length = fc.oneof({ arbitrary: fc.constant(packed.length), weight: 4 }, fc.nat(packed.length))
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), length, (edits, kept) => {
      const damaged = packed.slice(0, kept)
      for (const [offset, flips] of edits) damaged[offset] ^= flips
      const before = damaged.slice()
      try {
        const output = decode(damaged, maxSize)
        expect(output.length).toBeLessThanOrEqual(maxSize)
        check(output)
      } catch (error) {
        if (!isDecodeError(error)) throw error
      }
      expect(Buffer.compare(damaged, before)).toBe(0)
    }),
    { numRuns: 1000 }
  )
}
