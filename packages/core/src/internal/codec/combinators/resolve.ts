import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, BadParameter, make, mapChildren } from "../model/core.ts"
import type { Version } from "../model/tree.ts"
import { Failure } from "../runtime/failure.ts"

const resolved = /* @__PURE__ */ new WeakMap<AnyCodec, Map<Version, AnyCodec>>()

/** A codec with nothing to resolve stays the same object. Lazy children cannot be known to have nothing. */
const resolveChildren = (codec: AnyCodec, version: Version): AnyCodec => {
  let isChanged = codec.node._tag === "Recursive" || codec.node._tag === "Dependent"
  const rebuilt = mapChildren(codec, (child) => {
    const result = forVersion(child, version)
    isChanged ||= result !== child
    return result
  })
  return isChanged ? rebuilt : codec
}

export const forVersion = <A>(codec: Codec<A>, version: Version): Codec<A> => {
  const cache = resolved.get(codec) ?? new Map<Version, AnyCodec>()
  let result = cache.get(version)
  if (result === undefined) {
    result = codec.semantics.select?.(version, codec) ?? resolveChildren(codec, version)
    // Versions may come from the input, so the cache must not grow with them.
    if (cache.size >= 64) cache.clear()
    resolved.set(codec, cache.set(version, result))
  }
  return result as Codec<A>
}

/** For the `version` option, which may come from the input. One that is not covered fails as data does. */
export const inVersion = <A>(codec: Codec<A>, version: Version): Codec<A> => {
  try {
    return forVersion(codec, version)
  } catch (error) {
    if (!(error instanceof BadParameter)) throw error
    const fail = (tag: Failure["tag"]) => (cursor: { readonly position: number }) => {
      throw new Failure(tag, cursor.position, error.reason)
    }
    const node = { _tag: "Custom", name: "nothing", examples: [] } as const
    return make<A>(node, { min: 0, max: 0, read: fail("Unsupported"), write: fail("Unencodable") })
  }
}
