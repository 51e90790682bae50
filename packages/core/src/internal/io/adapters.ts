/** Devices that are made of other devices. */
import type { Device, Driver } from "../../Device.ts"
import { DeviceError, type LimitExceeded } from "../../Errors.ts"
import type { Io, Reads, Seeks } from "../../Io.ts"
import type { Limits } from "../../Limits.ts"
import { noBytes } from "../bytes.ts"
import { map, suspend } from "./combinators.ts"
import { makeDevice } from "./devices.ts"
import { bind, fail, succeed, unit } from "./instructions.ts"
import { collectBytes, makeSource } from "./sources.ts"

const chunkSize = 262_144

/** The chunks of a driver from its start, in order. */
export const chunksOf = <E, R>(driver: Driver<E, R>): Io<Uint8Array | undefined, E, R> => {
  let position = 0
  return bind(
    suspend(() => driver.read?.(position, chunkSize) ?? succeed(noBytes)),
    (chunk) => {
      position += chunk.length
      return chunk.length === 0 ? unit : succeed(chunk)
    }
  )
}

export const buffer = <E, R>(
  device: Device<Reads, E, R>,
  limits: Limits
): Device<Reads | Seeks, E | LimitExceeded, R> =>
  makeDevice(
    map(device.open, (pipe): Driver<E | LimitExceeded, R> => {
      if (pipe.size !== undefined) return pipe
      // Loaded on first use, since opening cannot be interrupted.
      let all: Io<Uint8Array, E | LimitExceeded, R> = bind(
        collectBytes(makeSource(succeed({ next: chunksOf(pipe) })), limits),
        (bytes) => {
          all = succeed(bytes)
          return map(pipe.finish ?? unit, () => bytes)
        }
      )
      const loaded = suspend(() => all)
      return {
        read: (position) => map(loaded, (bytes) => bytes.subarray(position)),
        size: map(loaded, (bytes) => bytes.length),
        close: pipe.close,
        engines: pipe.engines
      }
    })
  )

/** A device over a driver that someone else will close. */
export const borrow = <E, R>(
  driver: Driver<E, R>,
  isClosed: () => boolean
): Device<Reads | Seeks, E | DeviceError, R> =>
  makeDevice<Reads | Seeks, E | DeviceError, R>(
    succeed({
      // The system may have given a closed file's number to another file.
      read: (position, length) =>
        isClosed()
          ? fail(new DeviceError({ reason: "the device is closed" }))
          : (driver.read?.(position, length) ?? succeed(noBytes)),
      size: driver.size,
      engines: driver.engines
    })
  )
