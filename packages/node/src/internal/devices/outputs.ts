/** The files that are being written, so that packing a folder can leave its own archive out. */

/** Only a `FileSystem` service gives numbers, which are not exact past 2^53. */
interface Identity {
  readonly dev: number | bigint
  readonly ino: number | bigint
}

const openOutputs = /* @__PURE__ */ new Set<Identity>()

/** Notes a file until the function that this gives is called. */
export const noteOutput = ({ dev, ino }: Identity): (() => void) => {
  const identity = { dev, ino }
  openOutputs.add(identity)
  return () => void openOutputs.delete(identity)
}

/** Whether a file is being written or replaced by a device. */
export const isOpenOutput = (dev: bigint, ino: bigint): boolean => {
  for (const output of openOutputs) {
    if (
      typeof output.ino === "bigint"
        ? output.ino === ino && output.dev === dev
        : output.ino === Number(ino) && output.dev === Number(dev)
    )
      return true
  }
  return false
}
