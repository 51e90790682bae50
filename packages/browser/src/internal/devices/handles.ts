import * as Io from "@unspool/core/Io"
import type { SyncAccessHandle } from "../../BrowserDevice.ts"
import { type Call, call, callSync, quietly } from "../calls.ts"
import { createWritable, inOwnBuffer } from "../writable.ts"
import type { Seekable } from "./blob.ts"

interface Output {
  readonly write: (position: number, bytes: Uint8Array) => Call<void>
  readonly size: Call<number>
  readonly finish: Call<void>
}

/** The files that are being written, so that packing a directory does not take in its own archive. */
export const openOutputs: Set<{ readonly handle: FileSystemFileHandle }> = /* @__PURE__ */ new Set()

/** The browser writes to a swap file, which takes the file's place when the stream is closed. */
export const openOutput = (handle: FileSystemFileHandle): Call<Output & { readonly close: Io.Io<void> }> =>
  Io.map(
    call(handle.name, () => createWritable(handle)),
    (stream) => {
      const output = { handle }
      let size = 0
      openOutputs.add(output)
      return {
        write: (position, bytes) =>
          call(handle.name, async () => {
            // The standard fills a gap with zeros, but not every browser does.
            if (position > size) await stream.truncate(position)
            await stream.write({ type: "write", position, data: inOwnBuffer(bytes) })
            size = Math.max(size, position + bytes.length)
          }),
        size: Io.sync(() => size),
        finish: call(handle.name, () => stream.close()),
        close: quietly(() => {
          openOutputs.delete(output)
          return stream.abort()
        })
      }
    }
  )

const name = "access handle"

export const syncDriver = (handle: SyncAccessHandle): Seekable & Output => {
  // A handle that is open only for reading refuses to be flushed.
  let changed = false
  return {
    read: (position, length) =>
      callSync(name, () => {
        const bytes = new Uint8Array(Math.max(Math.min(length, handle.getSize() - position), 0))
        return bytes.length === 0 ? bytes : bytes.subarray(0, handle.read(bytes, { at: position }))
      }),
    write: (position, bytes) =>
      callSync(name, () => {
        changed = true
        for (let done = 0; done < bytes.length; ) {
          const written = handle.write(bytes.subarray(done), { at: position + done })
          if (!(written > 0 && written <= bytes.length - done))
            throw new DOMException("no space left", "QuotaExceededError")
          done += written
        }
      }),
    size: callSync(name, () => handle.getSize()),
    finish: callSync(name, () => (changed ? handle.flush() : undefined))
  }
}
