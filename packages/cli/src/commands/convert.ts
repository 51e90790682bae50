import * as Archive from "@unspool/core/Archive"
import { command } from "../invocation.ts"
import { inputDevice, readOptions } from "../reading.ts"
import { outputOf } from "../writing.ts"

export const convert = command((invocation) => {
  const { device, options } = outputOf(invocation.operands[1], invocation)
  const skipUnreadable = invocation.flags["skip-unreadable"]
  return Archive.convert(inputDevice(invocation), device, { ...readOptions(invocation), ...options, skipUnreadable })
})
