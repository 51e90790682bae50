/** The files that are being written, so that packing a folder can leave its own archive out. */
import type { BigIntStats } from "node:fs"

const openOutputs = /* @__PURE__ */ new Set<Pick<BigIntStats, "dev" | "ino">>()

/** Notes a file until the function that this gives is called. */
export const noteOutput = ({ dev, ino }: BigIntStats): (() => void) => {
  const identity = { dev, ino }
  openOutputs.add(identity)
  return () => void openOutputs.delete(identity)
}

/** Whether a file is being written or replaced by a device. */
export const isOpenOutput = (dev: bigint, ino: bigint): boolean => {
  for (const output of openOutputs) if (output.ino === ino && output.dev === dev) return true
  return false
}
