/** Standard input and output. A redirected file skips Node's stream, which is slower and overlooks a partial write. */
import type { Driver } from "@unspool/core/Device"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import type { Call } from "../fs/calls.ts"
import * as calls from "../fs/calls.ts"
import { Descriptor } from "../fs/descriptor.ts"
import { hasPositions, inspect } from "./input.ts"
import { noted } from "./output.ts"
import { readableDriver, writableDriver } from "./streams.ts"

export const openStdin = (): Call<Driver<DeviceError>> => {
  const name = "standard input"
  const file = new Descriptor({ name, async: false }, { fd: 0 })
  return Io.map(inspect(file), (stats) =>
    // In sequence, because the shell may have left the position anywhere, and Node cannot ask where.
    hasPositions(stats) ? { read: (_, length) => file.read(null, length) } : readableDriver(process.stdin, name, false)
  )
}

export const openStdout = (): Call<Driver<DeviceError>> => {
  const name = "standard output"
  const file = new Descriptor({ name, async: false }, { fd: 1 })
  return Io.flatMap(inspect(file), (stats) =>
    hasPositions(stats)
      ? noted({ write: (_, bytes) => file.write(null, bytes) }, file.use(calls.exactFstat))
      : Io.succeed(writableDriver(process.stdout, name, false))
  )
}
