/** Bit fields among whole bytes, which start at the next byte, as in C. They need no reader of their own. */
import type { Codec } from "../../../../Codec.ts"
import { type AnyCodec, has, inBits, mapChildren, opaque, withSemantics, wrap } from "../../model/core.ts"
import type { BitOrder } from "../../model/tree.ts"
import { bitStream } from "./bitStream.ts"

/** How far into a byte a part starts, or NaN if that depends on the data. */
type Phase = number

const mayHaveBits = (codec: AnyCodec): boolean => has(codec, inBits | opaque)

/** The nodes whose parts follow one another, and those that hand their start on to each of their parts. */
const sequences = /^(Struct|Object|Tuple)$/
const wrappers = /^(When|Match|Map|Enumeration|Flags|Constrained|Constant|Computed|WithArgument|Choice|Dependent)$/
const repetitions = /^(Array|Unfold|Recursive|Optional|Union)$/

const atWholeByte = <A>(codec: Codec<A>, phase: Phase): Codec<A> => {
  const { read, write, min, max, valueless } = codec.semantics
  const isKnown = !Number.isNaN(phase)
  return wrap<A>({ _tag: "WholeBytes", codec }, codec, {
    min: min + (isKnown ? 1 - phase : 0),
    max: max + (isKnown ? 1 - phase : 7 / 8),
    valueless,
    rebuild: (change) => atWholeByte(change(codec), phase),
    read: (reader) => {
      reader.position = Math.ceil(reader.position)
      return read(reader)
    },
    write: (writer, value) => {
      writer.fill(Math.ceil(writer.position) - writer.position)
      write(writer, value)
    }
  })
}

const phaseAfter = (codec: AnyCodec, phase: Phase): Phase => {
  const { min, max } = codec.semantics
  if (max === 0) return phase
  if (!mayHaveBits(codec) || codec.node._tag === "WholeBytes") return 0
  return min === max ? (phase + min) % 1 : Number.NaN
}

const changeParts = <A>(codec: Codec<A>, start: Phase, order: BitOrder): Codec<A> => {
  const { node, semantics } = codec
  if (semantics.max === 0) return codec
  if (mayHaveBits(codec)) {
    if (semantics.rebuild === undefined) return codec
    let phase = start
    if (sequences.test(node._tag)) {
      return mapChildren(codec, (child) => {
        const changed = aligning(child, phase, order)
        phase = phaseAfter(changed, phase)
        return changed
      })
    }
    // A tag that is stored comes before the cases.
    const keepsPhase = wrappers.test(node._tag) && !(node._tag === "Match" && node.tag.semantics.max > 0)
    if (keepsPhase || wrappers.test(node._tag) || repetitions.test(node._tag)) {
      return mapChildren(codec, (child) => aligning(child, keepsPhase ? phase : Number.NaN, order))
    }
  }
  // What is left is a region of whole bytes, whose bit fields end with it.
  const isClosed = !mayHaveBits(codec) || node._tag === "BitStream"
  const closed = isClosed ? codec : mapChildren(codec, (child) => packed(child, order))
  return start === 0 ? closed : atWholeByte(closed, start)
}

const changed = /* @__PURE__ */ new WeakMap<AnyCodec, Map<string, AnyCodec>>()

/** The codec, with a step to a whole byte ahead of each part that needs one. */
const aligning = <A>(codec: Codec<A>, phase: Phase, order: BitOrder): Codec<A> => {
  const known = changed.get(codec) ?? new Map<string, AnyCodec>()
  const key = `${phase} ${order}`
  const result = known.get(key) ?? changeParts(codec, phase, order)
  changed.set(codec, known.set(key, result))
  return result as Codec<A>
}

const enclosing = <A>(codec: Codec<A>, order: BitOrder): Codec<A> => {
  const { read } = codec.semantics
  return withSemantics(bitStream(codec, order), {
    rebuild: (change) => enclosing(change(codec), order),
    read: (reader) => {
      const outer = reader.order
      reader.order = order
      try {
        return read(reader)
      } finally {
        reader.order = outer
        reader.position = Math.ceil(reader.position)
      }
    }
  })
}

export const packed = <A>(codec: Codec<A>, order: BitOrder): Codec<A> =>
  mayHaveBits(codec) && codec.node._tag !== "BitStream" ? enclosing(aligning(codec, 0, order), order) : codec
