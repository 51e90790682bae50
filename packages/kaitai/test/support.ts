import * as Codec from "@unspool/core/Codec"
import * as Kaitai from "@unspool/kaitai/Kaitai"
import { hex } from "../../../test/support/bytes.ts"

export { onFile, onPipe, stingyFile, thrown } from "../../core/test/codec/support.ts"

/** Keys at the top of a description, with a `meta` after them unless they have one. Their indentation is taken off. */
export const described = (keys) => {
  const indent = /^\n( *)/.exec(keys)?.[1] ?? ""
  const text = keys.replaceAll(`\n${indent}`, "\n").trim()
  return /^meta:/m.test(text) ? text : `${text}\nmeta: { id: main, endian: be, encoding: UTF-8 }`
}

/** `files` has the keys of each import, by its path without the extension. */
export const load = (keys, { files = {}, ...options } = {}) =>
  Kaitai.loadSync(described(keys), {
    imports: (path) => files[path.slice(0, -".ksy".length)] && described(files[path.slice(0, -".ksy".length)]),
    ...options
  })

/** A value as plain data, with its instances. A link back to an enclosing value is `null`. */
export const plain = (value, enclosing = []) => {
  if (Array.isArray(value)) return value.map((each) => plain(each, enclosing))
  const context = Codec.contextOf(value)
  if (context === undefined) return value
  if (enclosing.includes(value)) return null
  const keys = [...Object.keys(value), ...context.onDemand]
  return Object.fromEntries(keys.map((key) => [key, plain(value[key], [...enclosing, value])]))
}

export const decode = (keys, digits, options) => Codec.decodeSync(load(keys, options).codec, hex(digits), options)
