import * as Archive from "@unspool/core/Archive"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as NodeDevice from "@unspool/node/NodeDevice"
import { command } from "../invocation.ts"
import { inputDevice, readOptions } from "../reading.ts"

export const cat = command((invocation) => {
  const chunks = Archive.chunks(inputDevice(invocation), invocation.operands[1], readOptions(invocation))
  return Io.run(Source.forEach(chunks, Io.write), NodeDevice.stdout)
})
