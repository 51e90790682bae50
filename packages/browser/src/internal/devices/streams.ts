import { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import { type Call, call, ignore } from "../calls.ts"

interface Input {
  readonly read: () => Call<Uint8Array>
  readonly close: Io.Io<void>
}

const nextChunk = async (reader: ReadableStreamDefaultReader<unknown> | undefined): Promise<Uint8Array> => {
  for (;;) {
    const result = await reader?.read()
    if (result === undefined || result.done) return new Uint8Array(0)
    const chunk = result.value
    if (!ArrayBuffer.isView(chunk)) throw new TypeError("its chunks must be bytes")
    if (chunk.byteLength > 0) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength)
  }
}

/** A stream that was cancelled reads as an empty one. */
const consumed = /* @__PURE__ */ new WeakSet<ReadableStream>()

// Neither cancelling nor aborting is waited for: a stream that is stuck would hold up an interruption for good.
export const readableDriver = (stream: ReadableStream<Uint8Array> | null, name = "stream"): Input => {
  if (stream && consumed.has(stream)) {
    throw new DeviceError({
      reason: `${name}: an earlier run has used it up; give a function that makes one for each run`
    })
  }
  const reader = stream?.getReader()
  return {
    read: () => call(name, () => nextChunk(reader)),
    close: Io.sync(() => {
      if (stream) consumed.add(stream)
      reader?.cancel().catch(ignore)
      reader?.releaseLock()
    })
  }
}

export const responseDriver = (response: Response): Input => {
  // A query may hold a token.
  const name = response.url.replace(/[?#].*/s, "") || "response"
  if (response.bodyUsed) throw new DeviceError({ reason: `${name}: the body has been read already` })
  if (response.ok) return readableDriver(response.body, name)
  response.body?.cancel().catch(ignore)
  const why = response.status === 0 ? "the response is hidden from this page" : `HTTP ${response.status}`
  throw new DeviceError({ reason: `${name}: ${why}`, code: `HTTP_${response.status}` })
}

/** The request is made at the first read, where it can be interrupted. */
export const requestDriver = (request: (signal: AbortSignal) => Response | Promise<Response>): Input => {
  const controller = new AbortController()
  let body: Input | undefined
  const respond = call("response", async () => {
    const response = await request(controller.signal)
    // Not every request heeds its signal.
    if (controller.signal.aborted) await response.body?.cancel()
    body = responseDriver(response)
    return body
  })
  return {
    read: () => body?.read() ?? Io.flatMap(respond, (opened) => opened.read()),
    close: Io.suspend(() => Io.map(body?.close ?? Io.void, () => controller.abort()))
  }
}

interface Output {
  readonly write: (position: number, bytes: Uint8Array) => Call<void>
  readonly finish: Call<void>
  readonly close: Io.Io<void>
}

export const writableDriver = (stream: WritableStream<Uint8Array>, end: boolean): Output => {
  const writer = stream.getWriter()
  return {
    // A copy, because a sink may transfer the buffer to a worker, and other bytes lie in it too.
    write: (_, bytes) => call("stream", () => writer.write(new Uint8Array(bytes))),
    finish: end ? call("stream", () => writer.close()) : Io.void,
    close: Io.sync(() => {
      // Aborting a stream that has closed does nothing.
      if (end) writer.abort(new DOMException("The program did not finish.", "AbortError")).catch(ignore)
      writer.releaseLock()
    })
  }
}
