/** Tells whether a file has changed, for the sake of writers that no lock keeps out. */
import type { BigIntStats } from "node:fs"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import type { DeviceCalls } from "./calls.ts"
import { errorWithCode } from "./errors.ts"

/** Not the change time, which a new mode or name moves too. */
export const sameVersion = (left: BigIntStats, right: BigIntStats): boolean =>
  left.ino === right.ino && left.size === right.size && left.mtimeNs === right.mtimeNs

export const conflict = ({ name }: DeviceCalls): Io.Io<never, DeviceError> =>
  Io.fail(errorWithCode(name, "EBUSY", "another writer changed it meanwhile, so this change was not made; try again"))
