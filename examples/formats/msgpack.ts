// MessagePack, as JavaScript's own values. Encoding takes the first case that fits, so the shortest come first.
import * as Codec from "@unspool/core/Codec"

/** A value of an application's own type. Type -1 is the standard's timestamp, which is finer than a `Date`. */
export class Extension {
  readonly type: number
  readonly data: Uint8Array

  constructor(type: number, data: Uint8Array) {
    this.type = type
    this.data = data
  }
}

type Scalar = null | boolean | number | bigint | string | Uint8Array | Extension
type Dictionary = { readonly [key: string]: Value } | ReadonlyMap<Value, Value>
type Entries = ReadonlyArray<readonly [Value, Value]>

export type Value = Scalar | ReadonlyArray<Value> | Dictionary

/** The number that a tag holds: how far it is above `base`. */
const above = (tag: Codec.Codec<number>, base: number): Codec.Codec<number> =>
  Codec.map(tag, {
    decode: (stored) => stored - base,
    encode: (n, reject) => (isInteger(n) ? n + base : reject("expected an integer"))
  })

/** An integer is a number wherever that is exact, and otherwise a bigint. */
const narrow = (value: Value): Value =>
  typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value

const isInteger = (value: Value): value is number => Number.isSafeInteger(value) && !Object.is(value, -0)

const integer = (stored: Codec.Codec<number>) => Codec.refine(stored, isInteger, "an integer")

const int64 = (stored: Codec.Codec<bigint>) =>
  Codec.map(stored, {
    decode: narrow,
    encode: (n, reject) => (typeof n === "bigint" || isInteger(n) ? BigInt(n) : reject("expected an integer"))
  })

const Float32 = Codec.refine(
  Codec.f32be,
  (n) => typeof n === "number" && Object.is(Math.fround(n), n),
  "a number that 32 bits hold"
)

const text = (length: Codec.Size) => Codec.sized(Codec.utf8, length)

const extension = (length: Codec.Codec<number>) =>
  Codec.struct({ length: Codec.computed(length), type: Codec.i8, data: Codec.bytes("length") }).pipe(
    Codec.map({
      decode: ({ type, data }): Value => new Extension(type, data),
      encode: (value, reject) => (value instanceof Extension ? value : reject("expected an Extension"))
    })
  )

/** An object if that keeps the keys and their order, which it does not for `"2"` before `"1"`. Otherwise a `Map`. */
const fromEntries = (entries: Entries, reject: Codec.Reject): Value => {
  const map = new Map(entries)
  if (map.size < entries.length) reject("a key is repeated")
  if (entries.some(([key]) => typeof key !== "string")) return map
  const object = Object.fromEntries(entries)
  return Object.keys(object).every((key, index) => key === entries[index][0]) ? object : map
}

const isRecord = (value: Value): value is Record<string, Value> =>
  value !== null && typeof value === "object" && [Object.prototype, null].includes(Object.getPrototypeOf(value))

const toEntries = (value: Value, reject: Codec.Reject): Entries => {
  if (value instanceof Map) return [...value]
  return isRecord(value) ? Object.entries(value) : reject("expected a plain object or a Map")
}

export const MessagePack = Codec.recursive<Value>((self) => {
  const map = (count: Codec.Size) =>
    Codec.array(Codec.tuple(self, self), count).pipe(Codec.map({ decode: fromEntries, encode: toEntries }))
  const value: Codec.Codec<Value> = Codec.match(Codec.u8, (tag) => [
    [{ min: 0x00, max: 0x7f }, integer(tag)],
    [{ min: 0xe0, max: 0xff }, above(tag, 0x100)],
    [{ min: 0xa0, max: 0xbf }, text(above(tag, 0xa0))],
    [{ min: 0x90, max: 0x9f }, Codec.array(self, above(tag, 0x90))],
    [{ min: 0x80, max: 0x8f }, map(above(tag, 0x80))],
    [0xc0, Codec.always(null)],
    [0xc2, Codec.always(false)],
    [0xc3, Codec.always(true)],
    [0xcc, integer(Codec.u8)],
    [0xd0, integer(Codec.i8)],
    [0xcd, integer(Codec.u16be)],
    [0xd1, integer(Codec.i16be)],
    [0xce, integer(Codec.u32be)],
    [0xd2, integer(Codec.i32be)],
    [0xcf, int64(Codec.u64be)],
    [0xd3, int64(Codec.i64be)],
    [0xca, Float32],
    [0xcb, Codec.f64be],
    [0xd9, text(Codec.u8)],
    [0xda, text(Codec.u16be)],
    [0xdb, text(Codec.u32be)],
    [0xc4, Codec.bytes(Codec.u8)],
    [0xc5, Codec.bytes(Codec.u16be)],
    [0xc6, Codec.bytes(Codec.u32be)],
    [0xdc, Codec.array(self, Codec.u16be)],
    [0xdd, Codec.array(self, Codec.u32be)],
    [0xde, map(Codec.u16be)],
    [0xdf, map(Codec.u32be)],
    [{ min: 0xd4, max: 0xd8 }, extension(Codec.map(above(tag, 0xd4), { decode: (n) => 2 ** n, encode: Math.log2 }))],
    [0xc7, extension(Codec.u8)],
    [0xc8, extension(Codec.u16be)],
    [0xc9, extension(Codec.u32be)]
  ])
  return Codec.map(value, { decode: (decoded) => decoded, encode: narrow })
}).pipe(Codec.named("MessagePack"))

export default MessagePack
