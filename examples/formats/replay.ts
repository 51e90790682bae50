// The self-describing ("versioned") values in replays of StarCraft II and Heroes of the Storm: the header, the details
// and the tracker events. Fields have numbers and no names. `replay-summary.ts` knows what some mean.
import * as Codec from "@unspool/core/Codec"

export type Value =
  | { readonly _tag: "Array"; readonly elements: ReadonlyArray<Value> }
  | { readonly _tag: "BitArray"; readonly length: number; readonly bytes: Uint8Array }
  | { readonly _tag: "Blob" | "Fixed32" | "Fixed64"; readonly bytes: Uint8Array }
  | { readonly _tag: "Choice"; readonly id: number; readonly value: Value }
  | { readonly _tag: "Optional"; readonly value?: Value | undefined }
  | { readonly _tag: "Struct"; readonly fields: ReadonlyArray<{ readonly id: number; readonly value: Value }> }
  | { readonly _tag: "Byte"; readonly value: number }
  | { readonly _tag: "Integer"; readonly value: bigint }

/** The lowest bit is the sign, and the others are the magnitude. So -1 is stored as 3, where zigzag has 1. */
const Integer = Codec.map(Codec.varint64, {
  decode: (stored) => (stored & 1n ? -(stored >> 1n) : stored >> 1n),
  encode: (n) => (n < 0n ? (-n << 1n) | 1n : n << 1n),
  label: "sign and magnitude"
})

/** An `Integer` that is never negative. */
const Count = Codec.map(Codec.varint, {
  decode: (stored, reject) => (stored % 2 === 0 ? stored / 2 : reject("expected a number that is not negative")),
  encode: (n, reject) => (Number.isInteger(n) ? n * 2 : reject("expected an integer")),
  label: "doubled"
})

const BitArray = Codec.extend(Codec.struct({ length: Count }), (ref) => ({
  bytes: Codec.bytes(Codec.derived([ref("length")], (bits) => Math.ceil(bits / 8)))
}))

const Kind = Codec.enumeration(Codec.u8, {
  Array: 0,
  BitArray: 1,
  Blob: 2,
  Choice: 3,
  Optional: 4,
  Struct: 5,
  Byte: 6,
  Fixed32: { value: 7, comments: "Four characters, or a float." },
  Fixed64: 8,
  Integer: 9
})

export const Value = Codec.recursive<Value>((value) => {
  const Field = Codec.struct({ id: Count, value })
  return Codec.union(Kind, {
    Array: Codec.struct({ elements: Codec.array(value, Count) }),
    BitArray,
    Blob: Codec.struct({ bytes: Codec.bytes(Count) }),
    Choice: Field,
    Optional: Codec.struct({ value: Codec.optional(value, Codec.bool) }),
    Struct: Codec.struct({ fields: Codec.array(Field, Count) }),
    Byte: Codec.struct({ value: Codec.u8 }),
    Fixed32: Codec.struct({ bytes: Codec.bytes(4) }),
    Fixed64: Codec.struct({ bytes: Codec.bytes(8) }),
    Integer: Codec.struct({ value: Integer })
  })
}).pipe(Codec.named("Value"))

/** `replay.tracker.events` is these, one after another. */
export const TrackerEvent = Codec.struct({
  delay: Value.pipe(Codec.describe("Game loops since the event before.")),
  type: Value,
  data: Value
}).pipe(Codec.named("TrackerEvent"))

export default Value
