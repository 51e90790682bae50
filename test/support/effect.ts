import { inject } from "vitest"

/** The major version of Effect that `effect/*` stands for in this project of the suite. */
export const effectVersion = inject("effectVersion")
