/** Blizzard's patch archives hold several trees, one for each archive that they patch. This finds the right one. */

import { type DecodeError, NotFound } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import { equalBytes } from "../../../bytes.ts"
import { md5 } from "../../../kernels/mpq/digests.ts"
import { located } from "../errors.ts"
import { decodeFrom } from "../input.ts"
import { Delta, deltaHeaderSize } from "../layout/patch.ts"
import { rowsNamed } from "../names/lookUp.ts"
import { listMembers } from "../names/members.ts"
import { planMember, readMember } from "../read/body.ts"
import type { BoundArchive } from "../read/bound.ts"
import { readRange } from "../read/content.ts"

export const patchMetadataName = "(patch_metadata)"

const bucketsName = "StreamingBuckets.txt"

const languages = "teen enUS enGB enCN enTW deDE esES esMX frFR itIT koKR ptBR ptPT ruRU zhCN zhTW"

const holds = <E, R>({ archive }: BoundArchive<E, R>, name: string): boolean =>
  rowsNamed(archive.volume, name).length > 0

const worldOfWarcraftPrefix = <E, R>(base: BoundArchive<E, R>): string => {
  const isOf = (language: string): boolean =>
    ["", "expansion1-", "expansion2-", "expansion3-"].some((expansion) =>
      ["locale", "speech"].some((kind) => holds(base, `${expansion}${kind}-${language}-md5.lst`))
    )
  return `${languages.split(" ").find(isOf) ?? "Base"}\\`
}

/** The tree whose delta of one well-known file was made against the base's. */
const starcraft2Prefix = <E, R>(
  base: BoundArchive<E, R>,
  patch: BoundArchive<E, R>
): Io.Io<string, DecodeError | E, R> =>
  Io.gen(function* () {
    const digest = md5(base.archive.volume.engines, yield* base.run(readMember(base.archive, bucketsName)))
    for (const member of yield* patch.run(listMembers(patch.archive, { pattern: `*\\${bucketsName}` }))) {
      const prefix = member.name.slice(0, -bucketsName.length)
      if (!member.delta || !holds(patch, prefix + patchMetadataName)) continue
      const plan = yield* patch.run(planMember(patch.archive, member, false))
      const head = yield* patch.run(readRange(patch.archive.volume, plan, 0, deltaHeaderSize))
      const delta = yield* located(decodeFrom(head, Delta), { member: member.path })
      if (equalBytes(delta.md5Before, digest)) return prefix
    }
    return ""
  }).pipe(Io.catchAll((error) => (error instanceof NotFound ? Io.succeed("") : Io.fail(error as DecodeError | E))))

export const findPrefix = <E, R>(
  base: BoundArchive<E, R>,
  patch: BoundArchive<E, R>
): Io.Io<string, DecodeError | E, R> => {
  if (holds(patch, `base\\${patchMetadataName}`)) return Io.succeed(worldOfWarcraftPrefix(base))
  return holds(base, bucketsName) ? starcraft2Prefix(base, patch) : Io.succeed("")
}
