/**
 * Which files the devices of this process have open. Like the system's own table of them, it belongs to no one run: a
 * source of entries and the device that they are written to know nothing of each other.
 */
import type { BigIntStats } from "node:fs"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import type { Call, DeviceCalls } from "./calls.ts"
import { unless } from "./errors.ts"

const openOutputs = /* @__PURE__ */ new Set<Pick<BigIntStats, "dev" | "ino">>()

/** Records that a file is being written, until the function that this gives is called. */
export const registerOutput = ({ dev, ino }: BigIntStats): (() => void) => {
  const identity = { dev, ino }
  openOutputs.add(identity)
  return () => void openOutputs.delete(identity)
}

/** Whether a file is being written or replaced by a device. Packing leaves such a file out. */
export const isOpenOutput = (dev: bigint, ino: bigint): boolean => {
  for (const output of openOutputs) if (output.ino === ino && output.dev === dev) return true
  return false
}

export interface OpenInput {
  readonly path: string
  readonly close: Io.Io<void>
  /** The file as it was when it was opened. */
  readonly stats: BigIntStats
}

const inputFibers = /* @__PURE__ */ new Map<OpenInput, unknown>()

export const unregisterInput = (input: OpenInput): void => void inputFibers.delete(input)

/** Records that this fiber reads a file, and gives a `close` that also ends the record. */
export const registerInput = (input: OpenInput): Io.Io<Io.Io<void>> =>
  Io.map(Io.lift(Effect.fiberId), (fiber) => {
    inputFibers.set(input, fiber)
    return Io.ensuring(
      input.close,
      Io.sync(() => unregisterInput(input))
    )
  })

/** This fiber's inputs whose paths lead to `target` by now. If it replaces that file, they are the source of the new one. */
export const inputsAt = (calls: DeviceCalls, target: BigIntStats): Call<Array<OpenInput>> =>
  Io.gen(function* () {
    const ours = yield* Io.lift(Effect.fiberId)
    const found: Array<OpenInput> = []
    for (const [input, fiber] of inputFibers) {
      if (fiber !== ours) continue
      const now = yield* unless(calls.stat(input.path), "ENOENT", "ENOTDIR")
      if (now?.ino === target.ino && now.dev === target.dev) found.push(input)
    }
    return found
  })
