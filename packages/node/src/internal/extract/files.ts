/** Extracts regular files. */
import { constants } from "node:fs"
import type { Entry, Fragment, Info } from "@unspool/core/Entry"
import { Malformed } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import type { DiskCall, DiskCalls } from "../fs/calls.ts"
import { type CallFailure, onCode, quietly } from "../fs/errors.ts"
import { onWindows } from "../fs/paths.ts"
import type { Attributes } from "./attributes.ts"
import { type Context, install, mayReplace, reportWritten } from "./context.ts"
import { restore, type UnsetAttributes } from "./restore.ts"
import type { MemberProblem } from "./tree.ts"

/** A body up to this size is read whole before its file is opened. */
const smallFileBytes = 262_144

/** One call must not hold the event loop for long, however large a chunk is. */
const maxWriteBytes = 1_048_576

const writeAll = (calls: DiskCalls, fd: number, bytes: Uint8Array, position: number, done = 0): DiskCall =>
  done === bytes.length
    ? Io.void
    : Io.flatMap(calls.write(fd, bytes, done, Math.min(bytes.length - done, maxWriteBytes), position + done), (count) =>
        writeAll(calls, fd, bytes, position, done + count)
      )

/** Makes a file where there is nothing, not even a link, and removes it again unless all goes well. */
export const createFile = <E, R>(
  calls: DiskCalls,
  path: string,
  attributes: Attributes,
  fill: (fd: number) => Io.Io<void, E, R>
): Io.Io<UnsetAttributes, E | CallFailure, R> => {
  let whole = false
  let closeFailure: CallFailure | undefined
  const writing = Io.acquireUseRelease(
    calls.open(path, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL, attributes.mode & 0o777),
    (fd) =>
      Io.map(Io.andThen(fill(fd), restore(calls, path, attributes, fd)), (unset) => {
        whole = true
        return unset
      }),
    (fd) => {
      if (!whole) return Io.andThen(quietly(calls.close(fd)), quietly(calls.unlink(path)))
      // Network file systems report a full disk as late as this.
      return Io.catchAll(calls.close(fd), (failure) => {
        closeFailure = failure
        return quietly(calls.unlink(path))
      })
    }
  )
  return Io.flatMap(writing, (unset) => (closeFailure === undefined ? Io.succeed(unset) : Io.fail(closeFailure)))
}

const wrongSize = (entry: Info, actual: string): Io.Io<never, Malformed> =>
  Io.fail(
    new Malformed({ member: entry.path, reason: `the content is ${actual} its stated size, ${entry.size} bytes` })
  )

/** Writes the chunks, one after another, into the fragments. */
export const writeChunks = <E, R>(
  calls: DiskCalls,
  fd: number,
  entry: Info,
  { chunks, fragments }: { chunks: Source.Source<Uint8Array, E, R>; fragments: ReadonlyArray<Fragment> },
  onWritten: (bytes: number) => void
): Io.Io<void, E | CallFailure | Malformed, R> => {
  const runs = fragments.filter(({ length }) => length > 0)
  let index = 0
  let filled = 0
  const writeChunk = (chunk: Uint8Array): Io.Io<void, CallFailure | Malformed> => {
    if (chunk.length === 0) return Io.void
    const run = runs[index]
    if (run === undefined || run.offset + run.length > entry.size) return wrongSize(entry, "longer than")
    const piece = chunk.subarray(0, Math.min(run.length - filled, maxWriteBytes))
    return Io.flatMap(writeAll(calls, fd, piece, run.offset + filled), () => {
      filled += piece.length
      if (filled === run.length) [index, filled] = [index + 1, 0]
      onWritten(piece.length)
      return writeChunk(chunk.subarray(piece.length))
    })
  }
  return Io.flatMap(Source.forEach(chunks, writeChunk), () =>
    index < runs.length ? wrongSize(entry, "short of") : Io.void
  )
}

export const makeFiles = (context: Context) => {
  type Put<E, R> = Io.Io<void, E | CallFailure | MemberProblem | Malformed, R>
  const { attributesOf, calls, job } = context
  /** Names come taken or free in long runs, and an exception costs more than an `lstat`. */
  let statFirst = false

  const fillFromChunks = <E, R>(entry: Entry<E, R>, fd: number): Put<E, R> => {
    const { chunks, sparse } = entry.body
    if (sparse === undefined) {
      return writeChunks(calls, fd, entry, { chunks, fragments: [{ offset: 0, length: entry.size }] }, job.advance)
    }
    return Io.andThen(calls.ftruncate(fd, entry.size), writeChunks(calls, fd, entry, sparse, job.advance))
  }

  const statThenCreate = <E, R>(entry: Entry<E, R>, path: string, fill: (fd: number) => Put<E, R>): Put<E, R> =>
    Io.flatMap(calls.lstatIfPresent(path), (existing) => {
      statFirst = existing !== undefined
      if (existing !== undefined && !mayReplace(context, entry, existing)) return Io.void
      const check = (existing && entry.body.check) ?? Io.void
      const create = (temporary: string) =>
        createFile(calls, temporary, attributesOf(entry), (fd) => Io.andThen(fill(fd), check))
      return Io.map(install(context, path, existing, create), (unset) => reportWritten(context, entry, unset))
    })

  /** Four calls: open, write, futimes, close. */
  const createAtOnce = <E, R>(entry: Entry<E, R>, path: string, bytes: Uint8Array): Put<E, R> => {
    if (bytes.length !== entry.size) return wrongSize(entry, bytes.length < entry.size ? "short of" : "longer than")
    const fill = (fd: number): DiskCall => writeAll(calls, fd, bytes, 0)
    const created = Io.map(createFile(calls, path, attributesOf(entry), fill), (unset) =>
      reportWritten(context, entry, unset)
    )
    return onCode(created, "EEXIST", () => statThenCreate(entry, path, fill))
  }

  // Windows follows a dangling link even when told to create a new file.
  const exclusiveIsSafe = !onWindows()

  return <E, R>(entry: Entry<E, R>, path: string): Put<E, R> =>
    exclusiveIsSafe && !statFirst && entry.size <= smallFileBytes && entry.body.sparse === undefined
      ? Io.flatMap(entry.body.bytes, (bytes) => createAtOnce(entry, path, bytes))
      : statThenCreate(entry, path, (fd) => fillFromChunks(entry, fd))
}
