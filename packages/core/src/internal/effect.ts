/** Streams, in the terms that Effect 3 and Effect 4 have in common. */
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Io } from "../Io.ts"
import type { Pull, Source } from "../Source.ts"
import { told } from "./io/bracket.ts"
import { finalizer, map, suspend, uninterruptible } from "./io/combinators.ts"
import { bind, lift, succeed, unit } from "./io/instructions.ts"
import { toEffect, toEffectWithin } from "./io/run.ts"
import { Slice, sliceMillis } from "./io/slice.ts"
import { makeSource } from "./io/sources.ts"

/** A new Scope, and the clean-up that closes it with the outcome of its use. */
const openEffectScope: Io<{ readonly scope: Scope.Scope; readonly close: Io<void> }> = /* @__PURE__ */ suspend(() =>
  map(lift(Scope.make()), (scope) => ({ scope, close: finalizer((exit) => lift(Scope.close(scope, exit))) }))
)

/** A pull ends by failing: with `None` in Effect 3, and with `Done` in Effect 4. */
const isEnd = (cause: Cause.Cause<unknown>): boolean => {
  const tag = (Cause.squash(cause) as { readonly _tag?: unknown } | undefined)?._tag
  return tag === "None" || tag === "Done"
}

/** Gives the Effect that gives the next batch, or `undefined` at the end. */
const pullBatches = <A, E, R>(stream: Stream.Stream<A, E, R>, scope: Scope.Scope) => {
  // The pull of Effect 3 keeps only one error of a Cause, and wraps that in an Option.
  let failure: Cause.Cause<E> | undefined
  const noted = Stream.onError(stream, (cause) =>
    Effect.sync(() => {
      failure = cause
    })
  )
  const onFailure = (cause: Cause.Cause<unknown>): Effect.Effect<undefined, E> =>
    failure === undefined && isEnd(cause)
      ? Effect.succeed(undefined)
      : Effect.failCause(failure ?? (cause as Cause.Cause<E>))
  return Effect.map(Effect.provideService(Stream.toPull(noted), Scope.Scope, scope), (pull) =>
    Effect.matchCauseEffect(pull, { onSuccess: (batch) => Effect.succeed(Array.from(batch)), onFailure })
  )
}

export const sourceFromStream = <A, E, R>(stream: Stream.Stream<A, E, R>): Source<A, E, R> =>
  makeSource(
    bind(openEffectScope, ({ close, scope }) =>
      map(lift(pullBatches(stream, scope)), (pull) => {
        let batch: ReadonlyArray<A> | undefined = []
        let index = 0
        const next: Io<A | undefined, E, R> = suspend(() => {
          if (batch === undefined) return unit
          if (index < batch.length) return succeed(batch[index++])
          return bind(lift(pull), (items) => {
            batch = items
            index = 0
            return next
          })
        })
        return { next, close }
      })
    )
  )

/** One item at a time and none ahead, so that an entry's body can be read before the reader moves on. */
export const sourceToStream = <A, E, R>(source: Source<A, E, R>): Stream.Stream<A, E, R> =>
  Stream.suspend(() => {
    let pull: Pull<A, E, R> | undefined
    const open = uninterruptible(
      map(source.open, (opened) => {
        pull = opened
        return opened
      })
    )
    const next = toEffectWithin(
      suspend(() => pull?.next ?? bind(open, (opened) => opened.next)),
      new Slice(sliceMillis)
    )
    const items = Stream.forever(Stream.fromIterable(new Array<number>(256).fill(0))).pipe(
      Stream.mapEffect(() => next),
      Stream.takeWhile((item) => item !== undefined)
    )
    // Only as channels do the two versions share a finalizer that is given the Exit.
    return Stream.fromChannel(
      Channel.acquireUseRelease(
        Effect.void,
        () => Stream.toChannel(items),
        (_, exit) => toEffect(told(exit, pull?.close ?? unit)) as Effect.Effect<void>
      )
    ) as Stream.Stream<A, E, R>
  })
