/**
 * From archives to the files of a directory handle, and from picked or dropped files back.
 *
 * @module
 */
import type { Entry, Info } from "@unspool/core/Entry"
import type { DeviceError, LimitExceeded, Malformed } from "@unspool/core/Errors"
import * as Extraction from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import type * as Limits from "@unspool/core/Limits"
import type * as Source from "@unspool/core/Source"
import type { Effect } from "effect/Effect"
import type { Stream } from "effect/Stream"
import { destinationIn } from "./internal/disk/destination.ts"
import { itemsOf } from "./internal/disk/items.ts"
import { walk } from "./internal/disk/walk.ts"

/**
 * The contents of a directory handle; or a list of files and handles, each under its own name, such as the `files` of
 * an input or the `items` of a drop.
 */
export type Files =
  | FileSystemDirectoryHandle
  | Iterable<File | FileSystemHandle | DataTransferItem>
  | ArrayLike<File | FileSystemHandle | DataTransferItem>

/** Which files become entries, and how. */
export interface EntriesOptions extends Limits.Options {
  /** Files for which it gives false are left out. A directory is left out with all that is in it. */
  readonly filter?: ((entry: Info) => boolean) | undefined
  /** Changes the path of an entry that `filter` has kept. `undefined` leaves out that entry alone. */
  readonly rename?: ((path: string) => string | undefined) | undefined
  /** Round times down. In a tar, a fraction of a second costs each entry a pax header of 1 KiB. */
  readonly wholeSeconds?: boolean | undefined
}

/**
 * Extracts entries into a directory, by the same rules for names as on Node. A browser sets no modes or times, and
 * makes no links: a hard link becomes a copy, and a symbolic link is refused.
 */
export const extract = <E, R, E2, R2>(
  from: Source.Source<Entry<E, R>, E2, R2> | Stream<Entry<E, R>, E2, R2>,
  directory: FileSystemDirectoryHandle,
  options?: Extraction.Options
): Effect<Extraction.Summary, E | E2 | DeviceError | LimitExceeded | Malformed | Extraction.Incomplete, R | R2> =>
  Io.toEffect(Extraction.run(from, (job) => Io.succeed(destinationIn(directory, job)), options) as never)

/**
 * The entries for files and directories: each directory before its contents, and those in the order of their names. For
 * a drop, call it within the event's handler, since the items are gone afterwards.
 */
export const entries = (
  from: Files,
  options: EntriesOptions = {}
): Source.Source<Entry<DeviceError | LimitExceeded>, DeviceError> => walk(itemsOf(from), options)
