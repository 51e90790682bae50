/** The commands that change an archive. */
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import { Malformed, Unsupported } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Tar from "@unspool/core/Tar"
import * as Disk from "@unspool/node/Disk"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import type { Command, Invocation } from "../command.ts"
import { choiceFlag, memberFlags, numberFlag, packFlags, tableFlags } from "../flags.ts"
import { isUrl, readOptions } from "../reading.ts"
import { wrongUsage } from "../usage.ts"
import { checkOptions, packOptions, refuseFlagsOfOtherFormat, storeOptions, tarFormats } from "../writing.ts"
import { create } from "./create.ts"

type Work = Effect.Effect<unknown, unknown>

const notAnArchive = (hint = ""): Work =>
  Effect.fail(new Malformed({ reason: `the input is not a tar or MPQ archive${hint}` }))

const byFormat = (
  { operands: [archive] }: Invocation,
  work: Record<Archive.Kind["format"], () => Work>,
  otherwise: () => Work = notAnArchive
): Work => {
  if (archive === "-" || isUrl(archive)) wrongUsage("only a local file can be changed")
  return Effect.flatMap(Archive.detect(NodeDevice.file(archive)), (kind) => {
    // Brotli is not found by content.
    const wrapper = kind === undefined && /\.br$/i.test(archive) ? "brotli" : kind?.wrapper
    if (wrapper === undefined) return kind === undefined ? otherwise() : work[kind.format]()
    return Effect.fail(new Unsupported({ reason: `an archive inside ${wrapper} cannot be changed; convert it first` }))
  })
}

/** The old file is read while the new one is written beside it, and is replaced only at the end. */
const editMpq = (invocation: Invocation, changes: Mpq.Changes<unknown, never, unknown>, compact = false): Work => {
  const [archive] = invocation.operands
  const options = { ...readOptions(invocation), ...storeOptions(invocation), compact, fileName: archive }
  checkOptions(Mpq.write([], { ...options, onProgress: undefined }))
  return Io.run(Mpq.edit(NodeDevice.file(archive), changes, options), NodeDevice.output(archive, options))
}

const appendToTar = (invocation: Invocation): Work => {
  const {
    flags,
    operands: [archive, ...paths]
  } = invocation
  refuseFlagsOfOtherFormat(flags, false, tableFlags)
  const format = choiceFlag(flags, "format", tarFormats)
  const options = { ...storeOptions(invocation), format, blockingFactor: numberFlag(flags, "blocking-factor") }
  checkOptions(Tar.write([], options))
  return Io.run(Tar.append(Disk.entries(paths, packOptions(invocation, format)), options), NodeDevice.update(archive))
}

/** The file is kept open, so that its replacement fails if another command has made an archive of it meanwhile. */
const startAfresh = (invocation: Invocation): Work =>
  Device.share(NodeDevice.file(invocation.operands[0])).pipe(
    Effect.flatMap((held) => Archive.detect(held)),
    Effect.flatMap((kind) => (kind === undefined ? create : add).run(invocation)),
    Effect.scoped
  )

export const add: Command = {
  operands: "ARCHIVE PATH...",
  summary: "Append to a plain tar; add to or replace in an MPQ",
  flags: [...packFlags, "format", "reproducible", "force", "blocking-factor", ...memberFlags, ...tableFlags],
  run: (invocation) =>
    byFormat(
      invocation,
      {
        tar: () => appendToTar(invocation),
        mpq: () => {
          refuseFlagsOfOtherFormat(invocation.flags, true)
          if (invocation.flags.format !== undefined) wrongUsage("an MPQ keeps its format; convert changes it")
          return editMpq(invocation, {
            add: Disk.entries(invocation.operands.slice(1), packOptions(invocation, "mpq"))
          })
        }
      },
      () =>
        invocation.flags.force ? startAfresh(invocation) : notAnArchive("; pass --force to replace it with a new one")
    )
}

const mpqCommand = (operands: string, summary: string, edit: (invocation: Invocation) => Work): Command => ({
  operands,
  summary,
  flags: tableFlags,
  run: (invocation) =>
    byFormat(invocation, {
      mpq: () => edit(invocation),
      tar: () => Effect.fail(new Unsupported({ reason: "it is a tar, and this command changes only MPQ archives" }))
    })
})

export const remove = mpqCommand("ARCHIVE PATH...", "Remove members of an MPQ", (invocation) =>
  editMpq(invocation, { remove: invocation.operands.slice(1) })
)

export const rename = mpqCommand("ARCHIVE OLD NEW", "Rename a member of an MPQ", (invocation) =>
  editMpq(invocation, { rename: [[invocation.operands[1], invocation.operands[2]]] })
)

export const compact = mpqCommand("ARCHIVE", "Rewrite an MPQ with no dead space, decoys or damage", (invocation) =>
  editMpq(invocation, {}, true)
)
