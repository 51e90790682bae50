/** Decoding that stops when it lacks input, and takes up where it was. */
import type { Codec } from "../../../Codec.ts"
import type { Limits } from "../../../Limits.ts"
import { type AnyCodec, has, mapChildren, roams, withSemantics } from "../model/core.ts"
import { Failure, overLimit } from "./failure.ts"
import { copyMark, type Progress, Reader, type Tally } from "./reader.ts"
import { endOfValue } from "./run.ts"
import type { FieldScope } from "./scope.ts"

/**
 * What is known of one call of a codec. Decoding is deterministic, so an attempt on more input makes the same calls in
 * the same order, and can take the finished ones from here. That keeps the work linear however the input arrives.
 */
class Frame implements Progress {
  elements: Array<unknown> = []
  state: unknown = undefined
  position = 0
  reach = 0
  rootReach = 0
  children: Array<Frame> = []
  next = 0
  isDone = false
  value: unknown = undefined
  inner: FieldScope | undefined = undefined
  /** How it ended, if a later alternative was tried in its place. */
  failure: Failure | undefined = undefined
}

/** Whether it is a failure that no more input would mend. */
export const isFinal = (error: unknown, { open, rootOpen }: Reader): error is Failure =>
  error instanceof Failure && !(error.tag === "Truncated" && (open || rootOpen))

/** A failure is changed on its way out. */
const copyOf = (failure: Failure): Failure =>
  Object.assign(new Failure(failure.tag, 0, ""), failure, { path: [...failure.path] })

/** Drops what is known of the calls that a codec has made, for one that keeps its own place. */
export const forgetCalls = (progress: Progress): void => {
  Object.assign(progress, { children: [], next: 0 })
}

const isLoop = ({ node }: AnyCodec): boolean => node._tag === "Array" || node._tag === "Unfold"

const resumables = /* @__PURE__ */ new WeakMap<AnyCodec, AnyCodec>()

const remembering = <A>(codec: Codec<A>): Codec<A> => {
  const { read } = codec.semantics
  return withSemantics(codec, {
    read: (reader) => {
      const parent = reader.progress as Frame | undefined
      if (parent === undefined) return read(reader)
      const index = parent.next++
      parent.children[index] ??= new Frame()
      const frame = parent.children[index]
      if (frame.isDone) {
        copyMark(frame, reader)
        reader.inner = frame.inner
        return frame.value as A
      }
      if (frame.failure) throw copyOf(frame.failure)
      frame.next = 0
      reader.progress = frame
      try {
        frame.value = read(reader)
      } catch (error) {
        if (isFinal(error, reader)) frame.failure = copyOf(error)
        throw error
      } finally {
        reader.progress = parent
      }
      frame.isDone = true
      frame.inner = reader.inner
      frame.children = []
      copyMark(reader, frame)
      return frame.value as A
    }
  })
}

/** An array keeps its finished elements itself, and does not call for them again. So they all share one place. */
const forgetting = <A>(element: Codec<A>): Codec<A> => {
  const { read } = element.semantics
  return withSemantics(element, {
    read: (reader) => {
      const parent = reader.progress as Frame | undefined
      if (parent === undefined) return read(reader)
      const index = parent.next
      const value = read(reader)
      parent.children.length = index
      parent.next = index
      return value
    }
  })
}

/** A region is read only once it is all there, so its content is not tried twice unless it leads outside. */
const readsContentOnce = ({ node }: AnyCodec): boolean => {
  if (node._tag === "Sized") return !has(node.codec, roams) && node.rest === undefined
  return node._tag === "Terminated" ? !has(node.codec, roams) : node._tag === "Lazy" || node._tag === "Through"
}

const resumable = <A>(codec: Codec<A>): Codec<A> => {
  let result = resumables.get(codec)
  if (result === undefined) {
    const inner = mapChildren(codec, (child, name) => {
      if (name === undefined && readsContentOnce(codec)) return child
      // Each on-demand field has attempts of its own.
      if (codec.node._tag === "Object" && codec.node.onDemand.some(([key]) => key === name)) return child
      return isLoop(codec) && name === 0 ? forgetting(resumable(child)) : resumable(child)
    })
    result = remembering(inner)
    resumables.set(codec, result)
  }
  return result as Codec<A>
}

/** The attempts to read one value. */
export class Attempts<A> {
  /** Most values that miss once are whole the second time, and the plain codec is faster. */
  static readonly fromScratch = 2
  readonly codec: Codec<A>
  #count = 0
  #frame: Frame | undefined = undefined
  #tally: Tally | undefined = undefined

  constructor(codec: Codec<A>) {
    this.codec = codec
  }

  /** `reader` is a fresh one, at the start of the value. */
  read(reader: Reader): A {
    const value = this.#count++ < Attempts.fromScratch ? this.codec.semantics.read(reader) : this.#resume(reader)
    this.#count = 0
    this.#frame = this.#tally = undefined
    return value
  }

  #resume(reader: Reader): A {
    this.#frame ??= new Frame()
    this.#frame.next = 0
    reader.progress = this.#frame
    // Work that is not done again must still count.
    this.#tally ??= reader.tally
    this.#tally.inputSize = reader.tally.inputSize
    reader.tally = this.#tally
    return resumable(this.codec).semantics.read(reader)
  }
}

/** Decodes values one after another from input that is still arriving. */
export class Decoder<A> {
  readonly #attempts: Attempts<A>
  readonly #limits: Limits
  value: A | undefined = undefined
  /** After a success, the bytes that the value took. Otherwise, the least that are worth another attempt. */
  size = 0

  constructor(codec: Codec<A>, limits: Limits) {
    this.#attempts = new Attempts(codec)
    this.#limits = limits
  }

  /**
   * Whether `bytes` hold a whole value at `start`. If they do not, the next attempt must have the same value at index
   * 0. Throws a `Failure`.
   */
  attempt(bytes: Uint8Array, start: number, isLast: boolean, origin: number): boolean {
    const reader = new Reader(bytes, start, this.#limits)
    reader.open = reader.rootOpen = !isLast
    reader.origin = origin
    try {
      this.value = this.#attempts.read(reader)
    } catch (error) {
      if (isLast || !(error instanceof Failure) || error.tag !== "Truncated" || error.ended === "other") throw error
      this.size = Math.max(Math.floor(error.offset) + error.needed, bytes.length + 1) - start
      if (this.size <= this.#limits.maxBufferBytes) return false
      throw overLimit(start, this.#limits, "maxBufferBytes", "the size", this.size)
    }
    this.size = endOfValue(reader) - start
    return true
  }
}
