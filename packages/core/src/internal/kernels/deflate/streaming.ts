/** Inflating in constant memory, which pako does. */
import { Z_BUF_ERROR, Z_NO_FLUSH, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2, zlibInflateReset } from "pako"
import type { Coder } from "../../../Engines.ts"
import { Malformed } from "../../../Errors.ts"

/** Buffers grow from one to the next, since a ZIP has a stream for each member and most are short. */
const outputBytes = { first: 4096, most: 262_144 }

/** The portable `Engines.rawInflater`. */
class RawInflater implements Coder {
  leftOver: number | undefined = undefined
  private readonly stream = new ZStream()
  private isDamaged = false
  private mayHaveOutput = false

  constructor() {
    zlibInflateInit2(this.stream, -15)
  }

  push(input: Uint8Array): void {
    const { stream } = this
    if (this.leftOver !== undefined) zlibInflateReset(stream)
    this.leftOver = undefined
    this.mayHaveOutput = true
    stream.input = input
    stream.next_in = 0
    stream.avail_in = input.length
  }

  end(): void {
    this.leftOver = undefined
  }

  pull(): Uint8Array | undefined {
    const { stream } = this
    // Only now, so that what came before the damage has been given.
    if (this.isDamaged) throw new Malformed({ reason: stream.msg })
    if (!this.mayHaveOutput) return undefined
    if (stream.avail_out === 0) {
      stream.avail_out = Math.min(8 * stream.next_out || outputBytes.first, outputBytes.most)
      stream.output = new Uint8Array(stream.avail_out)
      stream.next_out = 0
    }
    const start = stream.next_out
    const status = zlibInflate(stream, Z_NO_FLUSH)
    if (status === Z_STREAM_END) this.leftOver = stream.avail_in
    this.isDamaged = status < 0 && status !== Z_BUF_ERROR
    // A full buffer may have held back output that needs no more input.
    this.mayHaveOutput = status !== Z_STREAM_END && stream.avail_out === 0
    return stream.output.subarray(start, stream.next_out)
  }
}

export const rawInflater = (): Coder & { readonly leftOver: number | undefined } => new RawInflater()
