/** The content of one member, found by its path. */
import type { ReadOptions } from "../../Archive.ts"
import type { Device } from "../../Device.ts"
import { type NotFound, type ReadError, Unsupported } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import * as Source from "../../Source.ts"
import * as Tar from "../../Tar.ts"
import { checkedBody } from "../formats/mpq/read/entries.ts"
import * as mpq from "../formats/mpq/read/handle.ts"
import { lookUpKey, notAFile, PathTable, replaces } from "../formats/tar/lookUp.ts"
import { type Failure, type Found, openIn } from "./identify.ts"

type Problem<E> = Failure<E> | ReadError | NotFound
type Chunks<E, R> = Source.Source<Uint8Array, Problem<E>, R>
type Entries<E, R> = Source.Pull<Tar.Entry<Problem<E>, R>, Problem<E>, R>

/** A tar can have a later file of the same path. Up to this size, a file is held in memory until that is known. */
const heldSize = 16_777_216

export const mpqContent = <E, R>(
  { device }: Found<E, R>,
  path: string,
  scope: Io.Scope,
  options: ReadOptions<E, R> | undefined
): Io.Io<Chunks<E, R>, Problem<E>, R> =>
  Io.map(mpq.openIn<Failure<E>, R>(device, scope, options), (opened) => checkedBody(opened, path).chunks)

/** The chunks of an entry's body, after which the rest of the archive is read, for the checksum of its wrapper. */
const thenTheRest = <E, R>(
  entries: Entries<E, R>,
  { body }: Tar.Entry<Problem<E>, R>,
  check: (later: Tar.Member) => Io.Io<void, Unsupported>
): Chunks<E, R> => {
  const rest: Io.Io<undefined, Problem<E>, R> = Io.flatMap(entries.next, (later) =>
    later === undefined ? Io.succeed(undefined) : Io.andThen(check(later), rest)
  )
  return Source.make(
    Io.map(body.chunks.open, ({ close, next }) => ({
      next: Io.flatMap(
        next,
        (chunk): Io.Io<Uint8Array | undefined, Problem<E>, R> => (chunk === undefined ? rest : Io.succeed(chunk))
      ),
      close
    }))
  )
}

/** In another pass: the content of a file, or of what a hard link stood for at its place in the archive. */
const fileAt = <E, R>(
  again: Device<Io.Reads, Failure<E>, R>,
  wanted: Tar.Member,
  scope: Io.Scope,
  options: Tar.ReadOptions
): Io.Io<Chunks<E, R>, Problem<E>, R> =>
  Io.gen(function* () {
    let file: Tar.Member | undefined = wanted
    if (wanted.type === "hardlink") {
      const earlier = new PathTable<Tar.Member>()
      yield* Source.forEach(Tar.entries(again, options), (entry) =>
        entry.offset < wanted.offset ? Io.sync(() => earlier.add(entry)) : Io.void
      )
      file = earlier.get(wanted.linkPath)
    }
    const entries = yield* openIn(scope, Tar.entries(again, options).open)
    for (let entry = yield* entries.next; entry !== undefined && file?.type === "file"; entry = yield* entries.next) {
      if (entry.offset === file.offset) return entry.body.chunks
    }
    return yield* Io.fail(notAFile(wanted.path, wanted))
  })

export const tarContent = <E, R>(
  { again, device }: Found<E, R>,
  path: string,
  scope: Io.Scope,
  options: Tar.ReadOptions | undefined
): Io.Io<Chunks<E, R>, Problem<E>, R> =>
  Io.gen(function* () {
    const key = lookUpKey(path)
    const refuseLater = (later: Tar.Member): Io.Io<void, Unsupported> =>
      replaces(later, key)
        ? Io.fail(
            new Unsupported({
              member: path,
              reason: "a later member replaces this one, which is found too late in a pipe"
            })
          )
        : Io.void
    const maxHeld = Math.min(heldSize, options?.limits?.maxBufferBytes ?? Infinity)
    const entries: Entries<E, R> = yield* openIn(scope, Tar.entries(device, options).open)
    let latest: Tar.Member | undefined
    let held: Uint8Array | undefined
    for (let entry = yield* entries.next; entry !== undefined; entry = yield* entries.next) {
      if (!replaces(entry, key)) continue
      const isFile = entry.type === "file"
      if (isFile && entry.size > maxHeld && again === undefined) return thenTheRest(entries, entry, refuseLater)
      latest = entry
      held = isFile && entry.size <= maxHeld ? yield* entry.body.bytes : undefined
    }
    if (held !== undefined) return Source.fromIterable(held.length > 0 ? [held] : [])
    if (latest === undefined || again === undefined || (latest.type !== "file" && latest.type !== "hardlink")) {
      return yield* Io.fail(notAFile(path, latest))
    }
    return yield* fileAt(again, latest, scope, { ...options, onWarning: undefined })
  })
