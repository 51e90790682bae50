import * as Effect from "effect/Effect"
import type { Io } from "../../Io.ts"
import { lift, succeed } from "./instructions.ts"

/** How long programs may keep the thread before timers, I/O and other fibers get a turn. */
export const sliceMillis = 8

const stepsBetweenClockChecks = 24

/** When a run must next give way to the event loop. All the machines that are nested in the run share it. */
export class Slice {
  readonly #millis: number
  #end = 0
  /** Until the next look at the clock. A step that may have taken long sets it to zero. */
  stepsLeft = stepsBetweenClockChecks

  constructor(millis: number) {
    this.#millis = millis
    this.renew()
  }

  renew(): void {
    this.#end = Date.now() + this.#millis
  }

  /** Counts a step. True once in each slice, soon after its time is up. */
  isOver(): boolean {
    if (--this.stepsLeft > 0) return false
    this.stepsLeft = stepsBetweenClockChecks
    if (this.#end === Infinity || Date.now() < this.#end) return false
    this.renew()
    return true
  }
}

/** A machine answers this with the slice that it runs in. Under anyone else's interpreter, nothing is paused. */
export const currentSlice: Io<Slice> = /* @__PURE__ */ succeed(/* @__PURE__ */ new Slice(Infinity))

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
