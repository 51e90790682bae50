/** Gets writes to the disk before the step that relies on them. */
import { constants } from "node:fs"
import * as Io from "@unspool/core/Io"
import type { Call } from "../fs/calls.ts"
import * as calls from "../fs/calls.ts"
import type { Descriptor } from "../fs/descriptor.ts"
import { underPermissionModel } from "../fs/permissions.ts"

/** The flags for a file that is to be flushed. Without `fsync`, each write has to wait for the disk. */
export const flushable = (): number => (underPermissionModel() ? (constants.O_DSYNC ?? 0) : 0)

/** Always on the thread pool: it can take seconds. */
export const flushToDisk = (file: Descriptor): Call<void> =>
  underPermissionModel()
    ? Io.void
    : calls.unless(
        file.use(({ name }, fd) => calls.fsync({ name, async: true }, fd)),
        "EINVAL",
        "ENOTSUP"
      )
