import type { Writer } from "./writer.ts"

/** About as many bytes as could be written in the time that it takes to set up a writer. */
const writerCost = 256

/** Runs `write`, which fills a writer of its own. What it gives up counts against the alternatives around it too. */
export const writeApart = (outer: Writer, inner: Writer, write: () => void): void => {
  try {
    write()
  } catch (error) {
    inner.rewound += writerCost
    throw error
  } finally {
    outer.rewound += inner.rewound
  }
}
