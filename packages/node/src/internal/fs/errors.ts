import { getSystemErrorMap } from "node:util"
import { DeviceError } from "@unspool/core/Errors"

/** Where libuv's own words would puzzle a user. */
const plainerWords: Record<string, string | undefined> = {
  EISDIR: "is a directory",
  ERR_STREAM_PREMATURE_CLOSE: "closed before its end"
}

const wordsFor = (code: string): string | undefined =>
  plainerWords[code] ?? Array.from(getSystemErrorMap().values()).find(([name]) => name === code)?.[1]

/** A failure that the system has a name for, found by us. */
export const refusal = (name: string, code: string, words = wordsFor(code)): DeviceError =>
  new DeviceError({ reason: `${name}: ${words}`, code })

/** The system's name for an error. Libraries wrap Node's errors, so causes are searched too. */
export const codeOf = (error: unknown, depth = 3): string | undefined => {
  if (typeof error !== "object" || error === null || depth === 0) return undefined
  const { cause, code } = error as { cause?: unknown; code?: unknown }
  return typeof code === "string" ? code : codeOf(cause, depth - 1)
}

export const deviceError = (name: string, cause: unknown, code = codeOf(cause)): DeviceError => {
  if (cause instanceof DeviceError) return cause
  const words = (code && wordsFor(code)) ?? (cause instanceof Error ? cause.message : String(cause))
  return new DeviceError({ reason: `${name}: ${words}`, code, cause })
}
