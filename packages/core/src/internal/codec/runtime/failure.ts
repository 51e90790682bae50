import { ChecksumMismatch, type DecodeError, Malformed, Truncated, Unencodable, Unsupported } from "../../../Errors.ts"
import type { Limits } from "../../../Limits.ts"
import { toHex } from "../../bytes.ts"
import { isDecodeError } from "../../errors.ts"
import { limitExceeded } from "../../limits.ts"

export type Path = ReadonlyArray<string | number>
type Tag = (DecodeError | Unencodable)["_tag"]
type Place = { readonly path: Path; readonly offset: number }

/**
 * An error on its way out of a codec. It is no `Error`, because backtracking and streaming throw and drop many, and a
 * stack trace costs more than most decodes.
 */
export class Failure {
  tag: Tag
  reason: string
  /** An index into the cursor's bytes. */
  readonly offset: number
  readonly path: Array<string | number> = []
  /** Whether it came from the target of a pointer, which is written after the fields that lead to it have ended. */
  isDeferred = false
  needed = 0
  available = 0
  create: ((place: Place) => DecodeError | Unencodable) | undefined = undefined

  constructor(tag: Tag, offset: number, reason: string) {
    this.tag = tag
    this.offset = offset
    this.reason = reason
  }
}

export const malformed = (offset: number, reason: string): Failure => new Failure("Malformed", offset, reason)

export const unencodable = (offset: number, reason: string): Failure => new Failure("Unencodable", offset, reason)

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`

export const truncated = (offset: number, needed: number, available: number, reason?: string): Failure => {
  const failure = new Failure("Truncated", offset, reason ?? `needs ${plural(needed, "byte")}, found ${available}`)
  failure.needed = needed
  failure.available = available
  return failure
}

export const overLimit = (
  offset: number,
  limits: Limits,
  limit: keyof Limits,
  what: string,
  actual: number
): Failure => {
  const failure = new Failure("LimitExceeded", offset, what)
  failure.create = (place) => limitExceeded(limits, limit, what, actual, place)
  return failure
}

/** Takes in a tagged error from outside code, such as a mapping function. Anything else is a defect and stays one. */
export const adopt = (error: unknown, offset: number): unknown => {
  if (!isDecodeError(error) && !(error instanceof Unencodable)) return error
  // More input would not help a decode that ran inside a mapping function.
  if (error._tag === "Truncated") return malformed(offset, error.reason)
  const failure = new Failure(error._tag, offset, error.reason)
  failure.path.push(...(error.path ?? []))
  failure.create = (place) => Object.assign(error, place)
  return failure
}

/** Adds the name of the field that a failure is leaving. */
export const within = (error: unknown, step: string | number): unknown => {
  if (error instanceof Failure) error.path.unshift(step)
  return error
}

export const toError = (error: unknown, origin: number): unknown => {
  if (!(error instanceof Failure)) return error
  const { tag, reason, needed, available } = error
  const place = { path: error.path, offset: error.offset + origin }
  if (error.create) return error.create(place)
  if (tag === "Truncated") return new Truncated({ ...place, reason, needed, available })
  const Class = { Malformed, Unencodable, Unsupported, ChecksumMismatch }[tag as "Malformed"]
  return new Class({ ...place, reason })
}

/** A value in an error message, kept short. */
export const show = (value: unknown): string => {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)
  if (value instanceof Uint8Array) return `<${toHex(value.subarray(0, 32), " ")}${value.length > 32 ? " …" : ""}>`
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object"
  return String(value)
}

export const mismatch = (expected: string, found: unknown): string => `expected ${expected}, found ${show(found)}`
