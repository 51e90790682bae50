import type { Codec } from "../../../../Codec.ts"
import { type AnyCodec, ensure, isCodec, make, type Semantics } from "../../model/core.ts"
import { fieldValue, type Need, supply } from "../../runtime/scope.ts"
import { link } from "./link.ts"

/**
 * An earlier field as a codec of no bytes. Decoding gives the field's value. Encoding gives the field its value if it
 * is computed, and otherwise checks it. So whatever takes a codec for a length, tag, flag or offset takes a field too.
 */
export const reference = <A>(name: string, owner?: object): Codec<A> => {
  const need: Need = { name, owner, supplies: true }
  return make<A>(
    { _tag: "Reference", name },
    {
      min: 0,
      max: 0,
      needs: [need],
      link,
      read: ({ scope, writer }) => fieldValue(scope, need, writer) as A,
      write: (writer, value) => supply(writer, need, value)
    }
  )
}

export const codecOf = <A>(source: Codec<A> | string): Codec<A> =>
  typeof source === "string" ? reference(source) : source

/** What a codec needs whose inputs are only looked at. Encoding must know their values by then. */
export const lookingAt = (inputs: ReadonlyArray<AnyCodec>): Pick<Semantics<unknown>, "needs" | "traits" | "link"> => {
  for (const input of inputs) {
    ensure(
      isCodec(input) && input.semantics.max === 0,
      "only a reference, or a formula of references, can be looked at"
    )
  }
  return {
    link,
    needs: inputs.flatMap(({ semantics }) => semantics.needs.map((need) => ({ ...need, supplies: false }))),
    traits: inputs.reduce((traits, { semantics }) => traits | semantics.traits, 0)
  }
}

/** The fields that a codec refers to, for people. */
export const namesIn = ({ semantics, node }: AnyCodec): string =>
  (node._tag === "Derived" && node.label) || Array.from(new Set(semantics.needs.map(({ name }) => name))).join(", ")
