import type { Codec } from "../../../Codec.ts"
import type { Limits } from "../../../Limits.ts"
import { type AnyCodec, mapChildren, withMachine } from "../model/core.ts"
import { type Progress, Reader } from "./cursor.ts"
import { Failure, overLimit } from "./failure.ts"

/**
 * What is known of one call of a codec. Decoding is deterministic, so an attempt on more input makes the same calls in
 * the same order, and can take the finished ones from here. That keeps the work linear however the input arrives.
 */
class Frame implements Progress {
  elements: Array<unknown> = []
  position = 0
  children: Array<Frame> = []
  next = 0
  isDone = false
  value: unknown = undefined
  reach = 0
}

const isLoop = ({ node }: AnyCodec): boolean => node._tag === "Array"

const resumables = /* @__PURE__ */ new WeakMap<AnyCodec, AnyCodec>()

const remembering = <A>(codec: Codec<A>): Codec<A> => {
  const { read } = codec.machine
  return withMachine(codec, {
    read: (reader) => {
      const parent = reader.progress as Frame
      const index = parent.next++
      parent.children[index] ??= new Frame()
      const frame = parent.children[index]
      if (frame.isDone) {
        reader.position = frame.position
        reader.reach = frame.reach
        return frame.value as A
      }
      frame.next = 0
      reader.progress = frame
      try {
        frame.value = read(reader)
      } finally {
        reader.progress = parent
      }
      frame.isDone = true
      frame.position = reader.position
      frame.reach = reader.reach
      frame.children = []
      return frame.value as A
    }
  })
}

/** An array keeps its finished elements itself, and does not call for them again. So they all share one place. */
const forgetting = <A>(element: Codec<A>): Codec<A> => {
  const { read } = element.machine
  return withMachine(element, {
    read: (reader) => {
      const parent = reader.progress as Frame
      const index = parent.next
      const value = read(reader)
      parent.children.length = index
      parent.next = index
      return value
    }
  })
}

const resumable = <A>(codec: Codec<A>): Codec<A> => {
  let result = resumables.get(codec)
  if (result === undefined) {
    const { _tag } = codec.node
    // A region is read only once it is all there, so nothing inside it is tried twice.
    const isWhole = _tag === "Sized" || _tag === "Terminated"
    const inner = isWhole
      ? codec
      : mapChildren(codec, (child, name) =>
          isLoop(codec) && name === 0 ? forgetting(resumable(child)) : resumable(child)
        )
    result = remembering(inner)
    resumables.set(codec, result)
  }
  return result as Codec<A>
}

/** Decodes values one after another from input that is still arriving. */
export class Decoder<A> {
  readonly codec: Codec<A>
  readonly limits: Limits
  value: A | undefined = undefined
  /** After a success, the bytes that the value took. Otherwise, the least that are worth another attempt. */
  size = 0
  private frame: Frame | undefined = undefined
  private attempts = 0

  constructor(codec: Codec<A>, limits: Limits) {
    this.codec = codec
    this.limits = limits
  }

  /**
   * Whether `bytes` hold a whole value at `start`. If they do not, the next attempt must have the same value at index
   * 0. Throws a `Failure`.
   */
  attempt(bytes: Uint8Array, start: number, isLast: boolean): boolean {
    const reader = new Reader(bytes, start, this.limits)
    reader.open = !isLast
    // Most values that miss once are whole the second time, and the plain codec is faster.
    if (this.attempts >= 2) {
      this.frame ??= new Frame()
      this.frame.next = 0
      reader.progress = this.frame
    }
    try {
      this.value = (this.frame ? resumable(this.codec) : this.codec).machine.read(reader)
    } catch (error) {
      if (isLast || !(error instanceof Failure) || error.tag !== "Truncated") throw error
      this.attempts++
      this.size = Math.max(error.offset + error.needed, bytes.length + 1) - start
      if (this.size <= this.limits.maxBufferBytes) return false
      throw overLimit(start, this.limits, "maxBufferBytes", "the size", this.size)
    }
    this.size = Math.max(reader.position, reader.reach) - start
    this.frame = undefined
    this.attempts = 0
    return true
  }
}
