import * as Effect from "effect/Effect"
import type { Io } from "../../Io.ts"
import { lift } from "./instructions.ts"

/** How long programs may keep the thread before timers, I/O and other fibers get a turn. */
export const sliceMillis = 8

// Machines nest, and all that are on the call stack share the slice of the outermost one.
let deadline = Infinity

const stepsBetweenClockChecks = 24
let stepsLeft = stepsBetweenClockChecks

/** For a step that may have taken long. */
export const lookAtClockNext = (): void => {
  stepsLeft = 0
}

/** Counts a step. True once in each slice, soon after its time is up. */
export const sliceIsOver = (): boolean => {
  if (--stepsLeft > 0) return false
  stepsLeft = stepsBetweenClockChecks
  if (deadline === Infinity || Date.now() < deadline) return false
  deadline = Infinity
  return true
}

/** With an `end` of `Infinity`, the work is never paused. */
export const withinSlice = <A>(end: number, work: () => A): A => {
  const outerDeadline = deadline
  deadline = end
  try {
    return work()
  } finally {
    deadline = outerDeadline
  }
}

interface Runtime {
  readonly navigator?: { readonly userAgent?: string }
  readonly setImmediate?: (callback: () => void) => unknown
}

// Effect's own yield stays within the microtask queue, and browsers slow nested timers down to 4 ms.
const nextTurn = (): Promise<void> =>
  new Promise((resolve) => {
    const { navigator, setImmediate } = globalThis as Runtime
    if (setImmediate !== undefined) return void setImmediate(resolve)
    // workerd has no MessageChannel before the compatibility date 2025-08-15, and then one that gives timers no turn.
    if (typeof MessageChannel === "undefined" || navigator?.userAgent === "Cloudflare-Workers") {
      return void setTimeout(resolve, 0)
    }
    const { port1, port2 } = new MessageChannel()
    port1.addEventListener("message", () => resolve(port1.close()))
    port1.start()
    port2.postMessage(undefined)
  })

export const pause: Io<void> = /* @__PURE__ */ lift(/* @__PURE__ */ Effect.promise(nextTurn))

/** Lets a pending interruption in, and takes no turn of the event loop. */
export const checkpoint: Io<void> = /* @__PURE__ */ lift(Effect.void)
