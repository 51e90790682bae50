/** Writes the content of a file, which must have the size that its header gives. */
import type { Fragment } from "../../../../Entry.ts"
import { type LimitExceeded, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Pull, Source } from "../../../../Source.ts"
import { blockSize, paddingAfter } from "../layout/block.ts"

export type Writing<E = never, R = never> = Io.Io<void, E | Unencodable | LimitExceeded, R | Io.Writes>

const zeroBlock = /* @__PURE__ */ new Uint8Array(blockSize)

export const writeZeros = (length: number): Io.Io<void, never, Io.Writes> =>
  Io.write(length <= blockSize ? zeroBlock.subarray(0, length) : new Uint8Array(length))

export const wrongSize = (member: string, declared: number, actual: number | string): Io.Io<never, Unencodable> =>
  Io.fail(new Unencodable({ member, reason: `its size is given as ${declared} bytes, but its body has ${actual}` }))

/**
 * Passes on exactly `size` bytes. An endless body is stopped at the first chunk too many, and a short one fails before
 * it is closed, so that its finalizers are told.
 */
export const copy = <E, R>(
  member: string,
  chunks: Source<Uint8Array, E, R>,
  size: number,
  write: (chunk: Uint8Array) => Writing
): Writing<E, R> => {
  const copyRest = (pull: Pull<Uint8Array, E, R>, copied: number): Writing<E, R> =>
    Io.flatMap(pull.next, (chunk): Writing<E, R> => {
      if (chunk === undefined) return copied < size ? wrongSize(member, size, copied) : Io.void
      const total = copied + chunk.length
      if (total > size) return wrongSize(member, size, `${total} or more`)
      return Io.flatMap(write(chunk), () => copyRest(pull, total))
    })
  return Io.acquireUseRelease(
    chunks.open,
    (pull) => copyRest(pull, 0),
    (pull) => pull.close ?? Io.void
  )
}

/** GNU tar takes whole blocks for each run, so every run but the last is lengthened to those, and joined if it must be. */
export const widenToBlocks = (fragments: ReadonlyArray<Fragment>): Array<Fragment> => {
  const widened: Array<{ offset: number; length: number }> = []
  for (const { length, offset } of fragments) {
    const last = widened.at(-1)
    if (last !== undefined && last.length % blockSize !== 0) last.length += paddingAfter(last.length)
    if (last !== undefined && last.offset + last.length >= offset) last.length = offset + length - last.offset
    else widened.push({ offset, length })
  }
  return widened
}

/** A writer of the data of `fragments` that adds the zeros with which `widened` covers more. */
export const widening = (fragments: ReadonlyArray<Fragment>, widened: ReadonlyArray<Fragment>) => {
  let index = -1
  let left = 0
  let wideIndex = 0
  let position = widened[0]?.offset ?? 0
  const enterNextFragment = (): number => {
    const { length, offset } = fragments[++index]
    const wideEnd = widened[wideIndex].offset + widened[wideIndex].length
    const zeros = Math.min(offset, wideEnd) - position
    if (offset >= wideEnd) wideIndex++
    left = length
    position = offset + length
    return zeros
  }
  const write = (chunk: Uint8Array): Writing => {
    if (chunk.length === 0) return Io.void
    if (left === 0) return Io.flatMap(writeZeros(enterNextFragment()), () => write(chunk))
    const length = Math.min(left, chunk.length)
    left -= length
    return Io.flatMap(Io.write(chunk.subarray(0, length)), () => write(chunk.subarray(length)))
  }
  return write
}
