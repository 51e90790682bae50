// Compiled by types.test.ts, and never run.
import * as Bit from "@unspool/core/Bit"
import * as C from "@unspool/core/Codec"
import { compile } from "@unspool/core/CodecCompiler"
import * as CodecStream from "@unspool/core/CodecStream"
import * as Stream from "effect/Stream"
import { expectTypeOf } from "vitest"
import type { Chunk } from "../../../../examples/formats/png.ts"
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
  "IHDR" | "PLTE" | "tEXt" | "zTXt" | "iTXt" | "IDAT" | "IEND" | "Unknown"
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

const Head = Bit.stream(C.struct({ size: C.computed(Bit.uint(12)), kind: C.enumeration(Bit.uint(4), { a: 1, b: 2 }) }))
const Framed = C.struct({ head: Head.pipe(C.named("Head")), name: C.cString(), at: C.computed(C.u64le) }).pipe(
  C.extend((ref) => ({
    data: C.bytes(ref("head.size")),
    label: C.derived([ref("name"), ref("head.kind")], (name, kind) => `${kind}:${name.length}`),
    extra: C.u8.pipe(C.when(ref("head.kind"), (kind) => kind === "b"))
  })),
  C.extend((ref) => ({
    far: C.lazy(C.u8).pipe(C.at(ref("at"))),
    maybe: C.at(C.u8, C.u8, { nullOffset: 0 }),
    chosen: C.dependent([ref("label")], (label) => (label.length > 3 ? C.u8 : C.bool))
  }))
)
valueOf(Framed).toEqualTypeOf<{
  readonly head: { readonly kind: "a" | "b" }
  readonly name: string
  readonly data: Uint8Array
  readonly label: string
  readonly extra?: number | undefined
  readonly far: C.Lazy<number>
  readonly maybe?: number | undefined
  readonly chosen: number | boolean
}>()
valueOf(
  C.match(C.u8, (tag) => [
    [{ min: 0, max: 9 }, tag],
    [[10, 11], C.cString()],
    [{ otherwise: true }, C.struct({ tag })]
  ])
).toEqualTypeOf<number | string | { readonly tag: number }>()
valueOf(C.union(C.u8, { 1: C.struct({}), 2: C.union(Kind, { A: C.struct({}), B: C.struct({}) }) })).toEqualTypeOf<
  { readonly _tag: 1 } | { readonly _tag: "A" } | { readonly _tag: "B" }
>()
valueOf(
  C.unfold(
    0,
    (last) => C.bytes(last),
    (last, bytes) => last + bytes.length
  )
).toEqualTypeOf<ReadonlyArray<Uint8Array>>()
valueOf(C.typedArray(Int16Array, "le")).toExtend<Int16Array>()
valueOf(C.u8.pipe(C.display((n) => n.toFixed(1)))).toEqualTypeOf<number>()

// A struct with computed fields stands wherever another of the same values does.
let Counted = C.struct({ n: C.computed(C.u8), data: C.bytes("n") })
Counted = C.struct({ m: C.computed(C.u64le), data: C.bytes("m") })
Counted = C.struct({ data: C.bytes(1) })
valueOf(Counted).toEqualTypeOf<{ readonly data: Uint8Array }>()

// @ts-expect-error: the field is misspelt
C.extend(Framed, (ref) => ({ more: C.bytes(ref("head.sise")) }))
// @ts-expect-error: a name is no length
C.extend(Framed, (ref) => ({ more: C.bytes(ref("name")) }))
// @ts-expect-error: the field may be absent
C.extend(Framed, (ref) => ({ more: C.bytes(ref("extra")) }))
// @ts-expect-error: there is no such kind
C.extend(Framed, (ref) => ({ more: C.match(ref("head.kind"), [["c", C.u8]]) }))

type Tree = { readonly _tag: "A"; readonly children: ReadonlyArray<Tree> } | { readonly _tag: "B" }
valueOf(
  C.recursive<Tree>((self) => C.union(Kind, { A: C.struct({ children: C.array(self, C.u8) }), B: C.struct({}) }))
).toEqualTypeOf<Tree>()

const Plain = C.struct({ a: C.u8 })
valueOf(
  C.union(Kind, { B: Plain, A: C.extend(C.struct({ n: C.computed(C.u8) }), (ref) => ({ b: C.bytes(ref("n")) })) })
).toEqualTypeOf<{ readonly _tag: "A"; readonly b: Uint8Array } | { readonly _tag: "B"; readonly a: number }>()
