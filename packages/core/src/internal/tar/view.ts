import * as Codec from "../../Codec.ts"
import type { Dialect } from "../../TarBlock.ts"
import { blockSize } from "./block.ts"
import { gnuFields, starFields, ustarFields, v7Fields } from "./layout.ts"

interface Slot {
  readonly codec: Codec.Any
  readonly start: number
  readonly end: number
}

const slotsOf = (dialect: Dialect): Map<string, Slot> => {
  const fields: Record<string, Codec.Any> = { v7: v7Fields, ustar: ustarFields, gnu: gnuFields, star: starFields }[
    dialect
  ]
  const slots = new Map<string, Slot>()
  let start = 0
  for (const [name, codec] of Object.entries(fields)) {
    const end = start + Codec.sizeBounds(codec).max
    if (name !== "unused") slots.set(name, { codec, start, end })
    start = end
  }
  return slots
}

const checkLength = (block: Uint8Array): Uint8Array => {
  if (block.length < blockSize) throw new RangeError(`a tar block has ${blockSize} bytes, not ${block.length}`)
  return block
}

export const fieldBytes = (block: Uint8Array, dialect: Dialect, name: string): Uint8Array => {
  const slot = slotsOf(dialect).get(name)
  if (slot === undefined) throw new RangeError(`a ${dialect} header has no field ${name}`)
  return checkLength(block).subarray(slot.start, slot.end)
}

export const viewOfBlock = (block: Uint8Array, dialect: Dialect): object => {
  checkLength(block)
  const view = {}
  for (const [name, { codec, start }] of slotsOf(dialect)) {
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
