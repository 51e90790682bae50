import type { Stream } from "effect/Stream"
import type { Entry } from "../../Entry.ts"
import { DeviceError, format, LimitExceeded } from "../../Errors.ts"
import type { Destination, Job, Options, Place, Summary } from "../../Extraction.ts"
import type { Io } from "../../Io.ts"
import type { Source } from "../../Source.ts"
import { mayBeStream, wrongArgument } from "../arguments.ts"
import { sourceFromStream } from "../effect.ts"
import { isDecodeError } from "../errors.ts"
import { bracket } from "../io/bracket.ts"
import { drain, forEach, map, suspend } from "../io/combinators.ts"
import { bind, fail, recover, succeed, unit } from "../io/instructions.ts"
import { isSource } from "../io/sources.ts"
import { limitExceeded, resolveLimits } from "../limits.ts"
import { isSecondChoice, Places } from "./places.ts"
import { planner } from "./plan.ts"
import { makeTally, type Tally } from "./tally.ts"

/** A broken device, or a limit on the whole archive, would only fail every later member too. */
const concernsAll = (error: unknown): boolean =>
  error instanceof DeviceError ||
  (error instanceof LimitExceeded && (error.limit === "maxTotalBytes" || error.limit === "maxExpansionRatio"))

const reasonOf = (error: unknown): string => {
  if (isDecodeError(error)) return format({ path: error.path, offset: error.offset, reason: error.reason })
  return error instanceof Error ? error.message : String(error)
}

const storedBytes = ({ body, size, type }: Entry<unknown, unknown>, holes: boolean | undefined): number => {
  if (type !== "file") return 0
  return holes && body.sparse ? body.sparse.fragments.reduce((sum, { length }) => sum + length, 0) : size
}

interface Members<E, R, E2, R2> {
  readonly first: Entry<E, R>
  readonly next: Io<Entry<E, R> | undefined, E2, R2>
  /** Whether standalone bodies can still be read once `next` has come to the end. */
  readonly canHold: boolean
}

const putAll = <E, R, E2, R2, E3>(
  { canHold, first, next }: Members<E, R, E2, R2>,
  destination: Destination<E3>,
  tally: Tally,
  options: Options
): Io<unknown, E | E2 | E3 | LimitExceeded, R | R2> => {
  type Step = Io<void, E | E3 | LimitExceeded, R>
  const limits = resolveLimits(options)
  const plan = planner(options)
  const places = new Places()
  /** Who else wants the place of one of these is known only at the end. */
  const held: Array<{ readonly entry: Entry<E, R>; readonly place: Place }> = []
  let count = 0

  const write = (entry: Entry<E, R>, place: Place): Step => {
    tally.begin(entry, place)
    const writing = bind(tally.reserve(entry, storedBytes(entry, destination.holes)), () =>
      destination.put(entry, place)
    )
    const carryOn = (error: E | E3 | LimitExceeded): Step =>
      concernsAll(error) ? fail(error) : succeed(tally.failed(entry, reasonOf(error), error))
    return map(entry.body.standalone ? recover(writing, carryOn) : writing, tally.end)
  }

  const leaveOutDecoy = (entry: Entry<E, R>): void => {
    const reason = "it is a decoy that cannot be read"
    if (options.strict) tally.refused(entry, reason)
    else {
      tally.skipped()
      options.onWarning?.({ member: entry.path, reason: `left out: ${reason}` })
    }
  }

  const put = (entry: Entry<E, R>, place: Place): Step =>
    entry.body.isDecoy === undefined
      ? write(entry, place)
      : bind(entry.body.isDecoy, (isDecoy) => (isDecoy ? succeed(leaveOutDecoy(entry)) : write(entry, place)))

  const visit = (entry: Entry<E, R>): Step => {
    if (++count > limits.maxEntries) {
      return fail(limitExceeded(limits, "maxEntries", "the number of entries", count, { member: entry.path }))
    }
    const place = plan(entry)
    if (place._tag === "Skip") return succeed(tally.skipped())
    if (place._tag === "Refuse") return succeed(tally.refused(entry, place.reason))
    const isMpq = entry.locale !== undefined
    // In a tar a later member replaces one of the same path, and only Windows makes one path of two.
    if (entry.type === "directory" || !(isMpq || options.windowsNames)) return put(entry, place)
    const isTaken = places.claim(place)
    if (isMpq && canHold && entry.body.standalone && (isTaken || isSecondChoice(entry, place))) {
      held.push({ entry, place })
      return unit
    }
    const linked = place.target ? places.withTarget(place, entry.linkPath ?? "") : place
    return put(entry, places.assign(entry, linked, false))
  }

  const putHeld = suspend(() => forEach(held, ({ entry, place }) => put(entry, places.assign(entry, place, true))))
  // An MPQ tells of lost members after the last one that is left, and those that are held can still be read.
  const nextOrHeld = recover(
    next,
    (error): Io<never, E | E2 | E3 | LimitExceeded, R> =>
      error instanceof LimitExceeded || !isDecodeError(error) ? fail(error) : bind(putHeld, () => fail(error))
  )
  const visitAll = bind(visit(first), () => drain(first.locale === undefined ? next : nextOrHeld, visit))
  return bind(visitAll, () => putHeld)
}

export const extract = <E, R, E2, R2, E3, E4>(
  entries: Source<Entry<E, R>, E2, R2> | Stream<Entry<E, R>, E2, R2>,
  open: (job: Job) => Io<Destination<E3>, E4>,
  options: Options
): Io<Summary, E | E2 | E3 | E4 | LimitExceeded, R | R2> =>
  suspend(() => {
    const tally = makeTally(options)
    // A Stream closes its archive as it ends, and a Source only when it is told to.
    const canHold = isSource(entries)
    if (!canHold && !mayBeStream(entries)) throw wrongArgument("a Device, or a Source or Stream of entries", entries)
    const source = canHold
      ? (entries as Source<Entry<E, R>, E2, R2>)
      : sourceFromStream(entries as Stream<Entry<E, R>, E2, R2>)
    // The destination is opened only once the input has turned out to be an archive.
    const extraction = bracket(
      source.open,
      ({ next }) =>
        bind(next, (first) =>
          bracket(
            open(tally),
            (destination) => {
              const all = first && putAll({ first, next, canHold }, destination, tally, options)
              return bind(all ?? unit, () => destination.finish ?? unit)
            },
            (destination) => destination.close ?? unit
          )
        ),
      (pull) => pull.close ?? unit
    )
    return map(extraction, () => tally.summary)
  })
