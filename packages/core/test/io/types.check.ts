/** Compiled by types.test.ts, and never run. */

import * as Device from "@unspool/core/Device"
import * as Entry from "@unspool/core/Entry"
import type { DecodeError, LimitExceeded, Truncated } from "@unspool/core/Errors"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import type * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { expectTypeOf } from "vitest"

interface Clock {
  readonly now: number
}

declare const bytes: Uint8Array
declare const chunks: Stream.Stream<Uint8Array, "offline">
declare const now: Effect.Effect<number, "stopped", Clock>

const pipe = Device.fromStream(chunks)
const memory = Device.fromBytes(bytes)
const seeking = Io.andThen(Io.seek(4), Io.readExactly(2))
const writing = Io.write(bytes)

// A generator gathers the errors, needs and services of its steps.
const mixed = Io.gen(function* () {
  const head = yield* seeking
  return head.length + (yield* Io.lift(now))
})
expectTypeOf<Io.Success<typeof mixed>>().toEqualTypeOf<number>()
expectTypeOf<Io.Error<typeof mixed>>().toEqualTypeOf<Truncated | "stopped">()
expectTypeOf<Io.Context<typeof mixed>>().toEqualTypeOf<Io.Reads | Io.Seeks | Clock>()

// Running meets the needs, keeps the services and adds the errors of the device.
expectTypeOf(Io.run(mixed, memory)).toEqualTypeOf<Effect.Effect<number, Truncated | "stopped", Clock>>()
expectTypeOf(Io.read(1).pipe(Io.run(pipe))).toEqualTypeOf<Effect.Effect<Uint8Array, "offline">>()
expectTypeOf(Io.run(seeking, Device.buffered(pipe))).toEqualTypeOf<
  Effect.Effect<Uint8Array, Truncated | LimitExceeded | "offline">
>()
expectTypeOf(Io.runSync(seeking, bytes)).toEqualTypeOf<Uint8Array>()
expectTypeOf(Io.toStream(writing)).toEqualTypeOf<Stream.Stream<Uint8Array>>()

const recovered = seeking.pipe(Io.catchTag("Truncated", (error) => Io.succeed(error.reason)))
expectTypeOf<Io.Success<typeof recovered>>().toEqualTypeOf<Uint8Array | string>()
expectTypeOf<Io.Error<typeof recovered>>().toBeNever()

const unpacked = Io.read(1).pipe(Gzip.decompressed())
expectTypeOf(Io.read(1).pipe(Gzip.decompressed)).toEqualTypeOf<typeof unpacked>()
expectTypeOf(Gzip.decompressed(Io.read(1))).toEqualTypeOf<typeof unpacked>()
expectTypeOf<Io.Error<typeof unpacked>>().toEqualTypeOf<DecodeError>()

// What a device can do follows from its driver.
const sink = Device.make(Io.succeed({ write: () => Io.fail("full" as const) }))
expectTypeOf(Io.run(writing, sink)).toEqualTypeOf<Effect.Effect<void, "full">>()

// A function may be generic in the services of its device or its callback.
export const contents = <E, R>(device: Device.Device<Io.Reads, E, R>) =>
  Source.toStream(Tar.entries(device)).pipe(Stream.mapEffect(Entry.bytes))
export const contentChunks = <E, R>(entry: Entry.Entry<E, R>): Stream.Stream<Uint8Array, E, R> => Entry.stream(entry)
export const afterHead = <E, R>(effect: Effect.Effect<void, E, R>) =>
  Io.run(Io.andThen(Io.read(1), Io.lift(effect)), memory)
expectTypeOf(afterHead(now)).toEqualTypeOf<Effect.Effect<void, "stopped", Clock>>()

declare const folded: Entry.Entry<never, Io.Reads>
// @ts-expect-error this body needs the device of its program
Entry.bytes(folded)
// @ts-expect-error also as a Stream
Entry.stream(folded)
// @ts-expect-error a pipe cannot seek
Io.run(seeking, pipe)
// @ts-expect-error nor in a pipeline
seeking.pipe(Io.run(pipe))
// @ts-expect-error nor within a program
Io.using(seeking, pipe)
// @ts-expect-error nor in a session
Io.flatMap(Device.open(pipe), (session) => session.run(seeking))
// @ts-expect-error nor be shared
Device.share(pipe)
// @ts-expect-error gzip cannot seek
Gzip.decompressed(seeking)
// @ts-expect-error nor in a pipe
seeking.pipe(Gzip.decompressed)
// @ts-expect-error nor as a device
Io.run(seeking, Gzip.reader(memory))
// @ts-expect-error bytes cannot be written to
Io.run(writing, memory)
// @ts-expect-error a sink cannot be read
Io.run(Io.read(1), sink)
// @ts-expect-error nor unpacked
Gzip.reader(sink)
// @ts-expect-error a Stream of writes cannot seek
Io.toStream(Io.andThen(Io.seek(0), writing))
// @ts-expect-error a need is left
Io.toEffect(seeking)
// @ts-expect-error and in a source
Source.toStream(Source.make(Io.succeed({ next: Io.read(1) })))
// @ts-expect-error there are no bytes to read
Io.runSync(seeking)
// @ts-expect-error a service is left
Io.runSync(mixed, bytes)
// @ts-expect-error a clean-up may not fail
Io.ensuring(writing, Io.fail("no"))
// @ts-expect-error the program has no such error
Io.catchTag(seeking, "Malformed", Io.succeed)
// @ts-expect-error an Effect must be lifted
Io.gen(function* () {
  yield* now
})

const tagged = Io.fail<{ _tag: "A"; a: 1 } | { _tag: "B" }>({ _tag: "B" })
expectTypeOf(Io.all([Io.position, Io.readExactly(1)])).toExtend<
  Io.Io<[number, Uint8Array], { _tag: "Truncated" }, Io.Reads>
>()
expectTypeOf(Io.all({ at: Io.position, size: Io.size })).toExtend<
  Io.Io<{ at: number; size: number }, never, Io.Seeks>
>()
expectTypeOf(tagged.pipe(Io.catchTags({ A: ({ a }) => Io.succeed(a) }))).toExtend<Io.Io<1 | number, { _tag: "B" }>>()
expectTypeOf(
  Io.position.pipe(
    Io.tap((at) => Io.seek(at + 1)),
    Io.as("done")
  )
).toExtend<Io.Io<string, never, Io.Seeks>>()
// @ts-expect-error: there is no such tag
Io.catchTags(tagged, { C: () => Io.void })
