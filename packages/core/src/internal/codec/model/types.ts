import type { Codec, Computes, Versioned } from "../../../Codec.ts"

export type Type<C> = C extends Codec<infer A> ? A : never

export type Simplify<T> = { [K in keyof T]: T[K] } & {}

/** A codec, or its type, with no value. */
// biome-ignore lint/suspicious/noConfusingVoidType: void is the type of a codec with no value
type IsValueless<A> = [A] extends [void] ? true : false

type Presence<A> =
  IsValueless<A> extends true ? "none" : undefined extends A ? (unknown extends A ? "always" : "maybe") : "always"

type CasesOf<C> = C extends Versioned<unknown, infer Cases> ? Cases : never

/** Versions travel in the type of a value, under a property that never exists, and so pass through every combinator. */
type Marks<M> = [keyof M] extends [never] ? unknown : { readonly "~versions"?: M }

export type Struct<F> = Simplify<
  { readonly [K in keyof F as Presence<Type<F[K]>> extends "always" ? K : never]: Type<F[K]> } & {
    readonly [K in keyof F as Presence<Type<F[K]>> extends "maybe" ? K : never]?: Type<F[K]>
  } & Marks<{
      [K in keyof F as [CasesOf<F[K]>] extends [never]
        ? never
        : IsValueless<Type<F[K]>> extends true
          ? never
          : K]: CasesOf<F[K]>
    }>
>

type Body<A> = IsValueless<A> extends true ? unknown : Exclude<A, undefined>

type RecordCase<K, C> = Simplify<
  { readonly _tag: K } & Body<Type<C>> &
    ([CasesOf<C>] extends [never] ? unknown : { readonly "~case"?: { tag: K; cases: CasesOf<C> } })
>

/** A case that is a union keeps its own tags. An array, bytes or a date is itself, with a tag. */
export type Union<Cases> = {
  [K in keyof Cases]: [Type<Cases[K]>] extends [{ readonly _tag: infer Inner }]
    ? K extends Inner
      ? RecordCase<K, Cases[K]>
      : Type<Cases[K]>
    : [Type<Cases[K]>] extends [Leaf]
      ? Type<Cases[K]> & { readonly _tag: K }
      : RecordCase<K, Cases[K]>
}[keyof Cases]

/** An object whose properties are not fields. */
type Leaf = ReadonlyArray<unknown> | ArrayBufferView | Date | ReadonlyMap<unknown, unknown> | { loadSync(): unknown }

export type ComputedIn<C> = "~computed" extends keyof C
  ? Extract<C["~computed"], { readonly fields: unknown }>["fields"]
  : unknown

type ComputedFields<F> = { [K in keyof F as "~computed" extends keyof F[K] ? K : never]: ComputedIn<F[K]> }

/** The mark of a struct that has computed fields, which lets references reach them. */
export type Computing<F, Earlier = unknown> = [keyof ComputedFields<F> | keyof Earlier] extends [never]
  ? unknown
  : Computes<Earlier & ComputedFields<F>>

/** The names of the fields of `T`, and the paths with dots into them, to four levels. */
export type Path<T, Depth extends ReadonlyArray<unknown> = []> = Depth["length"] extends 4
  ? never
  : T extends Leaf
    ? never
    : T extends object
      ? {
          [K in Exclude<keyof T & string, `~${string}`>]: K | `${K}.${Path<NonNullable<T[K]>, [...Depth, K]>}`
        }[Exclude<keyof T & string, `~${string}`>]
      : never

export type FieldAt<T, P> = T extends object
  ? P extends keyof T
    ? T[P]
    : P extends `${infer Head extends keyof T & string}.${infer Rest}`
      ? FieldAt<T[Head], Rest>
      : undefined
  : undefined

export type Types<Codecs> = { -readonly [K in keyof Codecs]: Type<Codecs[K]> }

type Order = "less" | "equal" | "greater"

type CompareDigits<A extends string, B extends string> = A extends B
  ? "equal"
  : "0123456789" extends `${string}${A}${string}${B}${string}`
    ? "less"
    : "greater"

/** The longer numeral is the greater. Between equally long ones the first difference decides. */
type CompareNumerals<
  A extends string,
  B extends string,
  First extends Order = "equal"
> = A extends `${infer HeadA}${infer RestA}`
  ? B extends `${infer HeadB}${infer RestB}`
    ? CompareNumerals<RestA, RestB, First extends "equal" ? CompareDigits<HeadA, HeadB> : First>
    : "greater"
  : B extends ""
    ? First
    : "less"

/** Both end in a dot. A version is equal to any that it starts with. */
type CompareVersions<A extends string, B extends string> = A extends `${infer HeadA}.${infer RestA}`
  ? B extends `${infer HeadB}.${infer RestB}`
    ? CompareNumerals<HeadA, HeadB> extends "equal"
      ? CompareVersions<RestA, RestB>
      : CompareNumerals<HeadA, HeadB>
    : "equal"
  : "equal"

type Compare<A, B> = CompareVersions<`${A & (string | number)}.`, `${B & (string | number)}.`>

type Words<S> = S extends `${infer Head} ${infer Rest}` ? Head | Words<Rest> : S extends "" ? never : S

type Bound<Set> = Set extends { readonly only: infer Only }
  ? Only extends ReadonlyArray<infer Protocol>
    ? Protocol
    : Exclude<Words<Only>, "">
  : Set[keyof Set]

type Accepted<Set> = "equal" | ("since" extends keyof Set ? "greater" : "upTo" extends keyof Set ? "less" : never)

type Hits<Each, Wanted, V> = Each extends "*" ? true : Compare<V, Each> extends Wanted ? true : never

/** The one-element tuple of the type that `Cases` has in `V`, or `never`. */
type Selected<Cases, V> = Cases extends readonly [infer Set, infer A]
  ? [Hits<Bound<Set>, Accepted<Set>, V>] extends [never]
    ? never
    : [A]
  : never

type Bounds<Cases> = Cases extends readonly [infer Set, unknown] ? Bound<Set> : never

/** Whether `V` settles `Cases`: both are literals, on the same axis. */
type Settles<Cases, V> = [Bounds<Cases>] extends [V extends number ? number : string]
  ? (V extends number ? number : string) extends Bounds<Cases>
    ? false
    : true
  : false

type Settled<M, V> = { [K in keyof M]: Settles<M[K], V> extends true ? K : never }[keyof M]

type Select<Cases, V> =
  Selected<Cases, V> extends infer Found ? (Found extends [infer A] ? InVersion<A, V> : never) : never

type Fields<A, M, V> = Simplify<
  { [K in keyof A as K extends "~versions" | Settled<M, V> ? never : K]: InVersion<A[K], V> } & {
    readonly [K in Settled<M, V> as [Selected<M[K], V>] extends [never] ? never : K]: Select<M[K], V>
  } & Marks<Simplify<Omit<M, Settled<M, V>>>>
>

type Member<A, V> = "~versions" extends keyof A
  ? Fields<A, NonNullable<A["~versions"]>, V>
  : { [K in keyof A]: InVersion<A[K], V> }

type Case<A, Mark, V> = Mark extends { tag: infer Tag; cases: infer Cases }
  ? Settles<Cases, V> extends true
    ? [Selected<Cases, V>] extends [never]
      ? never
      : Simplify<{ readonly _tag: Tag } & Body<Select<Cases, V>>>
    : Member<A, V>
  : never

type InVersion<A, V> =
  A extends ReadonlyArray<unknown>
    ? { [K in keyof A]: InVersion<A[K], V> }
    : A extends Record<string, unknown>
      ? string extends keyof A
        ? A
        : "~case" extends keyof A
          ? Case<A, NonNullable<A["~case"]>, V>
          : Member<A, V>
      : A

/** A version that is not a literal leaves the type as wide as it was. */
export type ForVersion<C, V> = string extends V
  ? Type<C>
  : number extends V
    ? Type<C>
    : V extends unknown
      ? [CasesOf<C>] extends [never]
        ? InVersion<Type<C>, V>
        : Settles<CasesOf<C>, V> extends true
          ? [Selected<CasesOf<C>, V>] extends [never]
            ? undefined
            : Select<CasesOf<C>, V>
          : InVersion<Type<C>, V>
      : never

export type Widen<V> = V extends string ? string : V extends number ? number : V extends bigint ? bigint : boolean

export type Enumeration<M, V, Keep> = (keyof M & string) | (Keep extends true ? (V extends string ? V & {} : V) : never)

export type Flags<M, Keep> = Simplify<
  { readonly [K in keyof M]: boolean } & (Keep extends true ? { readonly unknownBits: number } : unknown)
>

// biome-ignore lint/suspicious/noConfusingVoidType: void is the type of a codec with no value
export type UnionCases = Record<string, Codec<Record<string, unknown> | object | void>>

/** Asks for a case for each name that the tag can have, and no others. */
export type Covering<Tag, Cases> = string extends Tag | keyof Cases
  ? unknown
  : { readonly [K in Tag & string]: unknown } & { readonly [K in Exclude<keyof Cases, Tag>]: never }

export type VersionCases<Case> = Case extends readonly [infer Only, infer C] ? [{ only: Only }, Type<C>] : never
