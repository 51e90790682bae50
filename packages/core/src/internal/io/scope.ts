import type { Io, Scope } from "../../Io.ts"
import { bracket } from "./bracket.ts"
import { ensuring, map, suspend, sync, uninterruptible } from "./combinators.ts"
import { bind, succeed, unit } from "./instructions.ts"

type Release = Io<unknown, never, unknown>

/** In halves, because a finalizer looks through all the clean-ups around it, and a chain would take quadratic time. */
const lastFirst = (releases: ReadonlyArray<Release>): Release => {
  const half = releases.length >> 1
  if (half === 0) return releases[0] ?? unit
  return ensuring(lastFirst(releases.slice(half)), lastFirst(releases.slice(0, half)))
}

/** A new scope, and the clean-up that ends it. The needs of its releases show in the programs that acquire. */
export const openScope = (): { readonly scope: Scope; readonly close: Io<void> } => {
  const releases: Array<Release> = []
  let hasEnded = false
  const close = suspend(() => {
    hasEnded = true
    return lastFirst(releases.splice(0))
  })
  const acquireRelease: Scope["acquireRelease"] = (acquire, release) =>
    uninterruptible(
      bind(acquire, (resource) => {
        const releasing = suspend(() => release(resource))
        if (hasEnded) return map(releasing, () => resource)
        releases.push(releasing)
        return succeed(resource)
      })
    )
  return { scope: { acquireRelease }, close: close as Io<void> }
}

export const scopedWith = <A, E, R>(use: (scope: Scope) => Io<A, E, R>): Io<A, E, R> =>
  bracket(
    sync(openScope),
    ({ scope }) => use(scope),
    ({ close }) => close
  )
