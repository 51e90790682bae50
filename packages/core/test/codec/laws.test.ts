import * as C from "@unspool/core/Codec"
import fc from "fast-check"
import { expect, it } from "vitest"
import { randomFrom, spoiler } from "../../../../test/damage/mutate.ts"
import { thorough } from "../../../../test/support/effort.ts"
import { decodesAlike, encodesFaithfully, isDocumented, survivesDamage, valuesOf } from "./laws.ts"
import { randomTree } from "./randomTrees.ts"

const { seed } = fc.readConfigureGlobal()

it.each([
  [1, 120],
  [2, 80],
  [3, 15]
])("the laws hold for random descriptions of depth %d", (depth, quickCount) => {
  const count = thorough ? quickCount * 10 : quickCount
  let checked = 0
  for (let index = 0; index < count; index++) {
    const random = randomFrom(seed + depth, index)
    const { codec, title } = randomTree(random, depth)
    try {
      isDocumented(codec)
      for (const value of valuesOf(codec, 2, seed + index)) {
        const bytes = C.encodeSync(codec, value)
        encodesFaithfully(codec, value)
        expect(decodesAlike(codec, bytes, 1 + random.below(4))).toBeUndefined()
        for (let left = 3; left > 0; left--) survivesDamage(codec, spoiler([0], random)(bytes), 1 + random.below(9))
        // An object has no generator, so it borrows the values of what it holds.
        const object = C.object({ fields: { value: codec } })
        expect(encodesFaithfully(object, { value })).toEqual(bytes)
        expect(decodesAlike(object, bytes, 1 + random.below(4))).toBeUndefined()
        checked++
      }
    } catch (cause) {
      throw new Error(`Tree ${index}: ${title}`, { cause })
    }
  }
  expect(checked).toBeGreaterThan(count * 1.5)
})
