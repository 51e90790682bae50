import { concatBytes, noBytes } from "../bytes.ts"

/** Cuts input into pieces of one size, so that what a compressor makes of it does not depend on how it arrived. */
export class Pieces {
  /** Whether the last piece has been taken. That one is shorter than the others, and may be empty. */
  isDone = false
  private readonly size: number
  private readonly parts: Array<Uint8Array> = []
  private held = 0
  private rest = noBytes
  private ended = false

  constructor(size: number) {
    this.size = size
  }

  /** `take` must have given `undefined` since the last input. */
  push(input: Uint8Array): void {
    this.rest = input
  }

  end(): void {
    this.ended = true
  }

  take(): Uint8Array | undefined {
    const part = this.rest.subarray(0, this.size - this.held)
    this.rest = this.rest.subarray(part.length)
    this.held += part.length
    if (part.length > 0) this.parts.push(part)
    if (this.isDone || (this.held < this.size && !this.ended)) return undefined
    this.isDone = this.held < this.size
    this.held = 0
    return concatBytes(this.parts.splice(0))
  }
}
