/** Drivers over Node's streams. */
import { finished, type Readable, type Writable } from "node:stream"
import type { Driver } from "@unspool/core/Device"
import { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import type { Call } from "../fs/calls.ts"
import { deviceError, errorWithCode } from "../fs/errors.ts"
import { discardRest, isServerRequest } from "./requests.ts"

/** How far a stream may run ahead of the program. */
const readAheadBytes = 262_144

/** Lets a program wait for something that a stream's events bring about. */
class Watch {
  failure: DeviceError | undefined
  private readonly name: string
  private recheck: (() => void) | undefined

  constructor(name: string) {
    this.name = name
  }

  changed(error?: unknown): void {
    if (error) this.failure ??= deviceError(this.name, error)
    this.recheck?.()
  }

  /** Fails if the stream has failed and the condition does not hold. */
  until(condition: () => boolean): Call {
    const settled = (): boolean => condition() || this.failure !== undefined
    const outcome = (): Call => (condition() ? Io.void : Io.fail(this.failure as DeviceError))
    const wait = (): Promise<void> =>
      new Promise((resolve) => {
        this.recheck = () => settled() && resolve()
        this.recheck()
      })
    return Io.suspend(() => (settled() ? outcome() : Io.flatMap(Io.lift(Effect.promise(wait)), outcome)))
  }
}

/** What to call a stream in an error. */
export const nameOf = (stream: Readable | Writable): string => String((stream as { path?: unknown }).path ?? "stream")

/** An `owned` stream is given up at the end. Another is paused, and gets back what the driver did not hand out. */
export const readableDriver = (stream: Readable, name: string, owned: boolean): Driver<DeviceError> => {
  const watch = new Watch(name)
  let queue: Array<Uint8Array> = []
  let queuedBytes = 0
  let ended = false
  const onData = (chunk: unknown): void => {
    if (watch.failure !== undefined) return
    if (chunk instanceof Uint8Array) {
      queue.push(chunk)
      queuedBytes += chunk.length
      if (queuedBytes >= readAheadBytes) stream.pause()
    } else watch.failure = new DeviceError({ reason: `${name}: expected bytes, found a chunk of type ${typeof chunk}` })
    if (watch.failure !== undefined) stream.pause()
    watch.changed()
  }
  const stopWatching = finished(stream, { writable: false }, (error) => {
    ended = !error && watch.failure === undefined
    watch.changed(error)
  })
  stream.pause().on("data", onData)
  const take = (): Uint8Array => {
    const chunk = queue.shift() ?? new Uint8Array(0)
    queuedBytes -= chunk.length
    return chunk.length === 0 && queue.length > 0 ? take() : chunk
  }
  const next = Io.map(
    watch.until(() => queuedBytes > 0 || ended),
    take
  )
  return {
    read: () => {
      if (queuedBytes < readAheadBytes && watch.failure === undefined) stream.resume()
      return next
    },
    close: Io.sync(() => {
      stream.off("data", onData)
      // The listeners of `finished` stay on a destroyed stream, to take any late error.
      if (owned) return isServerRequest(stream) ? discardRest(stream) : void stream.destroy()
      stopWatching()
      if (queuedBytes > 0 && !stream.readableEnded) stream.unshift(Buffer.concat(queue))
      // Last, since `unshift` makes standard input read again, which would keep the process alive.
      stream.pause()
      queue = []
    })
  }
}

const taken = /* @__PURE__ */ new WeakSet<Readable>()

/** Owns a stream. A second run, as under `Effect.retry`, would find it empty or in its middle. */
export const takeReadable = (stream: Readable): Call<Driver<DeviceError>> => {
  const name = nameOf(stream)
  if (taken.has(stream)) {
    const reason = `${name}: an earlier run has taken it; give a function that makes one for each run`
    return Io.fail(new DeviceError({ reason }))
  }
  taken.add(stream)
  return Io.succeed(readableDriver(stream, name, true))
}

/** An `owned` stream is ended on success and destroyed otherwise. Another is left open. */
export const writableDriver = (stream: Writable, name: string, owned: boolean): Driver<DeviceError> => {
  const watch = new Watch(name)
  let pending = 0
  let full = false
  let ended = false
  const stopWatching = finished(stream, { readable: false }, (error) => {
    ended = !error
    watch.changed(error)
  })
  const onWritten = (error?: Error | null): void => {
    if (--pending === 0) full = false
    watch.changed(error)
  }
  const hasRoom = watch.until(() => !full && watch.failure === undefined)
  const flushed = watch.until(() => pending === 0 && watch.failure === undefined)
  const end = Io.suspend(() => {
    stream.end()
    return watch.until(() => ended)
  })
  return {
    // The wait comes before the write, so the program makes its next chunk while the stream sends this one.
    write: (_, bytes) =>
      Io.flatMap(hasRoom, () => {
        if (stream.writableEnded) return Io.fail(errorWithCode(name, "EPIPE", "the stream has been ended"))
        pending++
        try {
          full = !stream.write(bytes, onWritten)
        } catch (cause) {
          return Io.fail(deviceError(name, cause))
        }
        return Io.void
      }),
    finish: owned ? Io.andThen(flushed, end) : flushed,
    close: Io.sync(() => {
      if (owned && !ended) stream.destroy()
      // Otherwise an error may be on its way, and with no listener it would end the process.
      else if (pending === 0 && watch.failure === undefined) stopWatching()
    })
  }
}
