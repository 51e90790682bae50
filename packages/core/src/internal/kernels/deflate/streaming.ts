/** Inflating in constant memory, which pako does. */
import { Z_BUF_ERROR, Z_NO_FLUSH, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2, zlibInflateReset } from "pako"
import type { Coder } from "../../../Engines.ts"
import { Malformed } from "../../../Errors.ts"
import { Inflater } from "./inflater.ts"

/** Buffers grow from one to the next, since a ZIP has a stream for each member and most are short. */
const outputBytes = { first: 4096, most: 262_144 }

const shortStreamBytes = 8192

let shared: { readonly inflater: Inflater; readonly room: Uint8Array } | undefined

/** The content of a stream that is short, sound and all there. Resetting pako takes longer than decoding one. */
const inflateAtOnce = (input: Uint8Array): { content: Uint8Array; leftOver: number } | undefined => {
  shared ??= { inflater: new Inflater("deflate", 0), room: new Uint8Array(shortStreamBytes) }
  const { inflater, room } = shared
  try {
    const content = inflater.inflate(input, 0, shortStreamBytes, undefined, room)
    return { content: content === room ? room.slice() : content, leftOver: input.length - inflater.position }
  } catch {
    return undefined
  }
}

/** The portable `Engines.rawInflater`. */
class RawInflater implements Coder {
  leftOver: number | undefined = undefined
  private readonly stream = new ZStream()
  private isDamaged = false
  private mayHaveOutput = false
  private whole: ReturnType<typeof inflateAtOnce> = undefined

  constructor() {
    zlibInflateInit2(this.stream, -15)
  }

  push(input: Uint8Array): void {
    const { stream } = this
    const startsAnother = this.leftOver !== undefined
    this.leftOver = undefined
    // One short stream suggests more of them.
    if (startsAnother && stream.total_out <= shortStreamBytes) this.whole = inflateAtOnce(input)
    if (this.whole !== undefined) return
    if (startsAnother) zlibInflateReset(stream)
    this.mayHaveOutput = true
    stream.input = input
    stream.next_in = 0
    stream.avail_in = input.length
  }

  end(): void {
    this.leftOver = undefined
  }

  pull(): Uint8Array | undefined {
    const { stream, whole } = this
    if (whole !== undefined) {
      this.whole = undefined
      this.leftOver = whole.leftOver
      return whole.content
    }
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
