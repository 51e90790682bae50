import { Truncated } from "../../../Errors.ts"
import { concatBytes, noBytes } from "../../bytes.ts"
import type { Coder } from "./coder.ts"

/** Part of a coder written as straight-line code. It yields output, which may be empty, or `undefined` to await input. */
export type Steps<A = void> = Generator<Uint8Array | undefined, A, void>

/** The input of a coder, as its steps see it. */
export class Inlet {
  /** Bytes taken so far. */
  position = 0
  ended = false
  private readonly method: string
  private readonly waiting: Array<Uint8Array> = []
  private current = noBytes
  private cursor = 0

  constructor(method: string) {
    this.method = method
  }

  push(input: Uint8Array): void {
    if (input.length > 0) this.waiting.push(input)
  }

  /** Some of what comes next, without taking it. Empty only at the end of the input. */
  *peek(most = 65_536): Steps<Uint8Array> {
    while (this.cursor === this.current.length) {
      const next = this.waiting.shift()
      if (next !== undefined) {
        this.current = next
        this.cursor = 0
      } else if (this.ended) break
      else yield
    }
    return this.current.subarray(this.cursor, this.cursor + most)
  }

  /** Takes bytes that `peek` has just shown. */
  advance(count: number): void {
    this.cursor += count
    this.position += count
  }

  /** `count` bytes, or fewer at the end of the input. */
  *readUpTo(count: number): Steps<Uint8Array> {
    const parts: Array<Uint8Array> = []
    for (let missing = count; missing > 0; ) {
      const part = yield* this.peek(missing)
      if (part.length === 0) break
      this.advance(part.length)
      parts.push(part)
      missing -= part.length
    }
    return concatBytes(parts)
  }

  *read(count: number): Steps<Uint8Array> {
    const bytes = yield* this.readUpTo(count)
    if (bytes.length < count) throw this.truncated()
    return bytes
  }

  /** Passes over zero bytes, and counts them. */
  *skipZeros(): Steps<number> {
    const start = this.position
    for (;;) {
      const bytes = yield* this.peek()
      let zeros = 0
      while (zeros < bytes.length && bytes[zeros] === 0) zeros++
      this.advance(zeros)
      if (zeros === 0) return this.position - start
      yield noBytes
    }
  }

  truncated(): Truncated {
    return new Truncated({ reason: `the ${this.method} data is cut off` })
  }
}

/** How much input may go by without output before the caller gets a turn. */
const quietBytes = 32_768

/** A coder that runs `steps`. Input that arrives after they have finished is dropped, and a failure is final. */
export const coderFromSteps = (method: string, steps: (inlet: Inlet) => Steps): Coder => {
  const inlet = new Inlet(method)
  const running = steps(inlet)
  let finished = false
  let failure: unknown
  return {
    push(input) {
      if (!finished) inlet.push(input)
    },
    end() {
      inlet.ended = true
    },
    pull() {
      if (failure !== undefined) throw failure
      const start = inlet.position
      try {
        for (;;) {
          const { done, value } = running.next()
          finished = done === true
          if (!value) return undefined
          if (value.length > 0 || inlet.position - start >= quietBytes) return value
        }
      } catch (error) {
        failure = error
        throw error
      }
    }
  }
}
