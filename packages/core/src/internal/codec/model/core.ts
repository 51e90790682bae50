import { pipeArguments } from "effect/Pipeable"
import type { Codec } from "../../../Codec.ts"
import type { Seal } from "../combinators/references/fillIn.ts"
import type { Reader } from "../runtime/reader.ts"
import type { Need, Shape } from "../runtime/scope.ts"
import type { readBySeeking } from "../runtime/seeking.ts"
import type { Writer } from "../runtime/writer.ts"
import type { Annotations, Node, SizeBounds, Version } from "./tree.ts"

export const TypeId = "~@unspool/core/Codec"

export type AnyCodec = Codec<unknown>

export type Fields = ReadonlyArray<readonly [string, AnyCodec]>

/** The value of a struct. */
export type Values = Record<string, unknown>

export type Runner = Pick<Semantics<Values>, "read" | "write">

/** What references and computed fields bring with them. */
export interface Link {
  struct(shape: Shape): Runner & Pick<Semantics<Values>, "needs" | "unclaimed" | "link">
  /** For a codec that is about to be run, with nothing around it. */
  ensureStandsAlone(codec: AnyCodec): void
  /** For a codec that is put inside something other than a struct. */
  ensureMayBeWrapped(codec: AnyCodec): void
}

// Traits hold for a codec if they hold for any part of it.

/** It may read elsewhere than at the position, or pass over bytes. What brings this trait brings `readBySeeking` too. */
export const roams = 1
/** It has targets, whose bytes `min` and `max` leave out. */
export const reaches = 2
/** It has a part that is chosen at run time, whose needs are not known. */
export const opaque = 4
/** It has bit fields that no bit stream encloses yet. */
export const inBits = 8
/** Its value depends on where it lies. */
export const positional = 16
/** It is an object, or looks at the one that it is in. */
export const contextual = 32
/** It has on-demand fields, which may read anywhere in the input after the rest has been decoded. */
export const defers = 64

/** Swaps one child of a codec for another of the same type. `name` is the child's place in its parent, if it has one. */
export type Change = <A>(child: Codec<A>, name?: string | number) => Codec<A>

/**
 * How a codec runs. Sizes and positions count bytes; in a bit stream they have eighths, which floats hold exactly.
 * Each combinator brings its own, so that a bundle holds only the combinators in use.
 * Versions, inspection, streaming and compiling all work by `rebuild`, and cost the plain path nothing.
 */
export interface Semantics<A> extends SizeBounds {
  read(reader: Reader): A
  write(writer: Writer, value: A): void
  /** The same combinator over changed children. */
  readonly rebuild?: ((change: Change) => AnyCodec) | undefined
  /** What stands for this codec in one version, if that is decided here. `self` has its latest annotations. */
  readonly select?: ((version: Version, self: AnyCodec) => AnyCodec | undefined) | undefined
  /** `inVersion`, if anything inside may depend on a version. A program with no such codec does not carry it. */
  readonly resolve: (<B>(codec: Codec<B>, version: Version) => Codec<B>) | undefined
  /** If anything inside refers to a field, or is one that others must: how a struct around it runs. */
  readonly link?: Link | undefined
  /** If anything inside roams: how it is read from a device that seeks. Other programs do not carry that. */
  readonly readBySeeking?: typeof readBySeeking | undefined
  /** For a field that is filled in last: how the struct that has it runs. */
  readonly fillIn?: ((shape: Shape, unclaimed: ReadonlyArray<string>) => Runner) | undefined
  /** For a checksum: how it is checked and computed as the field at `index` of `fields`. */
  readonly seal?: ((fields: Fields, index: number) => Seal) | undefined
  /** For a computed field: what it stores when it is given `value`, or nothing. */
  readonly accept?: ((value?: unknown) => unknown) | undefined
  /** For a value that follows from other fields: how it runs as the field at `index` of a struct. */
  readonly asField?: ((self: AnyCodec, index: number) => AnyCodec) | undefined
  /** The names that it gives to its children, if any. */
  readonly shape?: Shape | undefined
  /** The fields outside it that this codec refers to. */
  readonly needs: ReadonlyArray<Need>
  /** The paths of the computed fields inside it that something outside must give a value. */
  readonly unclaimed: ReadonlyArray<string>
  readonly traits: number
  /** Whether it has no value, and so no property in a struct. */
  readonly valueless: boolean
  /** Whether it takes all that is left of its region. */
  readonly greedy: boolean
  /** Whether it has pointers, whose targets go at the end of its region. */
  readonly points: boolean
}

type Parts<A> = Pick<Semantics<A>, "read" | "write" | "min" | "max"> & Partial<Semantics<A>>

class Description<A> {
  readonly node: Node
  readonly annotations: Annotations
  readonly semantics: Semantics<A>

  constructor(node: Node, annotations: Annotations, semantics: Semantics<A>) {
    this.node = node
    this.annotations = annotations
    this.semantics = semantics
  }

  get "~@unspool/core/Codec"(): (value: A) => A {
    return (value) => value
  }

  toString(): string {
    return `Codec(${this.annotations.name ?? this.node._tag})`
  }

  pipe(): unknown {
    // biome-ignore lint/complexity/noArguments: pipeArguments takes the arguments object
    return pipeArguments(this, arguments)
  }
}

export const isCodec = (value: unknown): value is AnyCodec =>
  typeof value === "object" && value !== null && TypeId in value

export const has = ({ semantics }: AnyCodec, traits: number): boolean => (semantics.traits & traits) !== 0

export const traitsOf = (codecs: ReadonlyArray<AnyCodec>): number =>
  codecs.reduce((traits, { semantics }) => traits | semantics.traits, 0)

/** The size with that of the targets. */
export const boundsOf = (codec: AnyCodec): SizeBounds => ({
  min: codec.semantics.min,
  max: has(codec, reaches) ? Infinity : codec.semantics.max
})

/** Whether this is what a version leaves of something that it does not have. */
export const isAbsent = ({ node }: AnyCodec): boolean => node._tag === "Padding" && node.length === 0

const none: ReadonlyArray<never> = []

const unannotated: Annotations = { comments: [] }

/** `children` are those that see the same enclosing struct, and hand on what they need of it. */
export const make = <A>(node: Node, parts: Parts<A>, ...children: ReadonlyArray<unknown>): Codec<A> => {
  const { shape, greedy = false } = parts
  let { resolve, link, readBySeeking, needs = none, unclaimed = none, traits = 0 } = parts
  let points = false
  // `dependent` builds codecs as it reads, so this is a hot path.
  for (const child of children) {
    if (!isCodec(child)) continue
    const { semantics } = child
    if (node._tag !== "Versioned") semantics.link?.ensureMayBeWrapped(child)
    resolve ??= semantics.resolve
    link ??= semantics.link
    readBySeeking ??= semantics.readBySeeking
    points ||= semantics.points
    traits |= semantics.traits
    if (semantics.needs.length > 0) needs = [...needs, ...semantics.needs]
    if (semantics.unclaimed.length > 0) unclaimed = [...unclaimed, ...semantics.unclaimed]
  }
  points = parts.points ?? points
  ensure(!(points && greedy), "nothing can take all that is left of a region that has pointers")
  return new Description(node, unannotated, {
    read: parts.read,
    write: parts.write,
    min: parts.min,
    max: parts.max,
    rebuild: parts.rebuild,
    select: parts.select,
    fillIn: parts.fillIn,
    seal: parts.seal,
    accept: parts.accept,
    asField: parts.asField,
    valueless: parts.valueless ?? false,
    // A reference that was handed out here is answered here.
    needs: shape ? needs.filter(({ owner }) => !shape.owners.includes(owner as object)) : needs,
    resolve,
    link,
    readBySeeking,
    shape,
    unclaimed,
    traits,
    greedy,
    points
  }) as Codec<A>
}

/** A codec that takes the same bytes as `inner`. */
export const wrap = <A>(
  node: Node,
  inner: AnyCodec,
  parts: Pick<Semantics<A>, "read" | "write" | "rebuild"> & Partial<Semantics<A>>
): Codec<A> => {
  const { min, max, greedy } = inner.semantics
  return make(node, { min, max, greedy, ...parts }, inner)
}

export const annotate = <A>(codec: Codec<A>, changes: Partial<Annotations>): Codec<A> =>
  new Description(codec.node, { ...codec.annotations, ...changes }, codec.semantics) as Codec<A>

export const named = <A>(codec: Codec<A>, name: string): Codec<A> => {
  ensure(/^[^[\]\n]+$/.test(name), "a name cannot be empty, or hold brackets or line breaks")
  return annotate(codec, { name, ownComments: codec.annotations.comments.length })
}

/** The same description, run in another way. */
export const withSemantics = <A>(codec: Codec<A>, changes: Partial<Semantics<A>>): Codec<A> =>
  new Description(codec.node, codec.annotations, { ...codec.semantics, ...changes }) as Codec<A>

export const mapChildren = <A>(codec: Codec<A>, change: Change): Codec<A> =>
  codec.semantics.rebuild ? (annotate(codec.semantics.rebuild(change), codec.annotations) as Codec<A>) : codec

/** Reports a mistake in a description. That is a bug in the program, not a fault of the data. */
export function ensure(condition: unknown, mistake: string): asserts condition {
  if (!condition) throw new TypeError(`Invalid codec: ${mistake}`)
}

/** A count, size or version that no codec can be built for. Inside `dependent` it comes from the data, and is no bug. */
export class BadParameter extends TypeError {
  readonly reason: string
  constructor(reason: string) {
    super(`Invalid codec: ${reason}`)
    this.reason = reason
  }
}

export const ensureCount = (value: number, what: string, least = 0): void => {
  if (Number.isSafeInteger(value) && value >= least) return
  throw new BadParameter(`${what} must be an integer from ${least} up, not ${value}`)
}

/** Makes plain objects. V8 gives `{}` room for four properties, and these enough that wide records fill twice as fast. */
export const recordClass = (): (new () => Values) => {
  function Record(): void {}
  Record.prototype = Object.prototype
  return Record as never
}

/** A product in which zero times infinity is zero. */
export const times = (count: number, size: number): number => (count === 0 || size === 0 ? 0 : count * size)
