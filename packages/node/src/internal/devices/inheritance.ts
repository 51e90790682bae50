/** What a new file takes over from the one that it replaces. Only root can give a file away, and some disks have no modes. */
import * as Io from "@unspool/core/Io"
import type { Call } from "../fs/calls.ts"

export interface Access {
  readonly uid: number
  readonly gid: number
  readonly mode: number
}

/** The new file: as it was created, and the calls that change it. */
export interface NewFile extends Access {
  readonly chown: (uid: number, gid: number) => Call<unknown>
  readonly chmod: (mode: number) => Call<unknown>
}

const succeeds = (call: Call<unknown>): Io.Io<boolean> => Io.orElse(Io.as(call, true), () => Io.succeed(false))

/** Under another group, people move between "group" and "others", so each class gets only what both had. */
const forAnotherGroup = (mode: number): number => {
  const common = mode & (mode >> 3) & 0o7
  return (mode & 0o700) | (common << 3) | common
}

/** Gives what could not be kept. Nobody but the writer gains access, and set-id bits go with the owner or not at all. */
export const copyAccess = (created: NewFile, old: Access): Io.Io<Array<"owner" | "group" | "mode">> =>
  Io.gen(function* () {
    const hasBoth =
      (created.uid === old.uid && created.gid === old.gid) || (yield* succeeds(created.chown(old.uid, old.gid)))
    const hasOwner = hasBoth || created.uid === old.uid
    const hasGroup = hasBoth || created.gid === old.gid || (yield* succeeds(created.chown(-1, old.gid)))
    const mode = hasGroup ? old.mode & (hasOwner ? 0o7777 : 0o777) : forAnotherGroup(old.mode)
    const given = (yield* succeeds(created.chmod(mode))) ? mode : created.mode
    const kept = { owner: hasOwner, group: hasGroup, mode: ((given ^ old.mode) & 0o7777) === 0 }
    return (["owner", "group", "mode"] as const).filter((attribute) => !kept[attribute])
  })
