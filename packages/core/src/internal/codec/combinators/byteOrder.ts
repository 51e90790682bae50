import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, annotate, ensure, mapChildren } from "../model/core.ts"
import type { ByteOrder } from "../model/tree.ts"
import { match } from "./alternatives/match.ts"
import { bigint64, float, integer, number64 } from "./primitives/numbers.ts"
import { typedArray } from "./primitives/typedArrays.ts"

const reordered = (
  { node }: AnyCodec,
  order: ByteOrder,
  change: <A>(codec: Codec<A>) => Codec<A>
): AnyCodec | undefined => {
  if (node._tag === "Float") return float(node.bytes, order)
  if (node._tag === "TypedArray") {
    return typedArray(node.type, order, typeof node.count === "object" ? change(node.count) : node.count)
  }
  if (node._tag !== "Integer" || node.bytes === 1) return undefined
  if (node.bytes < 8) return integer(node.bytes as 2 | 3 | 4, node.signed, order)
  return typeof node.min === "bigint" ? bigint64(node.signed, order) : number64(node.signed, order)
}

/** `suffix` keeps the named parts of two orders apart in generated documentation. */
const inOrder = <A>(codec: Codec<A>, order: ByteOrder, suffix = ""): Codec<A> => {
  const done = new WeakMap<AnyCodec, AnyCodec>()
  const change = <B>(each: Codec<B>): Codec<B> => {
    if (each.annotations.byteOrder) return each
    const { name } = each.annotations
    const annotations = name === undefined ? each.annotations : { ...each.annotations, name: name + suffix }
    const result = done.get(each) ?? annotate(reordered(each, order, change) ?? mapChildren(each, change), annotations)
    done.set(each, result)
    return result as Codec<B>
  }
  return annotate(change(codec), { byteOrder: codec.annotations.byteOrder ?? order })
}

export const byteOrder = <A>(codec: Codec<A>, order: ByteOrder | Codec<ByteOrder>): Codec<A> => {
  if (typeof order === "string") {
    ensure(order === "le" || order === "be", 'a byte order is "le", "be" or a reference to one of them')
    return inOrder(codec, order)
  }
  const cases = (["le", "be"] as const).map(
    (each) => [each, inOrder(codec, each, each === "be" ? ", big-endian" : "")] as const
  )
  return annotate(match(order, cases), { byteOrder: "chosen" }) as Codec<A>
}
