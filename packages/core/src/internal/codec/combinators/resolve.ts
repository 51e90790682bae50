import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, mapChildren } from "../model/core.ts"
import type { Version } from "../model/tree.ts"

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
    result = codec.machine.select?.(version, codec) ?? resolveChildren(codec, version)
    // Versions may come from the input, so the cache must not grow with them.
    if (cache.size >= 64) cache.clear()
    resolved.set(codec, cache.set(version, result))
  }
  return result as Codec<A>
}
