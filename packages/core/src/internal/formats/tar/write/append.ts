import * as Device from "../../../../Device.ts"
import type { Inputs } from "../../../../Entry.ts"
import { type DecodeError, type Unencodable, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { WriteOptions } from "../../../../Tar.ts"
import { blockSize } from "../layout/block.ts"
import { openCursor } from "../read/cursor.ts"
import { checkMarker, findTrailingData } from "../read/ending.ts"
import type { End } from "../read/headers.ts"
import type { Reading } from "../read/parts.ts"
import { write } from "./entries.ts"

const findEnd = (options: WriteOptions | undefined): Reading<End> =>
  Io.gen(function* () {
    const cursor = yield* openCursor({ limits: options?.limits })
    while ((yield* cursor.next) !== undefined);
    yield* checkMarker(cursor, options)
    const offset = yield* findTrailingData(Infinity)
    if (offset === undefined) return cursor.place.end as End
    const reason = "there is data after the end of the archive, which appending would overwrite"
    return yield* Io.fail(new Unsupported({ offset, reason }))
  })

/** Keeps back what falls in `held`, and writes the rest to the surrounding device. */
const holdingBack = (held: Uint8Array): Device.Device<Io.Writes, never, Io.Writes> =>
  Device.make(
    Io.succeed({
      write: (position: number, bytes: Uint8Array) => {
        const count = Math.max(held.length - position, 0)
        if (count > 0) held.set(bytes.subarray(0, count), position)
        return Io.write(bytes.subarray(count))
      }
    })
  )

/** The old end marker is overwritten last. Until then, whatever happens, the file reads as the old archive. */
export const append = <E, R, E2, R2>(
  inputs: Inputs<E, R, E2, R2>,
  options?: WriteOptions
): Io.Io<void, E | E2 | DecodeError | Unencodable, R | R2 | Io.Need> =>
  Io.gen(function* () {
    yield* Io.seek(0)
    const { globalRecords, offset } = yield* findEnd(options)
    const first = new Uint8Array(2 * blockSize)
    yield* Io.seek(offset + first.length)
    yield* Io.using(write(inputs, options, offset, globalRecords), holdingBack(first))
    yield* Io.seek(offset)
    yield* Io.write(first)
  })
