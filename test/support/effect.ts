import * as Exit from "effect/Exit"
import { inject } from "vitest"

/** The major version of Effect that `effect/*` stands for in this project of the suite. */
export const effectVersion = inject("effectVersion")

/** The typed error of an exit, if it has that and nothing else. */
export const errorOf = ({ cause }) =>
  effectVersion === 3 ? cause?.error : cause?.reasons.length === 1 ? cause.reasons[0].error : undefined

export const wasInterrupted = (exit) => (effectVersion === 3 ? Exit.isInterrupted(exit) : Exit.hasInterrupts(exit))
