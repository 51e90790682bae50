import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import { type Call, call, callSync, ignore, unshared } from "../calls.ts"

export interface Seekable {
  readonly read: (position: number, length: number) => Call<Uint8Array>
  readonly size: Io.Io<number, DeviceError>
}

/** Each slice is a round trip to another process, which costs more than this many bytes do. */
const minSliceBytes = 65_536
/** Reads of this size come from a program that is going straight through. */
const aheadFromBytes = 262_144
const aheadBytes = 2_097_152

export const sliceOf = async (blob: Blob, start: number, length: number): Promise<Uint8Array> => {
  const slice = blob.slice(start, start + length)
  const bytes = new Uint8Array(await slice.arrayBuffer())
  if (bytes.length < slice.size) throw new DOMException("the file shrank while it was being read", "NotReadableError")
  return bytes
}

export const blobDriver = (blob: Blob): Seekable => {
  const name = (blob as Partial<File>).name ?? "blob"
  let reached = 0
  let ahead: { readonly start: number; readonly bytes: Promise<Uint8Array> } | undefined
  const read = async (position: number, length: number): Promise<Uint8Array> => {
    const isRun = position > 0 && position === reached && length >= aheadFromBytes
    const bytes = await (ahead?.start === position
      ? ahead.bytes
      : sliceOf(blob, position, Math.max(length, minSliceBytes)))
    reached = position + bytes.length
    // The browser fetches the next slice while the program works on this one.
    ahead = isRun && reached < blob.size ? { start: reached, bytes: sliceOf(blob, reached, aheadBytes) } : undefined
    ahead?.bytes.catch(ignore)
    return bytes
  }
  return {
    read: (position, length) =>
      position >= blob.size ? Io.succeed(new Uint8Array(0)) : call(name, () => read(position, length)),
    size: Io.succeed(blob.size)
  }
}

const pageBytes = 4_194_304

export interface BlobBuilder {
  readonly driver: Seekable & { readonly write: (position: number, bytes: Uint8Array) => Call<void> }
  readonly toBlob: (type: string) => Blob
}

/** Only the last page is held as bytes. The full ones are Blobs, which the browser may move to disk. */
export const blobBuilder = (): BlobBuilder => {
  const pages: Array<Blob> = []
  const lastPage = new Uint8Array(pageBytes)
  let size = 0
  const tail = (): Uint8Array<ArrayBuffer> => lastPage.subarray(0, size - pages.length * pageBytes)

  const read = (position: number, length: number): Call<Uint8Array> => {
    const page = pages[Math.floor(position / pageBytes)]
    if (page !== undefined) return call("blob", () => sliceOf(page, position % pageBytes, length))
    const start = position - pages.length * pageBytes
    return Io.succeed(tail().slice(start, start + length))
  }

  const put = (index: number, offset: number, part: Uint8Array<ArrayBuffer>): void => {
    while (pages.length < index) {
      pages.push(new Blob([lastPage]))
      lastPage.fill(0)
    }
    const page = pages[index]
    if (page === undefined) lastPage.set(part, offset)
    else pages[index] = new Blob([page.slice(0, offset), part, page.slice(offset + part.length)])
  }

  const write = (position: number, bytes: Uint8Array): Call<void> =>
    callSync("blob", () => {
      for (let done = 0; done < bytes.length; ) {
        const offset = (position + done) % pageBytes
        const part = unshared(bytes.subarray(done, done + pageBytes - offset))
        put(Math.floor((position + done) / pageBytes), offset, part)
        done += part.length
      }
      size = Math.max(size, position + bytes.length)
    })

  return {
    driver: { read, write, size: Io.sync(() => size) },
    toBlob: (type) => new Blob([...pages, tail()], { type })
  }
}
