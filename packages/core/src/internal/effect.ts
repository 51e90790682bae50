/** Streams, in the terms that Effect 3 and Effect 4 have in common. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Io } from "../Io.ts"
import type { Pull, Source } from "../Source.ts"
import { map, suspend, uninterruptible } from "./io/combinators.ts"
import { bind, lift, succeed, unit } from "./io/instructions.ts"
import { newSlice, toEffect, toEffectWithin } from "./io/run.ts"
import { makeSource } from "./io/sources.ts"

/** Each version ends a pull in its own way, so the stream is given an end that is the same in both. */
const end: unique symbol = /* @__PURE__ */ Symbol("end")

export const sourceFromStream = <A, E, R>(stream: Stream.Stream<A, E, R>): Source<A, E, R> =>
  makeSource(
    lift(
      Effect.gen(function* () {
        // Effect 3 wraps the error of a pull in an Option, and Effect 4 does not.
        let failure: E
        const noted = Stream.mapError(stream, (error) => {
          failure = error
        })
        const scope = yield* Scope.make()
        const marked: Stream.Stream<A | typeof end, void, R> = Stream.concat(noted, Stream.succeed(end))
        const pull = yield* Effect.provideService(Stream.toPull(marked), Scope.Scope, scope)
        const nextBatch = lift(Effect.mapError(pull, () => failure))
        let batch: Array<A | typeof end> = []
        let index = 0
        const next: Io<A | undefined, E, R> = suspend(() => {
          if (index < batch.length) return batch[index] === end ? unit : succeed(batch[index++] as A)
          return bind(nextBatch, (items) => {
            batch = Array.from(items)
            index = 0
            return next
          })
        })
        return { next, close: lift(Scope.close(scope, Exit.void)) }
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
      newSlice()
    )
    return Stream.forever(Stream.fromIterable(new Array<number>(256).fill(0))).pipe(
      Stream.mapEffect(() => next),
      Stream.takeWhile((item) => item !== undefined),
      Stream.ensuring(toEffect(suspend(() => pull?.close ?? unit)))
    ) as Stream.Stream<A, E, R>
  })

/** For items that do not go stale: a batch costs about as much as one item does. */
export const batchesToStream = <A, E, R>(source: Source<ReadonlyArray<A>, E, R>): Stream.Stream<A, E, R> =>
  Stream.flatMap(sourceToStream(source), (batch) => Stream.fromIterable(batch))
