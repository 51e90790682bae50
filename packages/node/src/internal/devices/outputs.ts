/** The files that are being written, so that packing a folder can leave its own archive out. */

interface Identity {
  readonly dev: number
  readonly ino: number
}

const openOutputs = /* @__PURE__ */ new Set<Identity>()

/** Notes a file until the function that this gives is called. */
export const noteOutput = ({ dev, ino }: Identity): (() => void) => {
  const identity = { dev, ino }
  openOutputs.add(identity)
  return () => void openOutputs.delete(identity)
}

/** Whether a file is being written or replaced by a device. Takes the fields of a `stat`, plain or `bigint`. */
export const isOpenOutput = (dev: number | bigint, ino: number | bigint): boolean => {
  for (const output of openOutputs) if (output.ino === Number(ino) && output.dev === Number(dev)) return true
  return false
}
