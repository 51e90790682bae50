import * as Archive from "@unspool/core/Archive"
import type { Command } from "../command.ts"
import { readFlags, writeFlags } from "../flags.ts"
import { inputDevice, readOptions } from "../reading.ts"
import { outputOf } from "../writing.ts"

export const convert: Command = {
  operands: "FROM TO",
  summary: "Copy an archive into another format",
  flags: ["skip-unreadable", "verbose", "patch", ...readFlags, ...writeFlags],
  run: (invocation) => {
    const { device, options } = outputOf(invocation.operands[1], invocation)
    const skipUnreadable = invocation.flags["skip-unreadable"]
    return Archive.convert(inputDevice(invocation), device, { ...readOptions(invocation), ...options, skipUnreadable })
  }
}
