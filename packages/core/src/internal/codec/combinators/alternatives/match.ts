import type { Codec } from "../../../../Codec.ts"
import { type AnyCodec, ensure, has, isAbsent, isCodec, make, opaque, withSemantics } from "../../model/core.ts"
import { integerFor } from "../../model/traversal.ts"
import type { CaseKey } from "../../model/tree.ts"
import { sameValue } from "../../runtime/equality.ts"
import { evaluate, isKnown } from "../../runtime/evaluate.ts"
import { malformed, show, unencodable } from "../../runtime/failure.ts"
import type { Reader } from "../../runtime/reader.ts"
import { reserve } from "../../runtime/reserve.ts"
import { ensureHolds } from "../../runtime/run.ts"
import { cellOf, FieldScope, type Shape, shapeOf } from "../../runtime/scope.ts"
import type { Write, Writer } from "../../runtime/writer.ts"
import { codecOf, reference } from "../references/reference.ts"
import { mayAccept } from "./accepting.ts"
import { oneOf, writeFirst } from "./backtracking.ts"
import { orderByKeeping } from "./keeping.ts"

export type Cases = ReadonlyArray<readonly [CaseKey, AnyCodec]>

/** Not a name that a field is likely to have, so that no bare name finds it. */
const tagName = "(tag)"

/** The tags of a case that lists them. */
export const listedTags = (key: CaseKey): ReadonlyArray<unknown> | undefined => {
  if (Array.isArray(key)) return key
  return typeof key === "object" && key !== null && !(key instanceof Uint8Array) ? undefined : [key]
}

const testFor = (key: CaseKey): ((tag: unknown) => boolean) => {
  const listed = listedTags(key)
  if (listed) return (tag) => listed.some((each) => sameValue(each, tag))
  if ("otherwise" in (key as object)) return () => true
  const { min, max } = key as { min: number; max: number }
  ensure(min <= max, "a case is for a tag, a list of tags, { min, max } or { otherwise: true }")
  return (tag) => (typeof tag === "number" || typeof tag === "bigint") && tag >= min && tag <= max
}

/** One key of a Map for all tags that have the same value. Text that could be taken for the key of bytes is escaped. */
const keyOf = (tag: unknown): unknown => {
  if (typeof tag === "bigint") return BigInt(Number(BigInt.asIntN(128, tag))) === tag ? Number(tag) : tag
  if (typeof tag === "string") return tag.startsWith("<") ? `<${tag}` : tag
  return tag instanceof Uint8Array ? `<${tag.join()}` : tag
}

/** Finds the index of the first case for a tag, or -1. */
export const caseFinder = (cases: Cases): ((tag: unknown) => number) => {
  const tests = cases.map(([key]) => testFor(key))
  const listed = new Map<unknown, number>()
  const unlisted: Array<number> = []
  for (const [index, [key]] of cases.entries()) {
    const tags = listedTags(key)
    if (tags === undefined) unlisted.push(index)
    for (const each of tags ?? []) if (!listed.has(keyOf(each))) listed.set(keyOf(each), index)
  }
  const longest = cases
    .flatMap(([key]) => listedTags(key) ?? [])
    .reduce((most: number, each) => Math.max(most, each instanceof Uint8Array ? each.length : 0), 0)
  const find = (tag: unknown): number => {
    const index = tag instanceof Uint8Array && tag.length > longest ? undefined : listed.get(keyOf(tag))
    return unlisted.find((each) => each < (index ?? Infinity) && tests[each](tag)) ?? index ?? -1
  }
  const ofBytes = Array.from({ length: 256 }, (_, tag) => find(tag))
  return (tag) => (typeof tag === "number" ? ofBytes[tag] : undefined) ?? find(tag)
}

/** Holds the tag while a case runs. */
class CaseScope extends FieldScope {
  readonly isFor: (tag: unknown) => boolean

  constructor(shape: Shape, parent: FieldScope | undefined, isFor: (tag: unknown) => boolean) {
    super(shape, parent)
    this.isFor = isFor
  }
}

const matching = (tag: AnyCodec, cases: Cases, owner: object): AnyCodec => {
  ensure(cases.length > 0 && cases.every(([, body]) => isCodec(body)), "a match needs one or more cases, each a codec")
  const indexOf = caseFinder(cases)
  const toStored = integerFor(tag)
  cases.forEach(([key], index) => {
    for (const each of listedTags(key) ?? []) {
      ensure(indexOf(each) === index, `an earlier case has the tag ${show(each)}`)
      ensureHolds(tag, toStored(each))
    }
  })
  const tests = cases.map((_, index) => (each: unknown) => indexOf(each) === index)
  const bodies = cases.map(([, body]) => body)
  const allSemantics = bodies.map(({ semantics }) => semantics)
  const stored = tag.semantics
  const shape = shapeOf([[tagName, withSemantics(tag, { accept: (value) => toStored(value ?? 0) })]], [owner])
  const noCase = (value: unknown): string => `there is no case for the tag ${show(value)}`

  const withTag = <C extends Reader | Writer, B>(
    cursor: C,
    value: unknown,
    index: number,
    run: (scope: FieldScope) => B
  ): B => {
    const scope = new CaseScope(shape, cursor.scope, tests[index])
    scope.values[0] = value
    cursor.scope = scope
    try {
      return run(scope)
    } finally {
      cursor.scope = scope.parent
    }
  }

  const writeBody = (writer: Writer, index: number, value: unknown): void => {
    if (allSemantics[index].valueless && value !== undefined) writer.refuse("no value", value)
    allSemantics[index].write(writer, value)
  }

  const writers = cases.map(([key], index): Write<unknown> => {
    const listed = listedTags(key)
    if (listed?.length === 1) {
      const only = toStored(listed[0])
      return (writer, value) => {
        stored.write(writer, only)
        withTag(writer, only, index, () => writeBody(writer, index, value))
      }
    }
    return (writer, value) => {
      const at = writer.position
      const fillIn = reserve(writer, stored)
      const given = withTag(writer, undefined, index, ({ values }) => {
        writeBody(writer, index, value)
        return values[0] ?? listed?.[0]
      })
      // If the tag is an offset, the first pass has none yet.
      if (given === undefined)
        writer.excuse(
          unencodable(
            at,
            "a case for a range of tags must keep the tag in its value, or use the reference that match gives"
          )
        )
      else fillIn(at, toStored(given))
    }
  })
  const byKeeping = orderByKeeping(bodies)
  const accepts = cases.map(([, body], index): ((value: unknown) => boolean) =>
    body.node._tag === "Reference" && body.semantics.needs[0].owner === owner ? tests[index] : mayAccept(body)
  )
  /** If no case is likely, all are tried, for their reasons. */
  const order = (value: unknown): ReadonlyArray<number> => {
    const all = byKeeping(value)
    const likely = all.filter((index) => accepts[index](value))
    return likely.length > 0 ? likely : all
  }
  const size = oneOf(bodies)
  const usesTag = bodies.map((body) => has(body, opaque) || body.semantics.needs.some((need) => need.owner === owner))

  return make<unknown>(
    { _tag: "Match", tag, cases },
    {
      min: stored.min + size.min,
      max: stored.max + size.max,
      greedy: size.greedy,
      valueless: allSemantics.every(({ valueless }) => valueless),
      shape,
      rebuild: (change) =>
        matching(
          change(tag, "_tag"),
          cases
            .map(([key, body]) => [key, change(body)] as const)
            .filter(([, body], index) => !isAbsent(body) || isAbsent(bodies[index])),
          owner
        ),
      read: (reader) => {
        const at = reader.position
        const value = stored.read(reader)
        const index = indexOf(value)
        if (index < 0) throw malformed(at, noCase(value))
        if (!usesTag[index]) return allSemantics[index].read(reader)
        return withTag(reader, value, index, () => allSemantics[index].read(reader))
      },
      write: (writer, value) => {
        if (!isKnown(writer, stored)) return writeFirst(writer, writers, order(value), value)
        const known = evaluate(writer, stored)
        const index = indexOf(known)
        if (index < 0) throw unencodable(writer.position, noCase(known))
        withTag(writer, known, index, () => writeBody(writer, index, value))
      }
    },
    tag,
    ...bodies
  )
}

/** A tag that is not the case's own fails at once, before the rest of the case is written in vain. */
const tagReference = (owner: object): AnyCodec => {
  const codec = reference<unknown>(tagName, owner)
  const { write, needs } = codec.semantics
  return withSemantics(codec, {
    write: (writer, value) => {
      const { scope } = cellOf(writer.scope, needs[0])
      if (scope instanceof CaseScope && !scope.isFor(value)) writer.refuse("a tag of this case", value)
      write(writer, value)
    }
  })
}

export const match = (source: AnyCodec | string, cases: Cases | ((tag: Codec<never>) => Cases)): AnyCodec => {
  const owner = {}
  return matching(
    codecOf(source),
    typeof cases === "function" ? cases(tagReference(owner) as Codec<never>) : cases,
    owner
  )
}
