import * as Codec from "../../../../Codec.ts"
import type { Dialect } from "../../../../TarBlock.ts"
import { blockSize } from "./block.ts"
import { gnuFields, starFields, ustarFields } from "./header.ts"
import { type Slot, slotsOf, v7Fields } from "./parts.ts"

const slotsIn = (dialect: Dialect): Array<Slot> => {
  const fields = { v7: v7Fields, ustar: ustarFields, gnu: gnuFields, star: starFields }[dialect]
  return slotsOf(fields).filter(({ name }) => name !== "unused")
}

const checkLength = (block: Uint8Array): Uint8Array => {
  if (block.length < blockSize) throw new RangeError(`a tar block has ${blockSize} bytes, not ${block.length}`)
  return block
}

export const fieldBytes = (block: Uint8Array, dialect: Dialect, name: string): Uint8Array => {
  const slot = slotsIn(dialect).find((each) => each.name === name)
  if (slot === undefined) throw new RangeError(`a ${dialect} header has no field ${name}`)
  return checkLength(block).subarray(slot.start, slot.end)
}

export const viewOfBlock = (block: Uint8Array, dialect: Dialect): object => {
  checkLength(block)
  const view = {}
  for (const { codec, name, start } of slotsIn(dialect)) {
    // As a struct of one field, so that an error names the field.
    const named = Codec.struct({ [name]: codec }) as Codec.Codec<Record<string, unknown>>
    Object.defineProperty(view, name, {
      enumerable: true,
      get: () => Codec.decodeSync(named, block, { offset: start })[name],
      set: (value: unknown) => block.set(Codec.encodeSync(named, { [name]: value }, { origin: start }), start)
    })
  }
  return view
}
