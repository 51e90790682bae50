import type { Codec } from "../../../Codec.ts"
import { ensure, make, opaque, roams, type Semantics } from "../model/core.ts"
import { overLimit, unencodable } from "../runtime/failure.ts"
import { guard } from "../runtime/guards.ts"
import { Reader } from "../runtime/reader.ts"
import { readBySeeking } from "../runtime/seeking.ts"
import type { Writer } from "../runtime/writer.ts"
import { inVersion } from "./resolve.ts"

export const checkDepth = (cursor: Reader | Writer, depth: number): void => {
  const { limits, position } = cursor
  if (depth <= limits.maxDepth) return
  if (cursor instanceof Reader) throw overLimit(position, limits, "maxDepth", "the depth", depth)
  // Encoding has one kind of error. A value that holds itself ends here too.
  throw Object.assign(unencodable(position, `nests deeper than limits.maxDepth, ${limits.maxDepth}`), { isFatal: true })
}

/** What the combinators around a recursive codec must know of its body. */
type Outside = Pick<Semantics<unknown>, "min" | "points" | "traits" | "needs" | "unclaimed" | "link" | "readBySeeking">

/** `find` gives the body. It is not asked before the first use, because a reference from inside is made first. */
const referenceTo = <A>(find: () => Codec<A>, isSelf: boolean, outside: Outside): Codec<A> => {
  let found: Codec<A> | undefined
  const body = (): Codec<A> => {
    found ??= find()
    return found
  }
  return make<A>(
    { _tag: "Recursive", body, isSelf },
    {
      ...outside,
      max: Infinity,
      resolve: inVersion,
      rebuild: (change) => (isSelf ? referenceTo(() => change(body()), true, outside) : entry(change(body()))),
      read: (reader) => {
        checkDepth(reader, ++reader.depth)
        const value = body().semantics.read(reader)
        reader.depth--
        return value
      },
      write: (writer, value) => {
        checkDepth(writer, ++writer.depth)
        const { write, greedy } = body().semantics
        write(writer, value)
        if (greedy) guard(writer, "a field that ends here takes all that is left, but more follows")
        writer.depth--
      }
    }
  )
}

const entry = <A>(body: Codec<A>): Codec<A> => {
  const { min, points, traits, needs, unclaimed, link, readBySeeking } = body.semantics
  return referenceTo(() => body, false, { min, points, traits, needs, unclaimed, link, readBySeeking })
}

export const suspend = <A>(find: () => Codec<A>): Codec<A> => {
  const checked = (): Codec<A> => {
    const codec = find()
    const { needs, unclaimed, points, valueless } = codec.semantics
    ensure(!valueless && !points && unclaimed.length === 0, "a suspended codec needs a value, and must be complete")
    ensure(
      needs.every(({ owner }) => owner),
      "a suspended codec can use an outer field only through a reference that extend gives"
    )
    return codec
  }
  return referenceTo(checked, true, {
    min: 0,
    points: false,
    traits: opaque | roams,
    needs: [],
    unclaimed: [],
    readBySeeking
  })
}

export const recursive = <A>(define: (self: Codec<A>) => Codec<A>): Codec<A> => {
  const self = (points: boolean, traits: number): Codec<A> =>
    referenceTo(() => body, true, { min: 0, points, traits, needs: [], unclaimed: [] })
  let body: Codec<A> = define(self(false, 0))
  // Only now is it known what the references have inside, which the combinators around them must know.
  if (body.semantics.points || body.semantics.traits !== 0)
    body = define(self(body.semantics.points, body.semantics.traits))
  const { needs, greedy, valueless } = body.semantics
  ensure(!greedy && !valueless, "a recursive codec needs a value and a size of its own")
  // A name would mean another field at each level.
  ensure(
    needs.every(({ owner }) => owner),
    "a recursive codec can use an outer field only through a reference that extend gives"
  )
  return entry(body)
}
