import * as Archive from "@unspool/core/Archive"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as NodeDevice from "@unspool/node/NodeDevice"
import type { Command } from "../command.ts"
import { readFlags } from "../flags.ts"
import { inputDevice, readOptions } from "../reading.ts"

export const cat: Command = {
  operands: "ARCHIVE PATH",
  summary: "Write one member to standard output",
  flags: ["patch", ...readFlags],
  run: (invocation) => {
    const chunks = Archive.chunks(inputDevice(invocation), invocation.operands[1], readOptions(invocation))
    return Io.run(Source.forEach(chunks, Io.write), NodeDevice.stdout)
  }
}
