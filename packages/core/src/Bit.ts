/**
 * Fields that are measured in bits. They are codecs like any other, so `Codec.struct`, `array`, `union`, `enumeration`,
 * references and the codecs of whole bytes all work among them. {@link stream} encloses them, and gives their order.
 *
 * @example
 * const Header = Bit.stream(Codec.struct({ last: Bit.flag, kind: Bit.uint(7), size: Codec.u24be }))
 *
 * @module
 */
import { dual } from "effect/Function"
import type { Any, Codec } from "./Codec.ts"
import * as internal from "./internal/codec/combinators/primitives/bitStream.ts"
import * as packing from "./internal/codec/combinators/primitives/packed.ts"
import { boolean } from "./internal/codec/combinators/values.ts"
import { isCodec } from "./internal/codec/model/core.ts"
import type { BitOrder as Order } from "./internal/codec/model/tree.ts"

export type { BitOrder as Order } from "./internal/codec/model/tree.ts"

/** Reads and writes a codec bit by bit, by default highest first. What is left of its last byte is zeros. */
export const stream: {
  (order?: Order): <C extends Any>(self: C) => C
  <C extends Any>(self: C, order?: Order): C
} = /* @__PURE__ */ dual(
  (args) => isCodec(args[0]),
  (self: Any, order: Order = "msb") => internal.bitStream(self, order)
)

/**
 * Like {@link stream}, but whatever has no bit field in it starts at a whole byte, as in a C struct. The bits that are
 * passed over are written as zeros.
 */
export const packed: {
  (order?: Order): <C extends Any>(self: C) => C
  <C extends Any>(self: C, order?: Order): C
} = /* @__PURE__ */ dual(
  (args) => isCodec(args[0]),
  (self: Any, order: Order = "msb") => packing.packed(self, order)
)

/** An unsigned integer of up to 53 bits. One with an `order` of its own must not share a byte with another order. */
export const uint = (width: number, order?: Order): Codec<number> => internal.bitInteger(width, false, order)

/** A two's complement integer of up to 53 bits. */
export const int = (width: number, order?: Order): Codec<number> => internal.bitInteger(width, true, order)

/** An unsigned integer of up to 64 bits. */
export const bigUint = (width: number, order?: Order): Codec<bigint> => internal.bitBigint(width, false, order)

/** A two's complement integer of up to 64 bits. */
export const bigInt = (width: number, order?: Order): Codec<bigint> => internal.bitBigint(width, true, order)

/** One bit, as a boolean. */
export const flag: Codec<boolean> = /* @__PURE__ */ boolean(/* @__PURE__ */ internal.bitInteger(1, false))

/** Bits that are skipped when decoding, and written as zeros. */
export const padding: (width: number) => Codec<void> = internal.bitPadding

/** An unsigned Exp-Golomb number: `ue(v)` in H.264. */
export const expGolomb: Codec<number> = /* @__PURE__ */ internal.expGolomb(false)

/** A signed Exp-Golomb number, which counts 0, 1, -1, 2, -2: `se(v)` in H.264. */
export const signedExpGolomb: Codec<number> = /* @__PURE__ */ internal.expGolomb(true)
