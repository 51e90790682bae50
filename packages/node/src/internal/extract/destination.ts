/** A directory on disk as the destination of an extraction. */
import type { Entry, Info } from "@unspool/core/Entry"
import type { DeviceError, LimitExceeded, Malformed } from "@unspool/core/Errors"
import type { Destination, Job, Place } from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import type { ExtractOptions } from "../../Disk.ts"
import { diskCalls } from "../fs/calls.ts"
import { CallFailure, quietly } from "../fs/errors.ts"
import { absolute } from "../fs/paths.ts"
import { loadAttributes } from "./attributes.ts"
import type { Context } from "./context.ts"
import { makeDirectories } from "./directories.ts"
import { makeFiles } from "./files.ts"
import { makeHardlinks } from "./hardlinks.ts"
import { makeSymlinks } from "./symlinks.ts"
import { MemberProblem, type Step, Tree } from "./tree.ts"

type Failure = DeviceError | LimitExceeded | Malformed

/** Reports what concerns one member to the job, and lets the rest through. */
const reportingProblems = <E, R>(
  job: Job,
  entry: Info,
  step: Io.Io<void, E | CallFailure | MemberProblem, R>
): Io.Io<void, E | DeviceError, R> =>
  Io.catchAll(step, (error): Io.Io<void, E | DeviceError> => {
    if (error instanceof MemberProblem) return Io.succeed(job[error.outcome](entry, error.reason))
    if (!(error instanceof CallFailure)) return Io.fail(error)
    const failure = error.at(entry.path)
    return error.concernsOneFile ? Io.succeed(job.failed(entry, error.reason, failure)) : Io.fail(failure)
  })

const destinationOf = (context: Context, wasCreated: (path: string) => boolean): Destination<Failure> => {
  const { job, tree } = context
  const putFile = makeFiles(context)
  const directories = makeDirectories(context, wasCreated)
  const symlinks = makeSymlinks(context)
  const putHardlink = makeHardlinks(context, symlinks)

  const put = <E, R>(entry: Entry<E, R>, place: Place): Io.Io<void, E | Failure, R> => {
    const { linkPath = "", type } = entry
    if (type === "fifo" || type === "block-device" || type === "character-device") {
      return Io.succeed(job.refused(entry, `a ${type.replace("-", " ")} is never extracted`))
    }
    const putAt = (path: string): Io.Io<void, E | Failure | CallFailure | MemberProblem, R> => {
      if (type === "file") return putFile(entry, path)
      if (type === "directory") return directories.put(entry, place.parts, path)
      return type === "symlink" ? symlinks.put(entry, place.parts, path, linkPath) : putHardlink(entry, place, path)
    }
    return reportingProblems<E | Failure, R>(job, entry, Io.flatMap(tree.prepare(place.parts), putAt))
  }

  // Links come first: checking them needs open directories, and removing one changes its directory's time.
  const eachRemaining = <E>(run: (member: Info, step: Step) => Io.Io<void, E>): Io.Io<void, E> =>
    Io.gen(function* () {
      for (const [member, step] of symlinks.remaining()) yield* run(member, step)
      for (const [member, step] of directories.remaining()) yield* run(member, step)
    })

  let finished = false
  return {
    put,
    holes: true,
    finish: Io.map(
      eachRemaining((member, step) => reportingProblems<never, never>(job, member, step)),
      () => {
        finished = true
      }
    ),
    // An extraction that is cut short must not leave an outward link either.
    close: Io.suspend(() => (finished ? Io.void : eachRemaining((_, step) => quietly(step))))
  }
}

export const openDestination = (
  directory: string | URL,
  job: Job,
  options: ExtractOptions
): Io.Io<Destination<Failure>, DeviceError> =>
  Io.gen(function* () {
    const calls = diskCalls(options.async)
    const root = absolute(directory)
    yield* Io.mapError(calls.mkdir(root, { recursive: true }), (failure) => failure.at(String(directory)))
    const attributesOf = yield* loadAttributes(calls, options)
    // Only a policy that spares old directories needs to tell them from new ones.
    const made = (options.overwrite ?? "replace") === "replace" ? undefined : new Set<string>()
    const tree = new Tree(calls, root, (path) => made?.add(path))
    return destinationOf({ calls, tree, job, options, attributesOf }, (path) => made?.has(path) ?? true)
  })
