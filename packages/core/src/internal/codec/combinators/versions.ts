import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, annotate, BadParameter, ensure, ensureCount, make, withSemantics } from "../model/core.ts"
import type { Version, VersionSet } from "../model/tree.ts"
import { show } from "../runtime/failure.ts"
import { padding } from "./primitives/strings.ts"
import { forVersion, inVersion } from "./resolve.ts"

/** Versions are points on a line, and a short one such as 1.12 is the span of all that start with it. */
export interface Span {
  readonly low: ReadonlyArray<number>
  readonly high: ReadonlyArray<number>
}

const lowest = [0, 0, 0, 0]
const highest = [Infinity, Infinity, Infinity, Infinity]

const spanOf = (version: Version): Span => {
  if (version === "*") return { low: lowest, high: highest }
  if (typeof version === "number") ensureCount(version, "a protocol version")
  else if (!/^\d+(\.\d+){0,3}$/.test(version)) {
    throw new BadParameter(`${show(version)} is not a version such as "1.12" or "2.4.3.8606"`)
  }
  const parts = String(version).split(".").map(Number)
  return { low: [...parts, ...lowest.slice(parts.length)], high: [...parts, ...highest.slice(parts.length)] }
}

const isAtMost = (left: ReadonlyArray<number>, right: ReadonlyArray<number>): boolean => {
  const index = left.findIndex((part, at) => part !== right[at])
  return index < 0 || left[index] < right[index]
}

export const overlaps = (left: Span, right: Span): boolean =>
  isAtMost(left.low, right.high) && isAtMost(right.low, left.high)

export const covers = (outer: Span, inner: Span): boolean =>
  isAtMost(outer.low, inner.low) && isAtMost(inner.high, outer.high)

export const listed = (only: string | ReadonlyArray<number>): ReadonlyArray<Version> => {
  const versions: ReadonlyArray<Version> = typeof only === "string" ? only.trim().split(/\s+/) : only
  return versions.includes("*") ? ["*"] : versions
}

export const spansOf = (set: VersionSet): ReadonlyArray<Span> => {
  if ("only" in set) return listed(set.only).map(spanOf)
  return ["since" in set ? { ...spanOf(set.since), high: highest } : { ...spanOf(set.upTo), low: lowest }]
}

export const isProtocol = (set: VersionSet): boolean =>
  "only" in set ? typeof set.only !== "string" : typeof Object.values(set)[0] === "number"

export const showVersions = (set: VersionSet): string => {
  const axis = isProtocol(set) ? "v" : ""
  if ("only" in set)
    return listed(set.only)
      .map((version) => axis + version)
      .join(" ")
  return "since" in set ? `since ${axis}${set.since}` : `up to ${axis}${set.upTo}`
}

type Cases = ReadonlyArray<readonly [VersionSet, AnyCodec]>

/** An `optional` codec is absent from the versions that no case covers. For any other, those are a mistake. */
export const versioned = <A>(cases: Cases, optional: boolean): Codec<A> => {
  const all = cases.map(([set]) => showVersions(set)).join(", ")
  const spans = cases.flatMap(([set, codec]) => spansOf(set).map((span) => ({ span, codec })))
  ensure(spans.length > 0, "no version is given")
  const protocol = isProtocol(cases[0][0])
  ensure(
    cases.every(([set]) => isProtocol(set) === protocol),
    `${all} mixes protocol versions with dotted ones`
  )
  spans.forEach(({ span }, index) => {
    ensure(!spans.slice(0, index).some((earlier) => overlaps(earlier.span, span)), `the versions ${all} overlap`)
  })
  const unresolved = (): never => {
    const kind = protocol ? "a number" : "a string"
    throw new TypeError(`This codec depends on a version: pass ${kind} as the version option, or to Codec.forVersion`)
  }
  const allSemantics = cases.map(([, codec]) => codec.semantics)
  return make<A>(
    { _tag: "Versioned", cases, optional },
    {
      min: optional ? 0 : Math.min(...allSemantics.map(({ min }) => min)),
      max: Math.max(...allSemantics.map(({ max }) => max)),
      valueless: allSemantics.every(({ valueless }) => valueless),
      accept: allSemantics.find(({ accept }) => accept)?.accept,
      resolve: inVersion,
      read: unresolved,
      write: unresolved,
      rebuild: (change) =>
        versioned(
          cases.map(([set, codec]) => [set, change(codec)]),
          optional
        ),
      select: (version, { annotations }) => {
        if ((typeof version === "number") !== protocol) return undefined
        const wanted = spanOf(version)
        const found = spans.find(({ span }) => overlaps(span, wanted))
        if (found && !covers(found.span, wanted)) {
          throw new BadParameter(`version ${version} is too short to choose among ${all}`)
        }
        if (!found && !optional) throw new BadParameter(`version ${version} is not covered by ${all}`)
        const chosen = found ? forVersion(found.codec, version) : padding(0)
        return annotate(chosen, { ...annotations, comments: [...chosen.annotations.comments, ...annotations.comments] })
      }
    },
    ...cases.map(([, codec]) => codec)
  )
}

export const supports = <A>(codec: Codec<A>, only: string | ReadonlyArray<number>): Codec<A> => {
  versioned([[{ only }, codec]], false)
  for (const version of listed(only)) forVersion(codec, version)
  return withSemantics(annotate(codec, { supports: only }), {
    resolve: inVersion,
    select: (version, { annotations }) => {
      const isOnAxis = (typeof version === "number") === isProtocol({ only })
      const isCovered = !isOnAxis || spansOf({ only }).some((span) => covers(span, spanOf(version)))
      if (!isCovered) throw new BadParameter(`version ${version} is not covered by ${showVersions({ only })}`)
      return annotate(forVersion(codec, version), annotations)
    }
  })
}
