/** What `Tar.cursor` offers beyond what listing and reading need. */
import * as Device from "../../../../Device.ts"
import type { DecodeError, DeviceError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Cursor, Mark, ReadOptions } from "../../../../Tar.ts"
import { chunkSize, type Place, type Reading, TarCursor } from "./cursor.ts"

class PublicCursor extends TarCursor implements Cursor {
  skip(max: number): Reading<number> {
    const proceed = (skipped: number): Reading<number> => {
      const run = this.run()
      const length = Math.min(max - skipped, run.length)
      if (length <= 0) return Io.succeed(skipped)
      this.place.entryPosition += length
      return Io.flatMap(run.isHole ? Io.void : this.pass(length, this.extent), () => proceed(skipped + length))
    }
    return Io.suspend(() => proceed(0))
  }

  copyTo<E, R>(device: Device.Device<Io.Writes, E, R>): Io.Io<number, DecodeError | DeviceError | E, Io.Reads | R> {
    const copy = (
      session: Device.Session<Io.Writes, E, R>
    ): Io.Io<unknown, DecodeError | DeviceError | E, Io.Reads | R> =>
      Io.flatMap(this.read(chunkSize), (bytes) =>
        bytes.length === 0 ? session.finish : Io.flatMap(session.run(Io.write(bytes)), () => copy(session))
      )
    return Io.suspend(() => {
      const length = this.remaining
      return Io.map(
        Io.acquireUseRelease(Device.open(device), copy, (session) => session.close),
        () => length
      )
    })
  }

  mark(): Mark {
    return { ...this.place } as unknown as Mark
  }

  reset(mark: Mark): Io.Io<void, never, Io.Seeks> {
    return Io.suspend(() => {
      this.place = { ...(mark as unknown as Place) }
      return Io.seek(this.place.archivePosition)
    })
  }
}

export const openPublicCursor = (options?: ReadOptions): Io.Io<Cursor> =>
  Io.map(Io.position, (position) => new PublicCursor(position, options))
