import type { Stream } from "effect/Stream"
import type { Entry } from "../../Entry.ts"
import { DeviceError, format, LimitExceeded } from "../../Errors.ts"
import type { Destination, Job, Options, Place, Summary } from "../../Extraction.ts"
import type { Io } from "../../Io.ts"
import type { Source } from "../../Source.ts"
import { mayBeStream, wrongArgument } from "../arguments.ts"
import { sourceFromStream } from "../effect.ts"
import { isDecodeError } from "../errors.ts"
import { drain, forEach, map, suspend } from "../io/combinators.ts"
import { bind, bracket, fail, recover, succeed, unit } from "../io/instructions.ts"
import { isSource } from "../io/sources.ts"
import { limitExceeded, resolveLimits } from "../limits.ts"
import { Locales } from "./locales.ts"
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
  const locales = new Locales()
  /** Whether a member in some locale shares its name is known only at the end. */
  const held: Array<{ readonly entry: Entry<E, R>; readonly place: Place; readonly locale: number }> = []
  let count = 0

  const put = (entry: Entry<E, R>, place: Place): Step => {
    tally.begin(entry, place)
    const writing = bind(tally.reserve(entry, storedBytes(entry, destination.holes)), () =>
      destination.put(entry, place)
    )
    const carryOn = (error: E | E3 | LimitExceeded): Step =>
      concernsAll(error) ? fail(error) : succeed(tally.failed(entry, reasonOf(error), error))
    return map(entry.body.standalone ? recover(writing, carryOn) : writing, tally.end)
  }

  const visit = (entry: Entry<E, R>): Step => {
    if (++count > limits.maxEntries) {
      return fail(limitExceeded(limits, "maxEntries", "the number of entries", count, { member: entry.path }))
    }
    const place = plan(entry)
    if (place._tag === "Skip") return succeed(tally.skipped())
    if (place._tag === "Refuse") return succeed(tally.refused(entry, place.reason))
    const { locale } = entry
    if (locale !== undefined) locales.claim(place.parts)
    if (!locale) return put(entry, place)
    if (!canHold || !entry.body.standalone) return put(entry, locales.apart(place, locale))
    held.push({ entry, place, locale })
    return unit
  }

  const visitAll = bind(visit(first), () => drain(next, visit))
  return bind(visitAll, () =>
    forEach(held, ({ entry, locale, place }) =>
      put(entry, locales.isShared(place) ? locales.apart(place, locale) : place)
    )
  )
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
