/** `FileSystemWritableFileStream`, and where WebKit departs from the standard. */
import { DeviceError, Unsupported } from "@unspool/core/Errors"
import * as Effect from "effect/Effect"

const code = "NotSupportedError"
const reason =
  "this browser has no createWritable for files; use BrowserDevice.toBlob, or BrowserDevice.syncHandle in a worker"

/** Its lack is a `DeviceError`, which is all that a device may fail with, and which ends an extraction at once. */
export const createWritable = async (handle: FileSystemFileHandle): Promise<FileSystemWritableFileStream> => {
  if (typeof handle.createWritable === "function") return handle.createWritable()
  throw new DeviceError({ reason, code, cause: new Unsupported({ reason }) })
}

/** For a job whose type allows it, the lack of `createWritable` as what it is. */
export const exposeUnsupported = <A, E, R>(job: Effect.Effect<A, E, R>): Effect.Effect<A, E | Unsupported, R> =>
  Effect.mapError(job, (error) =>
    error instanceof DeviceError && error.code === code && error.cause instanceof Unsupported ? error.cause : error
  )

/** WebKit writes the whole buffer of a view, so a part of one is copied. */
export const inOwnBuffer = (bytes: Uint8Array): Uint8Array<ArrayBuffer> =>
  bytes.buffer instanceof ArrayBuffer && bytes.length === bytes.buffer.byteLength
    ? (bytes as Uint8Array<ArrayBuffer>)
    : new Uint8Array(bytes)
