/** The fields of a block, read and written in place. */
import * as Codec from "../../../../Codec.ts"
import type { Dialect } from "../../../../TarBlock.ts"
import { blockSize } from "./block.ts"
import { headerLayouts } from "./documented.ts"
import { fieldsOf } from "./fields.ts"

const checkLength = (block: Uint8Array): Uint8Array => {
  if (block.length < blockSize) throw new RangeError(`a tar block has ${blockSize} bytes, not ${block.length}`)
  return block
}

export const fieldBytes = (block: Uint8Array, dialect: Dialect, name: string): Uint8Array => {
  const fields = fieldsOf(headerLayouts[dialect])
  if (!Object.hasOwn(fields, name)) throw new RangeError(`a ${dialect} header has no field ${name}`)
  return checkLength(block).subarray(fields[name].start, fields[name].end)
}

export const viewOfBlock = (block: Uint8Array, dialect: Dialect): object => {
  checkLength(block)
  const view = {}
  for (const [name, { codec, start }] of Object.entries(fieldsOf(headerLayouts[dialect]))) {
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
