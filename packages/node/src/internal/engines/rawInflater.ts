import * as zlib from "node:zlib"
import type { Coder } from "@unspool/core/Engines"
import { Malformed, Truncated } from "@unspool/core/Errors"
import { chunkSize, isCutOff, TransformCoder } from "./transform.ts"

/** A stream within these sizes takes less time than its trips to the thread pool would. */
const small = { input: 65_536, output: 262_144 }

/** The content of a stream that is small, sound and all there. Any other is left for the thread pool to judge. */
const inflateAtOnce = (
  input: Uint8Array,
  likelySize: number
): { content: Uint8Array; leftOver: number } | undefined => {
  try {
    const options = { info: true, maxOutputLength: small.output, chunkSize: likelySize + 1024 }
    const result = zlib.inflateRawSync(input.subarray(0, small.input), options)
    const { buffer, engine } = result as unknown as { buffer: Uint8Array; engine: zlib.Zlib }
    return { content: buffer, leftOver: input.length - engine.bytesWritten }
  } catch {
    return undefined
  }
}

const explain = (error: Error): unknown =>
  isCutOff(error) ? new Truncated({ reason: error.message }) : new Malformed({ reason: error.message })

export class RawInflater implements Coder {
  leftOver: number | undefined = undefined
  /** The stream that is under way is one of these two. */
  private whole: ReturnType<typeof inflateAtOnce> = undefined
  private pooled: TransformCoder | undefined = undefined
  /** The members of a file are mostly alike, and room for a tiny one costs next to nothing. */
  private likelySize = 16_384

  push(input: Uint8Array): void {
    this.leftOver = undefined
    if (this.pooled === undefined) this.whole = inflateAtOnce(input, this.likelySize)
    this.likelySize = this.whole?.content.length ?? 16_384
    if (this.whole !== undefined) return
    this.pooled ??= new TransformCoder(zlib.createInflateRaw({ chunkSize }), "decoder", explain)
    this.pooled.push(input)
  }

  end(): void {
    this.leftOver = undefined
    this.pooled?.end()
  }

  pull(): ReturnType<Coder["pull"]> {
    const { pooled, whole } = this
    const output = whole?.content ?? pooled?.pull()
    this.leftOver ??= (whole ?? pooled)?.leftOver
    if (this.leftOver !== undefined) this.close()
    return output
  }

  close(): void {
    this.pooled?.close()
    this.whole = this.pooled = undefined
  }
}
