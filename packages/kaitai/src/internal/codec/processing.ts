/** The `process` key. */
import * as Codec from "@unspool/core/Codec"
import * as Deflate from "@unspool/core/Deflate"
import type { Processor } from "../../Kaitai.ts"
import { compile, compileAs } from "../expression/compile.ts"
import { normal, wide } from "../expression/numbers.ts"
import type { Call } from "../expression/syntax.ts"
import type { Kind } from "../expression/types.ts"
import { bad } from "../expression/values.ts"
import { refuse } from "../mistake.ts"
import { formula, labelOf, type Site } from "./formulas.ts"

const xor = (bytes: Uint8Array, [key]: ReadonlyArray<unknown>): Uint8Array => {
  const mask = key instanceof Uint8Array ? key : Uint8Array.of(Number(wide(key) & 0xffn))
  if (mask.length === 0) bad("the key of xor is empty")
  const result = new Uint8Array(bytes.length)
  for (let index = 0; index < bytes.length; index++) result[index] = bytes[index] ^ mask[index % mask.length]
  return result
}

const rotating =
  (direction: bigint): Processor["decode"] =>
  (bytes, [amount]) => {
    const left = Number((direction * wide(amount)) & 7n)
    return new Uint8Array(bytes).map((byte) => (byte << left) | (byte >> (8 - left)))
  }

const builtIn = new Map<string, Processor & { readonly takes: ReadonlyArray<Kind> }>([
  ["xor", { decode: xor, encode: xor, takes: ["integer", "bytes"] }],
  ["rol", { decode: rotating(1n), encode: rotating(-1n), takes: ["integer"] }],
  ["ror", { decode: rotating(-1n), encode: rotating(1n), takes: ["integer"] }]
])

/** A region that is all that is left, and of which the content need not use all. */
export const inTheRest = <A>(content: Codec.Codec<A>): Codec.Codec<A> =>
  Codec.sized(
    content,
    Codec.derived([], () => Infinity, "all that is left"),
    { rest: "skip" }
  )

export const processed = (
  stored: Codec.Codec<Uint8Array>,
  { name, arguments: given }: Call,
  site: Site,
  processors: Readonly<Record<string, Processor>>
): Codec.Codec<Uint8Array> => {
  const id = name.steps.join("::")
  const known = builtIn.get(id)
  const count = known ? 1 : id === "zlib" ? 0 : given.length
  if (given.length !== count) refuse(name.place, `${id} takes ${count === 1 ? "one argument" : "no argument"}`)
  if (id === "zlib") return Codec.through(inTheRest(Deflate.zlib()), stored)
  const processor = known ?? (Object.hasOwn(processors, id) ? processors[id] : undefined)
  if (processor === undefined)
    return refuse(name.place, `there is no processor ${id}; give one in the processors option`)
  const parts = given.map((each) => (known ? compileAs(each, site, ...known.takes) : compile(each, site)))
  const values = formula(
    (context, loop) => parts.map(({ evaluate }) => normal(evaluate(context, loop))),
    labelOf(...given),
    site
  )
  return Codec.mapWith(stored, values, {
    label: `processed by ${id}(${labelOf(...given)})`,
    decode: (bytes, parameters) => processor.decode(bytes, parameters),
    encode: (bytes, parameters, reject) => {
      if (processor.encode === undefined) return reject(`the processor ${id} has no encode`)
      // Decoding works the arguments out after the bytes, and encoding before them.
      if (site.checker.mentioned.has("pos") && !parts.every(({ isConstant }) => isConstant)) {
        return reject(`the arguments of ${id} may depend on _io.pos, so it cannot be encoded`)
      }
      return bytes instanceof Uint8Array ? processor.encode(bytes, parameters) : reject("expected a Uint8Array")
    }
  })
}
