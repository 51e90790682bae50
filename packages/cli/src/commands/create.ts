import * as Archive from "@unspool/core/Archive"
import * as Disk from "@unspool/node/Disk"
import type { Command } from "../command.ts"
import { packFlags, writeFlags } from "../flags.ts"
import { outputOf, packOptions, refuseFlagsOfOtherFormat } from "../writing.ts"

export const create: Command = {
  operands: "ARCHIVE PATH...",
  summary: "Pack files and directories",
  flags: [...packFlags, ...writeFlags, "locale", "encoding"],
  run: (invocation) => {
    const [archive, ...paths] = invocation.operands
    const { device, options } = outputOf(archive, invocation)
    refuseFlagsOfOtherFormat(invocation.flags, options.format === "mpq", ["locale", "encoding"])
    return Archive.write(device, Disk.entries(paths, packOptions(invocation, options.format)), options)
  }
}
