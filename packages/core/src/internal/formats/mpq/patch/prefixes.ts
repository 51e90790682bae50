/** Blizzard's patch archives hold several trees, one for each archive that they patch. This finds the right one. */
import * as Codec from "../../../../Codec.ts"
import { type DecodeError, NotFound } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import { equalBytes } from "../../../bytes.ts"
import { md5 } from "../../../kernels/mpq/digests.ts"
import { attempt } from "../input.ts"
import { Delta, deltaHeaderSize } from "../layout/patch.ts"
import type { Layer } from "../read/bound.ts"
import { readRange } from "../read/content.ts"

export const patchMetadataName = "(patch_metadata)"

const bucketsName = "StreamingBuckets.txt"

const languages = "teen enUS enGB enCN enTW deDE esES esMX frFR itIT koKR ptBR ptPT ruRU zhCN zhTW"

const holds = <E, R>({ reader }: Layer<E, R>, name: string): boolean => reader.rows(name).length > 0

const worldOfWarcraftPrefix = <E, R>(base: Layer<E, R>): string => {
  const isOf = (language: string): boolean =>
    ["", "expansion1-", "expansion2-", "expansion3-"].some((expansion) =>
      ["locale", "speech"].some((kind) => holds(base, `${expansion}${kind}-${language}-md5.lst`))
    )
  return `${languages.split(" ").find(isOf) ?? "Base"}\\`
}

/** The tree whose delta of one well-known file was made against the base's. */
const starcraft2Prefix = <E, R>(base: Layer<E, R>, patch: Layer<E, R>): Io.Io<string, DecodeError | E, R> =>
  Io.gen(function* () {
    const digest = md5(base.reader.volume.engines, yield* base.run(base.reader.body(bucketsName).bytes))
    for (const member of yield* patch.run(patch.reader.list({ pattern: `*\\${bucketsName}` }))) {
      const prefix = member.name.slice(0, -bucketsName.length)
      if (!member.delta || !holds(patch, prefix + patchMetadataName)) continue
      const plan = yield* patch.run(patch.reader.plan(member, false))
      const head = yield* patch.run(readRange(patch.reader.volume, plan, 0, deltaHeaderSize))
      const delta = yield* attempt(() => Codec.decodeSync(Delta, head), { member: member.path })
      if (equalBytes(delta.md5Before, digest)) return prefix
    }
    return ""
  }).pipe(Io.catchAll((error) => (error instanceof NotFound ? Io.succeed("") : Io.fail(error as DecodeError | E))))

export const findPrefix = <E, R>(base: Layer<E, R>, patch: Layer<E, R>): Io.Io<string, DecodeError | E, R> => {
  if (holds(patch, `base\\${patchMetadataName}`)) return Io.succeed(worldOfWarcraftPrefix(base))
  return holds(base, bucketsName) ? starcraft2Prefix(base, patch) : Io.succeed("")
}
