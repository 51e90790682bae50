import * as Exit from "effect/Exit"
import type { Io } from "../../Io.ts"
import { iterate } from "../iterables.ts"
import { type AnyExit, acquireNothing, askExit, bracket } from "./bracket.ts"
import { type AnyIo, bind, fail, succeed, unit } from "./instructions.ts"
import { currentSlice } from "./slice.ts"

export const suspend = <A, E, R>(make: () => Io<A, E, R>): Io<A, E, R> => bind(unit, make)

export const sync = <A>(compute: () => A): Io<A> => bind(unit, () => succeed(compute()))

export const map = <A, E, R, B>(self: Io<A, E, R>, f: (value: A) => B): Io<B, E, R> =>
  bind(self, (value) => succeed(f(value)))

export const attempt = <A, E>(compute: () => A, onThrow: (thrown: unknown) => E): Io<A, E> =>
  bind(currentSlice, (slice): Io<A, E> => {
    slice.stepsLeft = 0
    try {
      return succeed(compute())
    } catch (thrown) {
      return fail(onThrow(thrown))
    }
  })

export const ensuring = <A, E, R, R2>(self: Io<A, E, R>, cleanUp: Io<unknown, never, R2>): Io<A, E, R | R2> =>
  bracket(
    acquireNothing,
    () => self,
    () => cleanUp
  )

export const finalizer = <R>(cleanUp: (exit: AnyExit) => Io<unknown, never, R>): Io<void, never, R> =>
  bind(bind(askExit, cleanUp), () => unit)

export const onExit = <A, E, R, R2>(
  self: Io<A, E, R>,
  cleanUp: (exit: Exit.Exit<A, E>) => Io<unknown, never, R2>
): Io<A, E, R | R2> =>
  suspend(() => {
    // Within a clean-up, `ensuring` would pass an earlier failure on in place of this success.
    let success: AnyExit | undefined
    const noted = map(self, (value) => {
      success = Exit.succeed(value)
      return value
    })
    return ensuring(
      noted,
      finalizer((exit) => cleanUp((success ?? exit) as Exit.Exit<A, E>))
    )
  })

export const uninterruptible = <A, E, R>(self: Io<A, E, R>): Io<A, E, R> => bracket(self, succeed, () => unit)

export const gen = (body: () => Generator<AnyIo, unknown, unknown>): AnyIo =>
  suspend(() => {
    const iterator = body()
    const step = (answer: unknown): AnyIo => {
      const result = iterator.next(answer)
      return result.done ? succeed(result.value) : bind(result.value, step)
    }
    return step(undefined)
  })

export const forEach = <A, B, E, R>(
  items: Iterable<A>,
  f: (item: A, index: number) => Io<B, E, R>
): Io<Array<B>, E, R> =>
  suspend(() => {
    const iterator = iterate(items)
    const results: Array<B> = []
    const keep = (result: B): Io<Array<B>, E, R> => {
      results.push(result)
      return step()
    }
    const step = (): Io<Array<B>, E, R> => {
      const item = iterator.next()
      return item.done ? succeed(results) : bind(f(item.value, results.length), keep)
    }
    if (iterator.return === undefined) return step()
    // As `for...of` does, so that a generator that is left early runs its `finally`.
    return ensuring(
      suspend(step),
      sync(() => iterator.return?.())
    )
  })

/** Runs `next` and `visit` in turn until `next` gives `undefined`. */
export const drain = <A, E, R, E2, R2>(
  next: Io<A | undefined, E, R>,
  visit: (item: A) => Io<unknown, E2, R2>
): Io<void, E | E2, R | R2> => {
  const again = (): Io<void, E | E2, R | R2> => loop
  const loop = bind(next, (item): Io<void, E | E2, R | R2> => (item === undefined ? unit : bind(visit(item), again)))
  return loop
}
