import type { Body, Fragment } from "@unspool/core/Entry"
import { type DeviceError, LimitExceeded } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import type { CallFailure, Calls } from "./calls.ts"
import { type File, readChunks, readWhole } from "./reading.ts"

export const emptyBody = (): Body => ({
  bytes: Io.succeed(new Uint8Array(0)),
  chunks: Source.fromIterable([]),
  standalone: true
})

const tooLarge = (member: string, actual: number, allowed: number): LimitExceeded =>
  new LimitExceeded({
    member,
    reason: `the size is ${actual}, over the limit of ${allowed}; raise limits.maxBufferBytes to allow it`,
    limit: "maxBufferBytes",
    allowed,
    actual
  })

/** Each read opens the file for itself, so an entry holds nothing open. */
export const fileBody = (
  calls: Calls,
  member: string,
  file: File,
  fragments: ReadonlyArray<Fragment> | undefined,
  maxBufferBytes: number
): Body<DeviceError | LimitExceeded> => {
  const toError = (failure: CallFailure): DeviceError => failure.at(member)
  const chunksOf = (runs: ReadonlyArray<Fragment>): Source.Source<Uint8Array, DeviceError> =>
    Source.make(Io.suspend(() => readChunks(calls, file, runs, toError).open))
  return {
    bytes: Io.suspend(
      (): Io.Io<Uint8Array, DeviceError | LimitExceeded> =>
        file.size > maxBufferBytes
          ? Io.fail(tooLarge(member, file.size, maxBufferBytes))
          : Io.mapError(readWhole(calls, file), toError)
    ),
    chunks: chunksOf([{ offset: 0, length: file.size }]),
    sparse: fragments && { fragments, chunks: chunksOf(fragments) },
    standalone: true
  }
}
