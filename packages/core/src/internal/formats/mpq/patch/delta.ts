/** Applying the deltas of patch archives. */
import * as Codec from "../../../../Codec.ts"
import type { Engines } from "../../../../Engines.ts"
import { ChecksumMismatch, Malformed, Unsupported } from "../../../../Errors.ts"
import type { Limits } from "../../../../Limits.ts"
import { equalBytes, isAllZero } from "../../../bytes.ts"
import { contradicts, md5 } from "../../../kernels/mpq/digests.ts"
import { limitExceeded } from "../../../limits.ts"
import { BinaryDiff, Delta, deltaHeaderSize } from "../layout/patch.ts"

/** The most that one control byte stands for. */
const maxRun = 128

/** After a word that repeats the size, a control byte of 0x80 or more starts literals, and a lower one means zeros. */
const expandZeros = (stored: Uint8Array, size: number): Uint8Array => {
  const expanded = new Uint8Array(size)
  for (let at = 4, filled = 0; at < stored.length && filled < size; ) {
    const control = stored[at++]
    const length = Math.min((control & 0x7f) + 1, size - filled)
    if (control & 0x80) {
      expanded.set(stored.subarray(at, at + length), filled)
      at += length
    }
    filled += length
  }
  return expanded
}

/** Even a step for each byte of the result takes less. */
const maxDiffSize = (resultSize: number): number => 65_536 + 16 * resultSize

const applyDiff = (old: Uint8Array, delta: Delta, limits: Limits): Uint8Array => {
  const expandedSize = delta.expandedSize - deltaHeaderSize
  // Zeros at the end may be left out, but they can only be a part of the result.
  if (expandedSize > Math.min(delta.payload.length * maxRun + delta.sizeAfter, maxDiffSize(delta.sizeAfter))) {
    throw new Malformed({ reason: `a delta of ${delta.payload.length} bytes cannot expand to ${expandedSize}` })
  }
  const largest = Math.max(expandedSize, delta.sizeAfter)
  if (largest > limits.maxBufferBytes) throw limitExceeded(limits, "maxBufferBytes", "the size of a delta", largest)
  const payload = delta.payload.length < expandedSize ? expandZeros(delta.payload, expandedSize) : delta.payload
  const { differences, insertions, size, steps } = Codec.decodeSync(BinaryDiff, payload, { limits })
  const overrun = (): Malformed => new Malformed({ reason: "the steps of a delta do not fit its data" })
  if (size !== delta.sizeAfter || size > differences.length + insertions.length) throw overrun()
  const result = new Uint8Array(size)
  let filled = 0
  let added = 0
  let cursor = 0
  for (const { add, insert, move } of steps) {
    if (filled === size) break
    const inserted = filled - added
    if (filled + add + insert > size || added + add > differences.length) throw overrun()
    if (inserted + insert > insertions.length) throw overrun()
    result.set(differences.subarray(added, added + add), filled)
    const end = Math.min(add, old.length - cursor)
    for (let at = Math.max(-cursor, 0); at < end; at++) result[filled + at] += old[cursor + at]
    result.set(insertions.subarray(inserted, inserted + insert), filled + add)
    filled += add + insert
    added += add
    cursor += add + move
  }
  if (filled < size) throw overrun()
  return result
}

const transform = (old: Uint8Array, delta: Delta, limits: Limits): Uint8Array => {
  if (delta.kind === "COPY") {
    if (delta.payload.length >= delta.sizeAfter) return delta.payload.subarray(0, delta.sizeAfter)
    throw new Malformed({ reason: `a delta holds ${delta.payload.length} of its ${delta.sizeAfter} bytes` })
  }
  if (delta.kind === "BSD0") return applyDiff(old, delta, limits)
  throw new Unsupported({ reason: `a delta of the unknown kind ${JSON.stringify(delta.kind)}` })
}

export interface StoredDelta {
  readonly bytes: Uint8Array
  /** The size in its block, which listings show and limits go by. */
  readonly resultSize: number
}

const decodeDelta = ({ bytes, resultSize }: StoredDelta): Delta => {
  const delta = Codec.decodeSync(Delta, bytes)
  if (delta.sizeAfter === resultSize) return delta
  throw new Malformed({ reason: `a delta gives ${delta.sizeAfter} bytes where its block says ${resultSize}` })
}

/** A delta may be made against the version before it or an older one, so some in between may not be needed. */
export const applyDeltas = (
  base: Uint8Array,
  stored: ReadonlyArray<StoredDelta>,
  engines: Engines,
  limits: Limits
): Uint8Array => {
  const deltas = stored.map(decodeDelta)
  let content = base
  let digest = md5(engines, base)
  const applies = ({ kind, md5Before }: Delta): boolean =>
    equalBytes(md5Before, digest) || (kind === "COPY" && isAllZero(md5Before))
  for (let next = 0; next < deltas.length; ) {
    const chosen = deltas.map(applies).lastIndexOf(true)
    if (chosen < next) {
      throw new ChecksumMismatch({
        reason: "a delta was made for another version of this file: the base archive is wrong, or a patch is missing"
      })
    }
    content = transform(content, deltas[chosen], limits)
    digest = md5(engines, content)
    if (contradicts(deltas[chosen].md5After, () => digest)) {
      throw new ChecksumMismatch({ reason: "the patched file does not match its MD5" })
    }
    next = chosen + 1
  }
  return content
}
