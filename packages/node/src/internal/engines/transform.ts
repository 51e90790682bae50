/** Runs one of `node:zlib`'s streams on the thread pool, a little ahead of the program. */
import type { Transform } from "node:stream"
import type { Zlib } from "node:zlib"
import type { Inlet, Steps } from "./inlet.ts"

/** The `chunkSize` for such a stream. Each chunk costs a trip to the thread pool. */
export const chunkSize = 524_288

const sliceBytes = 262_144
const maxOutputsAhead = 2

/** A pipe gives no more than this at a time. */
const pipeChunkBytes = 65_536

/**
 * Yields what `stream` makes of the input. A decoder takes no more input than belongs to its data. Throws the stream's
 * own errors.
 */
export function* transform(inlet: Inlet, stream: Transform & Zlib, role: "encoder" | "decoder"): Steps {
  const outputs: Array<Uint8Array> = []
  let taken = 0
  let busy = false
  let done = false
  let failure: unknown
  let wake = (): void => {}

  const takeUsedInput = (): void => {
    inlet.advance(stream.bytesWritten - taken)
    taken = stream.bytesWritten
  }
  const feed = (): void => {
    if (busy || inlet.buffered === 0) return
    const input = inlet.atHand(sliceBytes)
    const end = taken + input.length
    busy = true
    stream.write(input, (error) => {
      // Input that is left over means that the data has ended, and that the stream is about to say so.
      if (error || stream.bytesWritten < end || stream.destroyed) return
      takeUsedInput()
      busy = false
      feed()
      wake()
    })
  }
  // A pipe may keep the program waiting, so output that is on its way is not held back to ask one for more.
  const wantsInputEarly = (): boolean =>
    !inlet.ended && inlet.buffered <= sliceBytes && (role === "encoder" || inlet.lastPushLength > pipeChunkBytes)

  stream.on("data", (output: Uint8Array) => {
    if (outputs.push(output) >= maxOutputsAhead) stream.pause()
    wake()
  })
  stream.on("end", () => {
    done = true
    wake()
  })
  stream.on("error", (error) => {
    failure = error
    wake()
  })
  try {
    while (outputs.length > 0 || !done) {
      if (failure !== undefined && outputs.length === 0) throw failure
      feed()
      if (outputs.length < maxOutputsAhead) stream.resume()
      if (busy && !done && wantsInputEarly()) yield
      else if (outputs.length > 0) yield outputs.shift()
      else if (busy || stream.readableLength > 0) {
        yield new Promise<void>((resolve) => {
          wake = resolve
        })
      } else if (!inlet.ended) yield
      else {
        // Not before now, because a stream that finds its input cut off drops the output that it holds.
        busy = true
        stream.end()
      }
    }
    takeUsedInput()
  } finally {
    stream.destroy()
  }
}

/** Whether an error of `node:zlib` says that the input was cut off. */
export const isCutOff = (error: unknown): boolean => (error as { code?: unknown }).code === "Z_BUF_ERROR"
