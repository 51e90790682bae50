import { constants, type Stats } from "node:fs"
import type { Driver } from "@unspool/core/Device"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import type { Call, Caller } from "../fs/calls.ts"
import * as calls from "../fs/calls.ts"
import { Descriptor, randomAccess } from "../fs/descriptor.ts"
import { refusal } from "../fs/errors.ts"
import { pipeReader, pooledDriver } from "./pipes.ts"
import { noteReader } from "./readers.ts"

export const hasPositions = (stats: Stats): boolean => stats.isFile() || stats.isBlockDevice()

/** Block devices and files in /proc claim to be empty, and those in /sys claim a page. None of them takes up blocks. */
const sizeIsTrue = (file: Descriptor, stats: Stats): Call<boolean> =>
  stats.blocks > 0
    ? Io.succeed(true)
    : Io.map(file.read(Math.max(stats.size - 1, 0), 1), (last) => last.length === Math.min(stats.size, 1))

const positionalReader = (file: Descriptor, stats: Stats): Call<Driver<DeviceError>> =>
  Io.map(sizeIsTrue(file, stats), (isTrue) => {
    if (!isTrue) return { read: (position, length) => file.read(position, length) }
    const { read, size } = randomAccess(file, stats.size)
    return { read, size }
  })

/** The `stat` of an open file that is not a directory. */
export const inspect = (file: Descriptor): Call<Stats> =>
  Io.flatMap(file.use(calls.fstat), (stats) =>
    stats.isDirectory() ? Io.fail(refusal(file.caller.name, "EISDIR")) : Io.succeed(stats)
  )

export const openPath = (caller: Caller, path: string): Call<Driver<DeviceError>> =>
  // Without O_NONBLOCK, opening a FIFO waits for a writer.
  Io.flatMap(calls.open(caller, path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY, 0), (fd) => {
    const file = new Descriptor(caller, { fd })
    const close = calls.quietly(file.close())
    const driver = Io.gen(function* () {
      const stats = yield* inspect(file)
      if (!hasPositions(stats)) return pipeReader(caller.name, fd, stats)
      const positional = yield* positionalReader(file, stats)
      return { ...positional, close: yield* noteReader({ path, close, stats: yield* file.use(calls.exactFstat) }) }
    })
    return calls.onFailure(driver, close)
  })

export const borrowHandle = (caller: Caller, handle: { readonly fd: number }): Call<Driver<DeviceError>> =>
  Io.suspend(() => {
    const file = new Descriptor(caller, handle)
    return Io.flatMap(inspect(file), (stats) =>
      hasPositions(stats)
        ? positionalReader(file, stats)
        : Io.succeed({ read: pooledDriver(caller.name, handle, false).read })
    )
  })
