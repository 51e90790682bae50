/** The mode, owner and times that a member gets on disk. */
import type { Info, Time } from "@unspool/core/Entry"
import * as Io from "@unspool/core/Io"
import type { ExtractOptions } from "../../Disk.ts"
import { loadOwners, readOptional } from "./accounts.ts"
import type { Calls, Timestamp } from "./calls.ts"

export interface Attributes {
  readonly mode: number
  /** False if creating a file with `mode` is enough to give it that mode. */
  readonly needsChmod: boolean
  readonly owner: readonly [uid: number, gid: number] | undefined
  readonly times: readonly [atime: Timestamp, mtime: Timestamp] | undefined
}

const unchanged = -1

/** Node cuts a time down to the microsecond, so one that a double holds a shade too low needs a nudge. */
const timestamp = ({ nanoseconds, seconds }: Time): Timestamp => {
  const value = nanoseconds === 0 ? seconds : seconds + (Math.floor(nanoseconds / 1000) + 0.25) / 1e6
  return value < 0 ? String(value) : value
}

const timesOf = ({ atime, mtime }: Info): Attributes["times"] =>
  mtime && [atime ? timestamp(atime) : Date.now() / 1000, timestamp(mtime)]

/** `process.umask()` clears the mask for a moment, which other threads can see. Linux has a better way. */
const readUmask = (calls: Calls): Io.Io<number> =>
  Io.map(readOptional(calls, "/proc/self/status"), (status) => {
    const digits = /^Umask:\s*([0-7]+)$/m.exec(status)?.[1]
    return digits === undefined ? process.umask() : Number.parseInt(digits, 8)
  })

export const loadAttributes = (calls: Calls, options: ExtractOptions): Io.Io<(entry: Info) => Attributes> =>
  Io.gen(function* () {
    const systemUmask = yield* readUmask(calls)
    const allowed = (options.specialBits ? 0o7777 : 0o777) & ~(options.umask ?? systemUmask)
    const known = options.owners === true ? yield* loadOwners(calls) : undefined
    const ownerOf = ({ gid, gname = "", uid, uname = "" }: Info): Attributes["owner"] => [
      known?.users.ids.get(uname) ?? uid ?? unchanged,
      known?.groups.ids.get(gname) ?? gid ?? unchanged
    ]
    return (entry: Info): Attributes => {
      const usual = (entry.type === "directory" ? 0o777 : 0o666) & ~systemUmask
      const mode = (entry.mode ?? usual) & allowed
      return {
        mode,
        needsChmod: (mode & (0o7000 | systemUmask)) !== 0,
        owner: options.owners ? ownerOf(entry) : undefined,
        times: options.times === false ? undefined : timesOf(entry)
      }
    }
  })
