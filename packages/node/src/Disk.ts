/**
 * From archives to files on disk, and back.
 *
 * @module
 */
import type { Entry, Info } from "@unspool/core/Entry"
import type { DeviceError, LimitExceeded, Malformed, Unencodable } from "@unspool/core/Errors"
import * as Extraction from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import type * as Limits from "@unspool/core/Limits"
import type * as Report from "@unspool/core/Report"
import type * as Source from "@unspool/core/Source"
import type { Effect } from "effect/Effect"
import type { Stream } from "effect/Stream"
import { openDestination } from "./internal/disk/destination.ts"
import { onWindows } from "./internal/disk/paths.ts"
import * as walk from "./internal/disk/walk.ts"
import type { FileOptions } from "./NodeDevice.ts"

/** How members are put on disk. `windowsNames` is always on under Windows. */
export interface ExtractOptions extends Extraction.Options, FileOptions {
  /** The permission bits to clear, in place of the process's umask. `0` gives modes as they are stored. */
  readonly umask?: number | undefined
  /** Keep the setuid, setgid and sticky bits. */
  readonly specialBits?: boolean | undefined
  /** Set owners: by name where this system knows the name, or else by number. It takes privilege. */
  readonly owners?: boolean | "numeric" | undefined
  /** `false` leaves every member with the time of its extraction. */
  readonly times?: boolean | undefined
  /** `"link"` by default. Copies are for file systems without hard links, and count against `maxTotalBytes`. */
  readonly hardLinks?: "link" | "link-or-copy" | "copy" | undefined
  /** Create symbolic links that are absolute or lead out of the destination. Nothing is written through them. */
  readonly outwardLinks?: boolean | undefined
}

/** How a file is looked at. */
export interface StatOptions extends FileOptions {
  /** What relative paths start from. The working directory by default. */
  readonly directory?: string | URL | undefined
  /** Describe what a symbolic link leads to, not the link. */
  readonly followLinks?: boolean | undefined
  /** The time 2000-01-01, owner 0 with no name, and mode 755 or 644: the same wherever and whenever the files were made. */
  readonly reproducible?: boolean | undefined
}

/** Which files become entries, and how. */
export interface EntriesOptions extends StatOptions, Report.Options, Limits.Options {
  /** Files for which it gives false are left out. A directory is left out with all that is in it. */
  readonly filter?: ((entry: Info) => boolean) | undefined
  /** Changes the path of an entry that `filter` has kept. `undefined` leaves out that entry alone. */
  readonly rename?: ((path: string) => string | undefined) | undefined
  /** `false` gives every name of a file its content, where the later ones would be hard links. */
  readonly hardLinks?: boolean | undefined
  /** Find the holes in sparse files, at the cost of reading those files twice. */
  readonly sparse?: boolean | undefined
  /** Round times down. In a tar, a fraction of a second costs each entry a pax header of 1 KiB. */
  readonly wholeSeconds?: boolean | undefined
}

type Paths = string | ReadonlyArray<string>

export const extract = <E, R, E2, R2>(
  from: Source.Source<Entry<E, R>, E2, R2> | Stream<Entry<E, R>, E2, R2>,
  directory: string | URL,
  options: ExtractOptions = {}
): Effect<Extraction.Summary, E | E2 | DeviceError | LimitExceeded | Malformed | Extraction.Incomplete, R | R2> =>
  Io.toEffect(
    Extraction.run(from, (job) => openDestination(directory, job, options), {
      ...options,
      windowsNames: options.windowsNames || onWindows()
    }) as never
  )

/**
 * The entries for files and directories: each directory before its contents, and those in the order of their bytes.
 * Names lose a leading `/` or `../`, with a warning. An archive that is being written is left out.
 */
export const entries = (
  paths: Paths,
  options: EntriesOptions = {}
): Source.Source<Entry<DeviceError | LimitExceeded>, DeviceError | Unencodable> =>
  walk.entries(typeof paths === "string" ? [paths] : paths, options)

/** All that an archive can record of one file, access and change times included. */
export const stat = (path: string, options: StatOptions = {}): Effect<Info, DeviceError> =>
  Io.toEffect(walk.stat(path, options))
