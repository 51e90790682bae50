/** A directory handle as the destination of an extraction. Handles cannot lead out of it, as paths could. */
import type { Entry, Info } from "@unspool/core/Entry"
import { type DeviceError, type LimitExceeded, Malformed } from "@unspool/core/Errors"
import type { Destination, Job, Place } from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import { hasRawBytes } from "@unspool/core/Text"
import * as Effect from "effect/Effect"
import { deviceError, quietly } from "../calls.ts"
import { blobChunks } from "../pack/body.ts"
import { createWritable, inOwnBuffer } from "../writable.ts"

type Directory = FileSystemDirectoryHandle

/** Why one member cannot be put in place. */
class MemberProblem {
  readonly reason: string
  readonly cause: unknown
  constructor(reason: string, cause?: unknown) {
    this.reason = reason
    this.cause = cause
  }
}

type Step<A = void> = Io.Io<A, MemberProblem | DeviceError>

/** The exceptions that concern one member. Any other, such as a full quota, ends the extraction. */
const memberProblems: Record<string, string | undefined> = {
  TypeError: "the browser does not allow this name",
  TypeMismatchError: "a file is in the way of a directory",
  InvalidModificationError: "a directory that is not empty is in the way",
  NoModificationAllowedError: "the file is in use or read-only",
  NotFoundError: "the path is too long, or its directory is gone"
}

const nameOf = (thrown: unknown): string => (thrown instanceof Error ? thrown.name : "")

const step = <A>(entry: Info, start: () => Promise<A>): Step<A> =>
  Io.lift(
    Effect.tryPromise({
      try: () => start(),
      catch: (cause) => {
        const reason = memberProblems[nameOf(cause)]
        return reason === undefined ? deviceError(entry.path, cause) : new MemberProblem(reason, cause)
      }
    })
  )

const find = async (parent: Directory, name: string): Promise<File | "directory" | undefined> => {
  try {
    return await (await parent.getFileHandle(name)).getFile()
  } catch (thrown) {
    if (nameOf(thrown) === "TypeMismatchError") return "directory"
    if (nameOf(thrown) === "NotFoundError") return undefined
    throw thrown
  }
}

type Failure = DeviceError | LimitExceeded | Malformed

interface Content<E, R> {
  readonly chunks: Source.Source<Uint8Array, E, R>
  readonly size: number
  /** Runs just before the file is committed, and can prevent that. */
  readonly check?: Io.Io<void, E, R> | undefined
}

export const destinationIn = (root: Directory, job: Job): Destination<Failure> => {
  /** The directories above the last member, which the next one mostly shares. */
  const ancestors: Array<Directory> = []

  const enter = async (parts: ReadonlyArray<string>): Promise<Directory> => {
    const firstDifferent = ancestors.findIndex((directory, depth) => directory.name !== parts[depth])
    if (firstDifferent >= 0) ancestors.length = firstDifferent
    for (const name of parts.slice(ancestors.length)) {
      ancestors.push(await (ancestors.at(-1) ?? root).getDirectoryHandle(name, { create: true }))
    }
    return ancestors.at(-1) ?? root
  }

  const copy = <E, R>(
    entry: Info,
    stream: FileSystemWritableFileStream,
    { check = Io.void, chunks, size }: Content<E, R>
  ): Io.Io<void, E | MemberProblem | Failure, R> =>
    Io.gen(function* () {
      const wrongSize = (): Malformed =>
        new Malformed({ member: entry.path, reason: `the content is not the ${size} bytes that were announced` })
      let written = 0
      yield* Source.forEach(chunks, (chunk): Io.Io<void, MemberProblem | Failure> => {
        written += chunk.length
        // The limits were checked against the size.
        if (written > size) return Io.fail(wrongSize())
        const writing = step(entry, () => stream.write(inOwnBuffer(chunk)))
        return Io.map(writing, () => (entry.type === "file" ? job.advance(chunk.length) : undefined))
      })
      yield* written < size ? Io.fail(wrongSize()) : check
      yield* step(entry, () => stream.close())
    })

  /** An old file keeps its content until the stream is closed. A new one is removed again if that never happens. */
  const writeFile = <E, R>(
    entry: Info,
    parent: Directory,
    name: string,
    isNew: boolean,
    content: Content<E, R>
  ): Io.Io<void, E | MemberProblem | Failure, R> => {
    let complete = false
    const fill = (handle: FileSystemFileHandle): Io.Io<void, E | MemberProblem | Failure, R> =>
      Io.acquireUseRelease(
        step(entry, () => createWritable(handle)),
        (stream) =>
          Io.map(copy(entry, stream, content), () => {
            complete = true
          }),
        (stream) => (complete ? Io.void : quietly(() => stream.abort()))
      )
    return Io.acquireUseRelease(
      step(entry, () => parent.getFileHandle(name, { create: true })),
      fill,
      () => (complete || !isNew ? Io.void : quietly(() => parent.removeEntry(name)))
    )
  }

  const linkTarget = (entry: Info, parts: ReadonlyArray<string>): Step<File> =>
    Io.mapError(
      step(entry, async () => {
        let directory = root
        for (const name of parts.slice(0, -1)) directory = await directory.getDirectoryHandle(name)
        return (await directory.getFileHandle(parts[parts.length - 1])).getFile()
      }),
      (error) =>
        error instanceof MemberProblem
          ? new MemberProblem(`the link's target, "${entry.linkPath}", is not a file here`)
          : error
    )

  const putMember = <E, R>(entry: Entry<E, R>, { parts, target }: Place): Io.Io<void, E | MemberProblem | Failure, R> =>
    Io.gen(function* () {
      const name = parts[parts.length - 1]
      const original = target && (yield* linkTarget(entry, target))
      const parent = yield* step(entry, () => enter(parts.slice(0, -1)))
      const existing = yield* step(entry, () => find(parent, name))
      const isDirectory = entry.type === "directory"
      if (existing !== undefined && !(isDirectory && existing === "directory")) {
        // A handle does not tell a directory's time.
        if (!job.mayReplace(entry, existing === "directory" ? Infinity : existing.lastModified)) return
        if (isDirectory || existing === "directory") yield* step(entry, () => parent.removeEntry(name))
      }
      const isNew = typeof existing !== "object"
      if (isDirectory) yield* step(entry, () => enter(parts))
      else if (original === undefined) {
        const { check, chunks } = entry.body
        yield* writeFile(entry, parent, name, isNew, { chunks, size: entry.size, check: isNew ? undefined : check })
      } else {
        yield* job.reserve(entry, original.size)
        yield* writeFile(entry, parent, name, isNew, { chunks: blobChunks(original, entry.path), size: original.size })
      }
      job.written(entry)
    })

  return {
    put: <E, R>(entry: Entry<E, R>, place: Place): Io.Io<void, E | Failure, R> => {
      if (entry.type !== "file" && entry.type !== "directory" && entry.type !== "hardlink") {
        const kind = entry.type === "symlink" ? "symbolic link" : entry.type.replace("-", " ")
        return Io.succeed(job.refused(entry, `a browser cannot create a ${kind}`))
      }
      // The browser would turn each such byte into U+FFFD, and so put different members in one file.
      if ([...place.parts, ...(place.target ?? [])].some(hasRawBytes)) {
        return Io.succeed(job.failed(entry, "the name is not valid UTF-8; set windowsNames to spell its bytes as %XX"))
      }
      return Io.catchAll(putMember(entry, place), (error) =>
        error instanceof MemberProblem ? Io.succeed(job.failed(entry, error.reason, error.cause)) : Io.fail(error)
      )
    }
  }
}
