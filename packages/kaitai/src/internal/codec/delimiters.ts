/** Bytes that a terminator or padding ends, in the ways that core's `terminated` and `padded` do not cover. */
import * as Codec from "@unspool/core/Codec"
import type { Attribute } from "../description/model.ts"

export type Delimiting = Pick<Attribute, "terminator" | "include" | "consume" | "eosError" | "padRight">

const isAt = (bytes: ArrayLike<number>, index: number, terminator: Uint8Array): boolean =>
  index >= 0 && terminator.every((byte, offset) => bytes[index + offset] === byte)

/** A terminator of several bytes is looked for in steps of its length. */
const find = (bytes: Uint8Array, terminator: Uint8Array): number => {
  if (terminator.length === 1) return bytes.indexOf(terminator[0])
  for (let index = 0; index < bytes.length; index += terminator.length) if (isAt(bytes, index, terminator)) return index
  return -1
}

const notBytes = "expected a Uint8Array"

/** Bytes with no size of their own. */
export const delimited = (
  terminator: Uint8Array,
  { include, consume, eosError }: Delimiting
): Codec.Codec<Uint8Array> => {
  const unit = terminator.length
  return Codec.custom({
    name: `bytes up to ${include ? "and with " : ""}[${terminator.join(", ")}]`,
    decode: (input) => {
      const taken: Array<number> = []
      for (let next = input.peek(unit); !isAt(next, 0, terminator); next = input.peek(unit)) {
        if (next.length < unit && !eosError) return Uint8Array.from([...taken, ...input.bytes(next.length)])
        if (taken.length >= input.limits.maxElements) input.reject("found no terminator within limits.maxElements")
        for (let left = unit; left > 0; left--) taken.push(input.byte())
      }
      if (consume) input.bytes(unit)
      return Uint8Array.from(include ? [...taken, ...terminator] : taken)
    },
    encode: (value, output) => {
      // What ends it would belong to the next field, or be missing, and nothing here can vouch for either.
      if (!consume) output.reject("a terminator with consume: false cannot be encoded")
      if (!(value instanceof Uint8Array)) output.reject(notBytes)
      const whole = include ? value : Uint8Array.from([...value, ...terminator])
      if (find(whole, terminator) !== whole.length - unit || whole.length < unit) {
        output.reject(include ? "must end with its terminator, and have no other" : "holds its terminator")
      }
      output.bytes(whole)
    }
  })
}

const trim = (bytes: Uint8Array, { terminator, include, padRight }: Delimiting): Uint8Array => {
  const found = terminator ? find(bytes, terminator) : -1
  if (terminator && found >= 0) return bytes.subarray(0, include ? found + terminator.length : found)
  let end = bytes.length
  while (end > 0 && bytes[end - 1] === padRight) end--
  return bytes.subarray(0, end)
}

/** What a terminator and padding leave of `stored`. `size` is `Infinity` if that takes the rest of its region. */
export const trimmed = (
  stored: Codec.Codec<Uint8Array>,
  size: Codec.Codec<number>,
  how: Delimiting
): Codec.Codec<Uint8Array> =>
  Codec.mapWith(stored, size, {
    label: "up to their terminator or padding",
    decode: (bytes) => trim(bytes, how),
    encode: (value, room, reject) => {
      if (!(value instanceof Uint8Array)) return reject(notBytes)
      const { terminator, include, padRight = 0 } = how
      const ending = terminator && !include ? terminator : new Uint8Array(0)
      const length = room === Infinity ? value.length + ending.length : Number(room)
      if (!(value.length <= length)) return reject(`takes ${value.length} bytes, but the field has ${length}`)
      if (length > 2 ** 30) return reject(`a field of ${length} bytes is too large to pad`)
      const bytes = new Uint8Array(length).fill(padRight)
      bytes.set(value)
      if (value.length + ending.length <= length) bytes.set(ending, value.length)
      return trim(bytes, how).length === value.length
        ? bytes
        : reject("would not be read back whole, for its terminator or padding")
    }
  })
