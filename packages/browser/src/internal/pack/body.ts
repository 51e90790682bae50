import type { Body } from "@unspool/core/Entry"
import type { DeviceError, LimitExceeded } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Limits from "@unspool/core/Limits"
import * as Source from "@unspool/core/Source"
import { call } from "../calls.ts"
import { sliceOf } from "../devices/blob.ts"

const chunkBytes = 1_048_576

export const blobChunks = (blob: Blob, path: string): Source.Source<Uint8Array, DeviceError> =>
  Source.make(
    Io.sync(() => {
      let position = 0
      const read = call(path, async () => {
        const chunk = await sliceOf(blob, position, chunkBytes)
        position += chunk.length
        return chunk
      })
      return { next: Io.suspend(() => (position < blob.size ? read : Io.succeed(undefined))) }
    })
  )

export const blobBody = (blob: Blob, path: string, limits: Limits.Limits): Body<DeviceError | LimitExceeded> => ({
  standalone: true,
  chunks: blobChunks(blob, path),
  bytes:
    blob.size <= limits.maxBufferBytes
      ? call(path, () => sliceOf(blob, 0, blob.size))
      : Io.suspend(() => Io.fail(Limits.exceeded(limits, "maxBufferBytes", "the size", blob.size, { member: path })))
})
