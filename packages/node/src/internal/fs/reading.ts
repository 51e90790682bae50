/** Reads files that were looked at earlier, and notices if they have changed since. */
import { type BigIntStats, constants } from "node:fs"
import type { Fragment } from "@unspool/core/Entry"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import { type Call, CallFailure, type Calls, nothing, quietly } from "./diskCalls.ts"

export interface File extends Pick<BigIntStats, "mtimeNs" | "ctimeNs" | "nlink"> {
  readonly path: string
  readonly size: number
  readonly follow: boolean
}

export const fileOf = (path: string, { ctimeNs, mtimeNs, nlink, size }: BigIntStats, follow: boolean): File => ({
  path,
  size: Number(size),
  follow,
  mtimeNs,
  ctimeNs,
  nlink
})

const chunkBytes = 524_288

/** A file can be swapped for a link or a FIFO after it was looked at. Windows has neither flag. */
const open = (calls: Calls, { follow, path }: File): Call<number> =>
  calls.open(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0) | (follow ? 0 : (constants.O_NOFOLLOW ?? 0)))

const changed = (file: File, how: "grew" | "shrank"): Call<never> =>
  Io.fail(new CallFailure(new Error(`the file ${how} while it was being packed; it had ${file.size} bytes`)))

/** A writer can put the modification time back, but not the change time. That also moves when a name is added. */
const ensureUntouched = (calls: Calls, file: File, fd: number): Call =>
  Io.flatMap(calls.fstat(fd), ({ ctimeNs, mtimeNs, nlink }) =>
    mtimeNs === file.mtimeNs && (ctimeNs === file.ctimeNs || nlink !== file.nlink)
      ? Io.void
      : Io.fail(new CallFailure(new Error("the file changed while it was being packed")))
  )

/** At the end of the file one byte more is asked for, which shows growth even where the size is not true. */
const readRange = (calls: Calls, file: File, fd: number, offset: number, length: number): Call<Uint8Array> => {
  const room = offset + length === file.size ? length + 1 : length
  const buffer = calls.allocate(room)
  const from = (done: number): Call<Uint8Array> =>
    Io.flatMap(
      calls.read(fd, buffer, done, room - done > chunkBytes + 1 ? chunkBytes : room - done, offset + done),
      (count) => {
        if (done + count > length) return changed(file, "grew")
        if (done + count === length) return Io.succeed(buffer.subarray(0, length))
        return count === 0 ? changed(file, "shrank") : from(done + count)
      }
    )
  if (room === length) return from(0)
  return Io.flatMap(from(0), (bytes) => Io.map(ensureUntouched(calls, file, fd), () => bytes))
}

export const readWhole = (calls: Calls, file: File): Call<Uint8Array> =>
  Io.acquireUseRelease(
    open(calls, file),
    (fd) => readRange(calls, file, fd, 0, file.size),
    (fd) => quietly(calls.close(fd))
  )

/** The bytes of the fragments, one after another. */
export const readChunks = <E>(
  calls: Calls,
  file: File,
  fragments: ReadonlyArray<Fragment>,
  toError: (failure: CallFailure) => E
): Source.Source<Uint8Array, E> => {
  const pull = (fd: number): Source.Pull<Uint8Array, E> => {
    let index = 0
    let done = 0
    let reached = -1
    const next: Call<Uint8Array | undefined> = Io.suspend(() => {
      while (index < fragments.length && done === fragments[index].length) [index, done] = [index + 1, 0]
      if (index < fragments.length) {
        const offset = fragments[index].offset + done
        const length = Math.min(fragments[index].length - done, chunkBytes)
        done += length
        reached = offset + length
        return readRange(calls, file, fd, offset, length)
      }
      if (reached === file.size) return nothing
      // The file is empty or ends in a hole, so no read has met its end yet.
      const last = Math.min(file.size, 1)
      return Io.andThen(readRange(calls, file, fd, file.size - last, last), nothing)
    })
    return { next: Io.mapError(next, toError), close: quietly(calls.close(fd)) }
  }
  return Source.make(Io.map(Io.mapError(open(calls, file), toError), pull))
}

const minHoleBytes = 4096

/** With this many, a tar's map of them stays under the mebibyte that readers allow. */
const maxFragments = 32_768

/** Node cannot ask where the holes are, so runs of zeros are taken for holes. */
export const findFragments = (calls: Calls, file: File): Call<Array<Fragment>> =>
  Io.suspend(() => {
    const minHole = Math.max(minHoleBytes, file.size / maxFragments)
    const zeros = Buffer.alloc(chunkBytes)
    const isZero = (bytes: Uint8Array): boolean => zeros.compare(bytes, 0, bytes.length, 0, bytes.length) === 0
    const fragments: Array<{ offset: number; length: number }> = []
    let position = 0
    const scan = (chunk: Uint8Array): Io.Io<void> => {
      for (let start = isZero(chunk) ? chunk.length : 0; start < chunk.length; start += minHoleBytes) {
        const block = chunk.subarray(start, start + minHoleBytes)
        if (isZero(block)) continue
        const offset = position + start
        const last = fragments.at(-1)
        if (last !== undefined && offset - (last.offset + last.length) < minHole) {
          last.length = offset + block.length - last.offset
        } else fragments.push({ offset, length: block.length })
      }
      position += chunk.length
      return Io.void
    }
    const chunks = readChunks(calls, file, [{ offset: 0, length: file.size }], (failure) => failure)
    return Io.map(Source.forEach(chunks, scan), () => fragments)
  })
