import { inject } from "vitest"

/** Whether this is `npm run test:all`, where a test may take its time. */
export const thorough = inject("thorough")
