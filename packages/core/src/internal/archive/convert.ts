/** Conversion is a write of the entries that were read. What is here deals with what MPQ has and entries do not. */
import type { ConvertOptions } from "../../Archive.ts"
import type { Device } from "../../Device.ts"
import type { Input } from "../../Entry.ts"
import { type ReadError, Unencodable } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import * as Mpq from "../../Mpq.ts"
import type { Warning } from "../../Report.ts"
import * as Source from "../../Source.ts"
import * as Tar from "../../Tar.ts"
import { isDecodeError } from "../errors.ts"
import { Locales } from "../extraction/locales.ts"
import { type Holdings, withHoldings } from "./holdings.ts"
import { type Failure, type Found, identify } from "./identify.ts"
import { writeAny } from "./write.ts"

type Problem<E> = Failure<E> | ReadError | Unencodable

const lose = (options: ConvertOptions<unknown, unknown>, warning: Warning): Io.Io<undefined, Unencodable> =>
  options.strict ? Io.fail(new Unencodable(warning)) : Io.sync(() => void options.onWarning?.(warning))

/** A tar has one file for a path, so the other locales get the names that extraction gives them. */
const localeNamer = (members: ReadonlyArray<Mpq.Member>): ((member: Mpq.Member) => string) => {
  const locales = new Locales()
  for (const { path } of members) locales.claim(path.split("/"))
  return ({ locale, path }) => {
    const place = { _tag: "Place", parts: path.split("/"), target: undefined, change: undefined } as const
    return locale !== 0 && locales.isShared(place) ? locales.apart(place, locale).parts.join("/") : path
  }
}

/** A header cannot be taken back once it is written, so the body is tried first. */
const ifReadable = <E, R>(
  entry: Mpq.Entry<Problem<E>, R>,
  options: ConvertOptions<unknown, unknown>
): Io.Io<Input<Problem<E>, R> | undefined, Problem<E>, R> =>
  Source.forEach(entry.body.chunks, () => Io.void).pipe(
    Io.map(() => entry),
    Io.catchAll((error): Io.Io<undefined, Problem<E>> => {
      if (!isDecodeError(error) || (error._tag === "LimitExceeded" && error.limit !== "maxBufferBytes"))
        return Io.fail(error)
      return lose(options, { member: entry.path, reason: `left out: ${error.reason}` })
    })
  )

const fromMpq = <E, R>(
  { device }: Found<E, R>,
  to: Device<Io.Writes, E, R>,
  options: ConvertOptions<E, R>
): Io.Io<void, Problem<E>, R> =>
  Io.gen(function* () {
    const toMpq = options.format === "mpq"
    const quiet = { ...options, onWarning: undefined, strict: false }
    const { members, offset, userData } = yield* Io.using(
      Io.flatMap(Mpq.load(quiet), (loaded) => Io.map(loaded.list(), (members) => ({ ...loaded, members }))),
      device
    )
    const hasPreamble = userData === undefined && offset > 0
    if (!toMpq && offset > 0)
      yield* lose(options, { reason: `a tar has no room for the ${hasPreamble ? "preamble" : "user data"}` })
    const preamble = toMpq && hasPreamble ? yield* Io.using(Io.readExactly(offset), device) : undefined
    const nameOf = localeNamer(members)
    const inputs = Source.transform(
      Mpq.entries(device, options),
      (entry): Io.Io<Input<Problem<E>, R> | undefined, Problem<E>, R> => {
        if (!toMpq && entry.deleteMarker)
          return lose(options, { member: entry.path, reason: "a tar has no deletion markers" })
        const path = toMpq ? entry.path : nameOf(entry)
        const renamed =
          path === entry.path
            ? Io.void
            : lose(options, { member: entry.path, reason: `named ${path} after its locale` })
        const input = { ...entry, path, locale: path === entry.path ? entry.locale : 0 }
        return Io.andThen(renamed, options.skipUnreadable ? ifReadable<E, R>(input, options) : Io.succeed(input))
      }
    )
    const inFront =
      toMpq && options.userData === undefined && options.preamble === undefined ? { userData, preamble } : {}
    return yield* writeAny<Problem<E>, R>(to, inputs, { ...options, ...inFront })
  }) as Io.Io<void, Problem<E>, R>

export const convertAny = <E, R>(
  from: Device<Io.Reads, E, R>,
  to: Device<Io.Writes, E, R>,
  options: ConvertOptions<E, R>
): Io.Io<void, Problem<E>, R> =>
  withHoldings((holdings: Holdings<R>) =>
    Io.flatMap(identify(from, holdings, options), (found) =>
      found.format === "tar"
        ? writeAny<Problem<E>, R>(to, Tar.entries(found.device, options), options)
        : fromMpq(found, to, options)
    )
  )
