/** Applying the deltas of patch archives. */

import type { Engines } from "../../../../Engines.ts"
import { type DecodeError, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type * as Limits from "../../../../Limits.ts"
import { equalBytes, isAllZero } from "../../../bytes.ts"
import { applyDiff, expandZeros, maxZeroRun } from "../../../kernels/mpq/bsdiff.ts"
import { contradicts } from "../../../kernels/mpq/digests.ts"
import { checkLimit, malformed, mismatch } from "../errors.ts"
import { decodeFrom } from "../input.ts"
import { md5InSteps, runKernel } from "../kernels.ts"
import { BinaryDiff, Delta, deltaHeaderSize } from "../layout/patch.ts"

/** Even a step for each byte of the result takes less. */
const maxDiffSize = (resultSize: number): number => 65_536 + 16 * resultSize

type Content = Io.Io<Uint8Array, DecodeError>

const applyBinaryDiff = (
  old: Uint8Array,
  { expandedSize, payload, sizeAfter }: Delta,
  limits: Limits.Limits
): Content =>
  Io.gen(function* () {
    const size = expandedSize - deltaHeaderSize
    // Zeros at the end may be left out, but they can only be a part of the result.
    if (size > Math.min(payload.length * maxZeroRun + sizeAfter, maxDiffSize(sizeAfter))) {
      return yield* malformed(`a delta of ${payload.length} bytes cannot expand to ${size}`)
    }
    yield* checkLimit(limits, "maxBufferBytes", "the size of a delta", Math.max(size, sizeAfter))
    const expanded = payload.length < size ? yield* runKernel(() => expandZeros(payload, size)) : payload
    const diff = yield* decodeFrom(expanded, BinaryDiff, limits)
    const result = diff.size === sizeAfter ? yield* runKernel(() => applyDiff(old, diff)) : undefined
    return result ?? (yield* malformed("the steps of a delta do not fit its data"))
  })

const applyDelta = (old: Uint8Array, delta: Delta, limits: Limits.Limits): Content => {
  const { kind, payload, sizeAfter } = delta
  if (kind === "BSD0") return applyBinaryDiff(old, delta, limits)
  if (kind !== "COPY")
    return Io.fail(new Unsupported({ reason: `a delta of the unknown kind ${JSON.stringify(kind)}` }))
  if (payload.length < sizeAfter) return malformed(`a delta holds ${payload.length} of its ${sizeAfter} bytes`)
  return Io.succeed(payload.subarray(0, sizeAfter))
}

export interface StoredDelta {
  readonly bytes: Uint8Array
  /** The size in its block, which listings show and limits go by. */
  readonly resultSize: number
}

const decodeDelta = ({ bytes, resultSize }: StoredDelta): Io.Io<Delta, DecodeError> =>
  Io.tap(decodeFrom(bytes, Delta), ({ sizeAfter }) =>
    sizeAfter === resultSize
      ? Io.void
      : malformed(`a delta gives ${sizeAfter} bytes where its block says ${resultSize}`)
  )

/** A delta may be made against the version before it or an older one, so some in between may not be needed. */
export const applyDeltas = (
  base: Uint8Array,
  stored: ReadonlyArray<StoredDelta>,
  engines: Engines,
  limits: Limits.Limits
): Content =>
  Io.gen(function* () {
    const deltas = yield* Io.forEach(stored, decodeDelta)
    let content = base
    let digest = yield* md5InSteps(engines, base)
    const applies = ({ kind, md5Before }: Delta): boolean =>
      equalBytes(md5Before, digest) || (kind === "COPY" && isAllZero(md5Before))
    for (let next = 0; next < deltas.length; ) {
      const chosen = deltas.map(applies).lastIndexOf(true)
      if (chosen < next) {
        return yield* mismatch(
          "a delta was made for another version of this file: the base archive is wrong, or a patch is missing"
        )
      }
      content = yield* applyDelta(content, deltas[chosen], limits)
      digest = yield* md5InSteps(engines, content)
      if (contradicts(deltas[chosen].md5After, digest))
        return yield* mismatch("the patched file does not match its MD5")
      next = chosen + 1
    }
    return content
  })
