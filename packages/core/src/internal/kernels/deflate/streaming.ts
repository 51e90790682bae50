/** Inflating in constant memory, which pako does. */
import { Z_BUF_ERROR, Z_NO_FLUSH, Z_OK, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2 } from "pako"
import { Malformed } from "../../../Errors.ts"
import { noBytes } from "../../bytes.ts"
import type { Coder } from "../../formats/wrapper/coder.ts"
import { coderFromSteps, type Inlet, type Steps } from "../../formats/wrapper/inlet.ts"

/** Buffers grow from one to the next, since a ZIP has a stream for each member and most are short. */
const outputBytes = { first: 4096, most: 262_144 }

export const openRawStream = (): ZStream => {
  const stream = new ZStream()
  zlibInflateInit2(stream, -15)
  return stream
}

/** Unpacks blocks up to the last, and leaves `inlet` just after that. `method` names the data in errors. */
export function* inflateBlocks(
  inlet: Inlet,
  stream: ZStream,
  method: string,
  onOutput?: (output: Uint8Array) => void
): Steps {
  for (let status: number = Z_OK; status !== Z_STREAM_END; ) {
    // A full buffer may have held back output that needs no more input.
    const wasFull = stream.avail_out === 0
    if (wasFull) {
      stream.avail_out = Math.min(8 * stream.next_out || outputBytes.first, outputBytes.most)
      stream.output = new Uint8Array(stream.avail_out)
      stream.next_out = 0
    }
    const input = wasFull ? noBytes : yield* inlet.peek()
    if (input.length === 0 && !wasFull) throw inlet.truncated()
    const start = stream.next_out
    stream.input = input
    stream.next_in = 0
    stream.avail_in = input.length
    status = zlibInflate(stream, Z_NO_FLUSH)
    inlet.advance(stream.next_in)
    const output = stream.output.subarray(start, stream.next_out)
    onOutput?.(output)
    yield output
    if (status < 0 && status !== Z_BUF_ERROR) {
      throw new Malformed({ reason: `the ${method} data is damaged: ${stream.msg}` })
    }
  }
}

/** Decodes one stream of raw deflate data. */
export const rawDecoder = (): Coder =>
  coderFromSteps("deflate", (inlet) => inflateBlocks(inlet, openRawStream(), "deflate"))
