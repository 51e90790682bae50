// Compiled by types.test.ts, and never run.
import * as C from "@unspool/core/Codec"
import { compile } from "@unspool/core/CodecCompiler"
import * as CodecStream from "@unspool/core/CodecStream"
import * as Stream from "effect/Stream"
import { expectTypeOf } from "vitest"
import type { Chunk } from "../../../../examples/png.ts"
import type { ClassicMessage, LatestMessage } from "../../../../examples/protocol.ts"

const valueOf = <A>(codec: C.Codec<A>) => expectTypeOf(C.decodeSync(codec, new Uint8Array()))

const Record = C.struct({
  magic: C.magic("R"),
  count: C.computed(C.u8),
  id: C.u64le.pipe(C.describe("Unique.")),
  items: C.u8.pipe(C.array("count")),
  note: C.utf8.pipe(C.lengthPrefixed(C.u8), C.optional(C.bool)),
  sum: C.checksum(C.u8, (bytes) => bytes.length)
})
valueOf(compile(Record)).toEqualTypeOf<{
  readonly id: bigint
  readonly items: ReadonlyArray<number>
  readonly note?: string | undefined
}>()

const Kind = C.enumeration(C.u8, { A: 1, B: { value: 2, display: "Bee" } })
valueOf(Kind).toEqualTypeOf<"A" | "B">()
valueOf(C.u8.pipe(C.enumeration({ A: 1 }, { keepUnknown: true }))).toEqualTypeOf<"A" | number>()
valueOf(C.flags(C.u8, { a: 1 }, { keepUnknown: true })).toEqualTypeOf<{
  readonly a: boolean
  readonly unknownBits: number
}>()
valueOf(C.u8.pipe(C.validValues([1, 2]))).toEqualTypeOf<1 | 2>()
valueOf(C.tuple(C.literal(C.u8, 7), C.choice(C.bool, C.cString()))).toEqualTypeOf<readonly [7, boolean | string]>()
valueOf(C.u8.pipe(C.map({ decode: (n) => new Date(n), encode: (date) => date.getTime() }))).toEqualTypeOf<Date>()
valueOf(C.union(Kind, { A: C.padding(1), B: C.struct({ x: C.u8 }) })).toEqualTypeOf<
  { readonly _tag: "A" } | { readonly _tag: "B"; readonly x: number }
>()
expectTypeOf(Stream.make(new Uint8Array()).pipe(CodecStream.decode(Kind))).toEqualTypeOf<
  Stream.Stream<"A" | "B", C.DecodeError>
>()
expectTypeOf<C.Type<typeof Chunk>["data"]["_tag"]>().toEqualTypeOf<
  "IHDR" | "PLTE" | "tEXt" | "IDAT" | "IEND" | "Unknown"
>()

const Header = C.struct({
  a: C.u8,
  b: C.u64le.pipe(C.since(2), C.describe("High.")),
  c: C.bool.pipe(C.since(10)),
  d: C.u8.pipe(C.onlyIn([1]))
})
valueOf(C.forVersion(Header, 1)).toEqualTypeOf<{ readonly a: number; readonly d: number }>()
valueOf(C.forVersion(Header, 9)).toEqualTypeOf<{ readonly a: number; readonly b: bigint }>()
valueOf(Header.pipe(C.array(2), C.forVersion(10))).toEqualTypeOf<
  ReadonlyArray<{ readonly a: number; readonly b: bigint; readonly c: boolean }>
>()
expectTypeOf<C.Type<typeof Header>["b"]>().toEqualTypeOf<bigint | undefined>()
valueOf(C.forVersion(C.byVersion(["1.9", C.u8], ["1.12 2", C.utf8]), "1.12.1")).toEqualTypeOf<string>()

const Axes = C.struct({ a: C.u8.pipe(C.upTo("2.4")), b: C.u8.pipe(C.since(3)) })
valueOf(Axes.pipe(C.forVersion("2.4.3"), C.forVersion(2))).toEqualTypeOf<{ readonly a: number }>()

type Case<M, Tag> = Extract<C.Type<M>, { _tag: Tag }>
expectTypeOf<Case<typeof ClassicMessage, "Emote">>().toBeNever()
expectTypeOf<Case<typeof LatestMessage, "Emote">["look"]["loop"]>().toBeNumber()
expectTypeOf<keyof Case<typeof ClassicMessage, "Login">>().toEqualTypeOf<"_tag" | "name" | "password">()
expectTypeOf<NonNullable<Case<typeof ClassicMessage, "Bag">["items"][0]>["id"]>().toBeNumber()
expectTypeOf<NonNullable<Case<typeof LatestMessage, "Bag">["items"][0]>["id"]>().toBeBigInt()

// @ts-expect-error: a field is missing
C.encodeSync(Record, { id: 1n })
// @ts-expect-error: a computed field is not supplied
C.encodeSync(Record, { id: 1n, items: [], count: 0 })
// @ts-expect-error: there is no such enumerator
C.encodeSync(Kind, "C")
// @ts-expect-error: version 1 has no b
C.encodeSync(C.forVersion(Header, 1), { a: 1, d: 1, b: 1n })
// @ts-expect-error: text has no range
C.utf8.pipe(C.validRange(0, 1))
// @ts-expect-error: a number has no length
C.u8.pipe(C.maxLength(1))
// @ts-expect-error: a length is a number
C.lengthPrefixed(C.utf8, C.u64le)
// @ts-expect-error: the constant is of another type
C.constant(C.u8, "1")
// @ts-expect-error: the case B is missing
C.union(Kind, { A: C.struct({}) })
// @ts-expect-error: a case is a struct
C.union(Kind, { A: C.u8, B: C.u8 })
