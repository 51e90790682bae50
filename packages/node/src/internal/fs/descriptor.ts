import { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import type { Call, Caller } from "./calls.ts"
import * as calls from "./calls.ts"

/** One call moves no more than this, so that a large read or write lets the event loop in. */
const maxTransfer = 1_048_576

/** An open file. A `position` of `null` means the system's own position in it. */
export class Descriptor {
  readonly caller: Caller
  private readonly source: { readonly fd: number }
  private closed = false

  /** `source` may be a caller's `FileHandle`, whose `fd` turns to -1 when they close it. */
  constructor(caller: Caller, source: { readonly fd: number }) {
    this.caller = caller
    this.source = source
  }

  /** Runs a call on the file, unless that is closed: by then its number may be another file's. */
  use<A>(call: (caller: Caller, fd: number) => Call<A>): Call<A> {
    return Io.suspend(() =>
      this.closed || this.source.fd < 0
        ? Io.fail(new DeviceError({ reason: `${this.caller.name}: the file is closed`, code: "EBADF" }))
        : call(this.caller, this.source.fd)
    )
  }

  /** `length` bytes, or fewer at the end of the file. */
  read(position: number | null, length: number): Call<Uint8Array> {
    return Io.suspend(() => {
      const buffer = Buffer.allocUnsafeSlow(length)
      const fillFrom = (filled: number): Call<Uint8Array> => {
        if (filled === length) return Io.succeed(buffer)
        const [count, at] = [Math.min(length - filled, maxTransfer), position === null ? null : position + filled]
        return Io.flatMap(
          this.use((caller, fd) => calls.read(caller, fd, buffer, filled, count, at)),
          // A copy, so that no caller holds memory that was never cleared.
          (got) => (got > 0 ? fillFrom(filled + got) : Io.succeed(new Uint8Array(buffer.subarray(0, filled))))
        )
      }
      return fillFrom(0)
    })
  }

  write(position: number | null, bytes: Uint8Array, from = 0): Call<void> {
    if (from === bytes.length) return Io.void
    const [count, at] = [Math.min(bytes.length - from, maxTransfer), position === null ? null : position + from]
    return Io.flatMap(
      this.use((caller, fd) => calls.write(caller, fd, bytes, from, count, at)),
      (written) => this.write(position, bytes, from + written)
    )
  }

  /** Does nothing the second time. */
  close(): Call<void> {
    return Io.suspend(() => {
      if (this.closed) return Io.void
      this.closed = true
      return calls.close(this.caller, this.source.fd)
    })
  }
}

export const openDescriptor = (caller: Caller, path: string, flags: number, mode = 0o666): Call<Descriptor> =>
  Io.map(calls.open(caller, path, flags, mode), (fd) => new Descriptor(caller, { fd }))

/** The part of a driver that reads, seeks and writes in a regular file. */
export interface RandomAccess {
  readonly read: (position: number, length: number) => Call<Uint8Array>
  readonly write: (position: number, bytes: Uint8Array) => Call<void>
  readonly size: Io.Io<number>
}

export const randomAccess = (file: Descriptor, initialSize: number): RandomAccess => {
  let size = initialSize
  return {
    read: (position, length) => file.read(position, Math.max(Math.min(length, size - position), 0)),
    write: (position, bytes) =>
      Io.map(file.write(position, bytes), () => {
        size = Math.max(size, position + bytes.length)
      }),
    size: Io.sync(() => size)
  }
}
