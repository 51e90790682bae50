/** Fields that their struct reads as usual, but fills in last. */
import type { ChecksumOptions, Codec } from "../../../../Codec.ts"
import { type AnyCodec, ensure, type Fields, has, reaches, type Semantics, wrap } from "../../model/core.ts"
import { integerFor, unwrap } from "../../model/traversal.ts"
import type { Node } from "../../model/tree.ts"
import { sameValue } from "../../runtime/equality.ts"
import { Failure, show } from "../../runtime/failure.ts"
import { toBytes } from "../primitives/strings.ts"
import { fillIn, type Seal } from "./fillIn.ts"
import { link } from "./link.ts"

const placeholder = (
  node: Node,
  stored: AnyCodec,
  parts: Pick<Semantics<unknown>, "rebuild"> & Partial<Semantics<unknown>>
): Codec<void> => {
  const { read, min, valueless, greedy } = stored.semantics
  ensure(!valueless && !greedy, "a computed field needs a codec with a value and a size of its own")
  const write: Semantics<unknown>["write"] = (writer) => writer.fill(min)
  return wrap<unknown>(node, stored, { valueless: true, link, fillIn, read, write, ...parts }) as Codec<void>
}

export const computed = (stored: AnyCodec): Codec<void> => {
  const toStored = integerFor(stored)
  const { node } = unwrap(stored)
  const nothing = node._tag === "Map" && node.label === "boolean" ? false : 0
  return placeholder({ _tag: "Computed", codec: stored }, stored, {
    accept: (value) => toStored(value ?? nothing),
    rebuild: (change) => computed(change(stored))
  })
}

const showSum = (sum: unknown): string => (typeof sum === "number" ? `0x${sum.toString(16)}` : show(sum))

export const checksum = <A>(
  stored: Codec<A>,
  compute: (bytes: Uint8Array) => A,
  { from, to, blank }: ChecksumOptions = {}
): Codec<void> => {
  if (blank !== undefined) toBytes([blank])
  const seal = (fields: Fields, index: number): Seal => {
    const [name] = fields[index]
    const indexOf = (field: string): number => fields.findIndex(([other]) => other === field)
    const first = from === undefined ? 0 : indexOf(from)
    const last = to !== undefined ? indexOf(to) : blank === undefined ? index - 1 : fields.length - 1
    const coversItself = first <= index && index <= last
    ensure(first >= 0 && last >= first, `${name} must cover a run of fields of its own struct`)
    ensure(!coversItself || blank !== undefined, `${name} cannot cover itself, unless blank says what it counts as`)
    ensure(
      !coversItself || stored.semantics.min === stored.semantics.max,
      `${name} covers itself, so its size must be fixed`
    )
    ensure(
      fields.slice(Math.max(first, index + 1), last + 1).every(([, { node }]) => node._tag !== "Checksum"),
      `${name} cannot cover a later checksum`
    )
    ensure(
      fields.slice(first, last + 1).every(([, { semantics }]) => !semantics.points),
      `${name} cannot cover a pointer that leads out of it; put the pointer in a sized region`
    )
    for (const [field, codec] of fields.filter(([other]) => other === from || other === to)) {
      ensure(
        codec.semantics.max > 0 || !has(codec, reaches),
        `${name} would cover nothing of ${field}, whose data lies elsewhere; use equalTo with a derived sum of its bytes`
      )
    }
    const over: Seal["over"] = (cursor, starts) => {
      const start = starts[first]
      const bytes = cursor.view(start, starts[last + 1])
      if (!coversItself) return compute(bytes)
      return compute(new Uint8Array(bytes).fill(blank as number, starts[index] - start, starts[index + 1] - start))
    }
    return {
      index,
      over,
      checkedAfter: Math.max(index, last),
      check: (found, reader, starts) => {
        const actual = over(reader, starts)
        if (sameValue(found, actual)) return
        throw new Failure("ChecksumMismatch", starts[index], `stored ${showSum(found)}, computed ${showSum(actual)}`)
      }
    }
  }
  return placeholder(
    { _tag: "Checksum", codec: stored, compute, from, to, ...(blank !== undefined && { blank }) },
    stored,
    {
      seal,
      rebuild: (change) => checksum(change(stored), compute, { from, to, blank })
    }
  )
}
