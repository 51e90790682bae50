/** A bound on the size of a value hides the rest of its region. What its offsets lead to may still lie there. */
import { isCutOff } from "./failure.ts"
import type { Reader } from "./reader.ts"

type End = Pick<Reader, "end" | "open">

interface Bounded extends Reader {
  /** The region as the innermost bound shows it, and where it truly ends. */
  sight?: (End & { readonly start: number; readonly whole: End }) | undefined
}

const beyondBounds = /* @__PURE__ */ new WeakSet<object>()

/** Where the region ends, whatever bounds there are in it. */
export const regionEnd = (reader: Bounded): End => {
  const { sight, start, end, open } = reader
  return sight?.start === start && sight.end === end && sight.open === open ? sight.whole : reader
}

/** Runs `read`, which ends the region at `bound` if it goes that far, so that `regionEnd` still knows its end. */
export const keepingEnd = <A>(reader: Bounded, bound: number, read: (reader: Reader) => A): A => {
  const { sight, start, end, open } = reader
  const whole = regionEnd(reader)
  reader.sight = {
    start,
    end: Math.min(bound, end),
    open: open && end < bound,
    whole: { end: whole.end, open: whole.open }
  }
  try {
    return read(reader)
  } finally {
    reader.sight = sight
  }
}

/** Runs `read` with all of the region in sight. */
export const inWholeRegion = <A>(reader: Reader, read: (reader: Reader) => A): A => {
  const whole = regionEnd(reader)
  if (whole === reader) return read(reader)
  const { end, open } = reader
  reader.end = whole.end
  reader.open = whole.open
  try {
    return read(reader)
  } catch (error) {
    if (isCutOff(error)) beyondBounds.add(error)
    throw error
  } finally {
    reader.end = end
    reader.open = open
  }
}

/** Whether it is the region itself that ended, and no bound in it. */
export const isBeyondBounds = (failure: object): boolean => beyondBounds.has(failure)
