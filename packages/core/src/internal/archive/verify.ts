import type { VerifyOptions } from "../../Archive.ts"
import type { Device } from "../../Device.ts"
import { type DeviceError, isDecodeError } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import * as Mpq from "../../Mpq.ts"
import type { Verification } from "../../Report.ts"
import * as tar from "../formats/tar/read/verify.ts"
import { maxTrailingBytes } from "../trailing.ts"
import { identify } from "./identify.ts"

export const verifyAny = <E, R>(
  device: Device<Io.Reads, E, R>,
  options: VerifyOptions | undefined
): Io.Io<Verification, E | DeviceError, R> => {
  const verify = Io.scopedWith((scope) =>
    Io.flatMap(identify(device, scope, options), (found) =>
      // With the device inside, the count of entries survives an error in the wrapper.
      found.format === "tar"
        ? tar.verify(options, (program) => Io.using(program, found.device), found.again ? Infinity : maxTrailingBytes)
        : Io.using(Mpq.verify(options), found.device)
    )
  )
  return Io.catchAll(
    verify,
    (error): Io.Io<Verification, E | DeviceError> =>
      isDecodeError(error)
        ? Io.succeed({ ok: false, entries: 0, bytes: 0, errors: [error], warnings: [] })
        : Io.fail(error as E | DeviceError)
  )
}
