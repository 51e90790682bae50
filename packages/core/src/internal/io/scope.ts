import type { Io, Scope } from "../../Io.ts"
import { bracket } from "./bracket.ts"
import { ensuring, map, suspend, sync, uninterruptible } from "./combinators.ts"
import { bind, succeed, unit } from "./instructions.ts"

/** A new scope, and the clean-up that ends it. The needs of its releases show in the programs that acquire. */
export const openScope = (): { readonly scope: Scope; readonly close: Io<void> } => {
  const releases: Array<Io<unknown, never, unknown>> = []
  let hasEnded = false
  const close: Io<unknown, never, unknown> = suspend(() => {
    hasEnded = true
    const last = releases.pop()
    return last === undefined ? unit : ensuring(last, close)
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
