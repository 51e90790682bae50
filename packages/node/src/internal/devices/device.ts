import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import { nativeEngines } from "../engines/index.ts"

/** A device with the native engines. What it can do is stated, since only opening shows what a path leads to. */
export const deviceOf = <Can, E, R>(open: Io.Io<Device.Driver<E, R>, E, R>): Device.Device<Can, E, R> =>
  Device.make(
    Io.map(open, (driver) => ({
      // Not a spread: the driver may be an instance of a class.
      read: driver.read?.bind(driver),
      write: driver.write?.bind(driver),
      size: driver.size,
      finish: driver.finish,
      close: driver.close,
      engines: driver.engines === undefined ? nativeEngines() : { ...nativeEngines(), ...driver.engines }
    }))
  ) as unknown as Device.Device<Can, E, R>
