/** Writing a changed copy of a tar, in one pass. Only the headers of the members that change are written anew. */
import * as Device from "../../../../Device.ts"
import { type DecodeError, type DeviceError, type NotFound, type Unencodable, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Limits from "../../../../Limits.ts"
import type { Changes } from "../../../../Mpq.ts"
import type { Member, ReadOptions, WriteOptions } from "../../../../Tar.ts"
import { typeOf } from "../../../entry.ts"
import { toArray } from "../../../iterables.ts"
import { maxTrailingBytes } from "../../../trailing.ts"
import { dataLength } from "../fragments.ts"
import { makeHeader } from "../header.ts"
import { paddingAfter } from "../layout/block.ts"
import { openCursor } from "../read/cursor.ts"
import { checkMarker, findTrailingData } from "../read/ending.ts"
import type { End } from "../read/headers.ts"
import { noRecords } from "../records.ts"
import { write } from "../write/entries.ts"
import { collectAdditions } from "./additions.ts"
import { HardLinks, type Inode } from "./hardLinks.ts"
import { formatFor, writeGlobalsIn, writeHeader, writeWithoutMarkers } from "./headers.ts"
import { PathChanges } from "./paths.ts"
import { discard, Recorder } from "./recorder.ts"

type Options = ReadOptions & Omit<WriteOptions, "format" | "globalRecords">

type Editing<A, E = never, R = never> = Io.Io<A, E | DecodeError | DeviceError | NotFound | Unencodable, R | Io.Writes>

/** So much of the data that is left out is held, for the hard links that may follow. */
const maxHeldBytes = 16_777_216

const chunkSize = 262_144

const padded = (size: number): number => size + paddingAfter(size)

/** The blocks of data that a new header for this member calls for. */
const dataSizeOf = ({ fragments, size }: Member): number => padded(fragments ? dataLength(fragments) : size)

/** Gives the function that writes the data of a file that was left out: from memory, or from a second pass. */
const dataWriter = <E, R>(scope: Io.Scope, again: Device.Device<Io.Reads, E, R> | undefined) => {
  let session: Device.Session<Io.Reads, E, R> | undefined
  let position = 0
  return (file: Member, data: Inode["data"], link: string): Editing<void, E, R> =>
    Io.gen(function* () {
      if (data !== undefined) return void (yield* Io.forEach(data, Io.write))
      if (again === undefined) {
        const reason = `it is a hard link to ${file.path}, which is left out and is too large to hold; edit a file, not a pipe`
        return yield* Io.fail(new Unsupported({ member: link, reason }))
      }
      if (session === undefined || position > file.dataOffset) {
        yield* session?.close ?? Io.void
        session = yield* scope.acquireRelease(Device.open(again), (opened) => opened.close)
        position = 0
      }
      yield* session.run(Io.skip(file.dataOffset - position))
      position = file.dataOffset + dataSizeOf(file)
      for (let left = dataSizeOf(file); left > 0; left -= chunkSize) {
        yield* Io.write(yield* session.run(Io.readExactly(Math.min(left, chunkSize))))
      }
    })
}

/** What follows the end marker is not copied, so it must be padding. A pipe may never end, and needs a `reach`. */
const checkRest = (reach: number): Io.Io<void, Unsupported, Io.Reads> =>
  Io.gen(function* () {
    const offset = yield* findTrailingData(reach)
    if (offset === undefined && (yield* Io.peek(1)).length === 0) return
    yield* Io.fail(
      new Unsupported({ offset, reason: "there is data after the end of the archive, which an edit would lose" })
    )
  })

const failWith = <E>(error: E | undefined): Io.Io<void, E> => (error === undefined ? Io.void : Io.fail(error))

/** `again` gives the archive once more, if the input allows that. */
export const edit = <E, R>(
  scope: Io.Scope,
  { again, device }: { device: Device.Device<Io.Reads, E, R>; again: Device.Device<Io.Reads, E, R> | undefined },
  changes: Changes<E, R, E, R>,
  options: Options
): Editing<void, E, R> =>
  Io.gen(function* () {
    const limits = Limits.resolve(options)
    const paths = new PathChanges()
    for (const path of changes.remove ?? []) paths.remove(path)
    for (const [from, to] of toArray(changes.rename ?? [])) yield* failWith(paths.rename(from, to))
    const additions = yield* collectAdditions(changes.add ?? [], limits)
    for (const input of additions) paths.add(input.path, typeOf(input))

    const recorder = new Recorder(limits)
    const links = new HardLinks((path) => paths.newPathOf(path))
    const writeData = dataWriter(scope, again)
    const source = yield* scope.acquireRelease(Device.open(device), (session) => session.close)
    const recorded = yield* Device.open(recorder.device(source))
    const cursor = yield* recorded.run(openCursor(options))
    const done = { entries: 0, bytes: 0 }
    let room = Math.min(maxHeldBytes, limits.maxBufferBytes)
    let firstBlocks: Uint8Array | undefined
    let globals = noRecords

    for (let member = yield* recorded.run(cursor.next); member; member = yield* recorded.run(cursor.next)) {
      const { dataOffset } = member
      const end = dataOffset + padded(member.storedSize)
      yield* writeWithoutMarkers(recorder.take(member.offset))
      const stored = recorder.take(dataOffset)
      firstBlocks ??= stored
      const path = paths.newPathOf(member.path)
      yield* failWith(paths.meet(member, path))
      const link = path === undefined ? undefined : links.keep(member, path)
      const isUnchanged = path === member.path && link === member.linkPath
      if (!isUnchanged && member.globalRecords !== globals) yield* writeGlobalsIn(stored, options)
      globals = member.globalRecords

      if (path === undefined || link === undefined) {
        const size = dataSizeOf(member)
        const data: Array<Uint8Array> | undefined = size <= room ? [] : undefined
        if (data) room -= size
        links.leaveOut(member, data)
        if (data) yield* recorder.route(dataOffset + size, (bytes) => Io.succeed(data.push(new Uint8Array(bytes))))
      } else if (isUnchanged) {
        yield* Io.write(stored)
        yield* recorder.route(end, Io.write)
      } else if (typeof link === "string") {
        yield* writeHeader({ ...member, path, linkPath: link }, stored, globals, options)
        yield* recorder.route(dataOffset + dataSizeOf(member), Io.write)
      } else if (link.file) {
        yield* writeHeader({ ...link.file, path }, stored, globals, options)
        yield* writeData(link.file, link.data, path)
      } else {
        const reason = `it is a hard link to ${member.linkPath}, which is left out, and whose file a later member replaces`
        return yield* Io.fail(new Unsupported({ member: member.path, reason }))
      }
      yield* recorder.route(end, discard)
      if (path === undefined) continue
      done.entries++
      done.bytes += member.size
      options.onProgress?.({ ...done, path })
    }

    const end = cursor.place.end as End
    yield* writeWithoutMarkers(recorder.take(end.offset))
    globals = end.globalRecords
    yield* recorder.route(Infinity, discard)
    yield* recorded.run(Io.andThen(checkMarker(cursor, options), checkRest(again ? Infinity : maxTrailingBytes)))
    yield* source.finish
    yield* failWith(paths.check())

    const format = yield* formatFor(firstBlocks, () => additions.map((input) => makeHeader(input)), globals, options)
    const onProgress: Options["onProgress"] = ({ bytes, entries, path }) =>
      options.onProgress?.({ entries: done.entries + entries, bytes: done.bytes + bytes, path })
    yield* write(additions, { ...options, format, globalRecords: undefined, onProgress }, yield* Io.position, globals)
  }) as Editing<void, E, R>
