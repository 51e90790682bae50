/** Drivers for FIFOs, terminals and other files that have no positions, and that may keep a caller waiting for ever. */
import * as fs from "node:fs"
import type { Socket } from "node:net"
import type { Driver } from "@unspool/core/Device"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import { type Call, DeviceCalls, onPool } from "../fs/calls.ts"
import { deviceError, onCode, quietly } from "../fs/errors.ts"
import { readableDriver, writableDriver } from "./streams.ts"

/** Enough for the largest blocks of a tape, which must be read whole. */
const readSize = 262_144
const retryMillis = 10

/** A stream that the event loop watches, and that closes `fd` when it is destroyed. */
const socketOn = (fd: number, use: "read" | "write"): Socket => {
  const net = process.getBuiltinModule("node:net")
  return new net.Socket({ fd, readable: use === "read", writable: use === "write" })
}

/** Repeats a call that does not wait by itself, for as long as it fails with `code`. */
const retrying = <A>(call: Call<A>, code: string): Call<A> =>
  onCode(call, code, () => Io.andThen(Io.lift(Effect.sleep(retryMillis)), retrying(call, code)))

/**
 * Reads and writes on the thread pool, for files that the event loop cannot watch. A wait can be interrupted, so an
 * `owned` file is closed only when its last call has come back.
 */
export const pooledDriver = (name: string, file: { readonly fd: number }, owned: boolean): Driver<DeviceError> => {
  let inFlight = false
  let closeAfterCall = false
  const transfer = (start: (done: (error: Error | null, count: number) => void) => void): Call<number> => {
    const once = onPool<number, DeviceError>(
      (done) => {
        start((error, count) => {
          inFlight = false
          if (closeAfterCall) fs.close(file.fd, () => {})
          done(error, count)
        })
        inFlight = true
      },
      (cause) => deviceError(name, cause)
    )
    return retrying(once, "EAGAIN")
  }
  const write = (bytes: Uint8Array): Call =>
    Io.flatMap(
      transfer((done) => fs.write(file.fd, bytes, 0, bytes.length, null, done)),
      (count) => (count < bytes.length ? write(bytes.subarray(count)) : Io.void)
    )
  let buffer: Uint8Array | undefined
  return {
    read: () => {
      buffer ??= new Uint8Array(readSize)
      const room = buffer
      return Io.map(
        transfer((done) => fs.read(file.fd, room, 0, readSize, null, done)),
        (count) => room.slice(0, count)
      )
    },
    write: (_, bytes) => write(bytes),
    close: Io.suspend(() => {
      closeAfterCall = owned && inFlight
      return owned && !inFlight ? quietly(new DeviceCalls(name).close(file.fd)) : Io.void
    })
  }
}

/** Takes over `fd`, which was opened with `O_NONBLOCK`. The event loop waits for a FIFO's first writer. */
export const pipeReader = (name: string, fd: number, stats: fs.BigIntStats): Driver<DeviceError> => {
  if (stats.isFIFO()) return readableDriver(socketOn(fd, "read"), name, true)
  const { close, read } = pooledDriver(name, { fd }, true)
  return { read, close }
}

/** Writes straight to what `path` leads to. That is opened at the first write, since a FIFO must wait for a reader. */
export const pipeWriter = (calls: DeviceCalls, path: string, stats: fs.BigIntStats): Driver<DeviceError> => {
  const { O_NOCTTY, O_NONBLOCK, O_TRUNC, O_WRONLY } = fs.constants
  let driver: Driver<DeviceError> | undefined
  const adopt = (fd: number): Driver<DeviceError> => {
    driver = stats.isFIFO()
      ? writableDriver(socketOn(fd, "write"), calls.name, true)
      : pooledDriver(calls.name, { fd }, true)
    return driver
  }
  const attempt = Io.uninterruptible(Io.map(calls.open(path, O_WRONLY | O_TRUNC | O_NONBLOCK | O_NOCTTY, 0), adopt))
  const open = stats.isFIFO() ? retrying(attempt, "ENXIO") : attempt
  const opened = Io.suspend(() => (driver === undefined ? open : Io.succeed(driver)))
  return {
    write: (position, bytes) => Io.flatMap(opened, ({ write }) => write?.(position, bytes) ?? Io.void),
    finish: Io.flatMap(opened, ({ finish }) => finish ?? Io.void),
    close: Io.suspend(() => driver?.close ?? Io.void)
  }
}
