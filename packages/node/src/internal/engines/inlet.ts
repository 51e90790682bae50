/** Coders that are written as straight-line code, and that may wait for the thread pool. */
import type { Coder } from "@unspool/core/Engines"

/** Part of a coder. It yields output, or `undefined` to ask for input, or a promise to wait for. */
export type Steps<A = void> = Generator<Uint8Array | undefined | Promise<unknown>, A, void>

export const noBytes: Uint8Array = /* @__PURE__ */ new Uint8Array(0)

/** The `slice` of a Node buffer does not copy, so buffers are not handed out. */
export const plainView = (buffer: Uint8Array): Uint8Array =>
  new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length)

/** The input of a coder, as its steps see it. */
export class Inlet {
  /** Bytes that were pushed and have not been taken. */
  buffered = 0
  lastPushLength = 0
  ended = false
  private readonly chunks: Array<Uint8Array> = []
  private cursor = 0

  push(input: Uint8Array): void {
    if (input.length > 0) this.chunks.push(input)
    this.buffered += input.length
    this.lastPushLength = input.length
  }

  /** Some of what has come already, without taking it. */
  atHand(most: number): Uint8Array {
    return this.chunks[0]?.subarray(this.cursor, this.cursor + most) ?? noBytes
  }

  /** Takes bytes that `atHand` or `peek` has shown. */
  advance(count: number): void {
    this.buffered -= count
    this.cursor += count
    if (this.cursor !== this.chunks[0]?.length) return
    this.chunks.shift()
    this.cursor = 0
  }

  /** Some of what comes next, without taking it. Empty only at the end of the input. */
  *peek(most: number): Steps<Uint8Array> {
    while (this.buffered === 0 && !this.ended) yield
    return this.atHand(most)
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
    return parts.length === 1 ? parts[0] : Buffer.concat(parts)
  }
}

/** A coder that runs `steps`. Input that comes after they have finished is dropped, and a failure is final. */
export const coderFromSteps = (steps: (inlet: Inlet) => Steps): Coder => {
  const inlet = new Inlet()
  const running = steps(inlet)
  let finished = false
  let failure: unknown
  const pull = (): ReturnType<Coder["pull"]> => {
    if (failure !== undefined) throw failure
    try {
      const { done, value } = running.next()
      finished = done === true
      // The output comes with the next pull: a promise that Effect has waited for would keep it alive for long.
      return value instanceof Promise ? value.then(() => noBytes) : (value ?? undefined)
    } catch (error) {
      failure = error
      throw error
    }
  }
  return {
    push(input) {
      if (!finished) inlet.push(input)
    },
    end() {
      inlet.ended = true
    },
    pull,
    close: () => void running.return()
  }
}
