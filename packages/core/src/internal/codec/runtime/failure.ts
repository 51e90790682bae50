import {
  ChecksumMismatch,
  type DecodeError,
  isDecodeError,
  Malformed,
  Truncated,
  Unencodable,
  Unsupported
} from "../../../Errors.ts"
import * as Limits from "../../../Limits.ts"
import { toHex } from "../../bytes.ts"
import type { Reader } from "./reader.ts"
import type { Cell } from "./scope.ts"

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
  /** A position of the cursor. */
  offset: number
  readonly path: Array<string | number> = []
  /** For `Truncated`, what has ended: the current region, the root, or bytes that outside code was decoding. */
  ended: "region" | "root" | "other" = "region"
  /** Whether encoding the value in another way is no remedy. */
  isFatal = false
  /** A change to the value that would pass this check. Generated values are mended with it. */
  declare remedy?: { readonly cell: Cell; readonly value: unknown } | undefined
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

export const showSize = (bytes: number): string => (bytes % 1 ? plural(bytes * 8, "bit") : plural(bytes, "byte"))

export const truncated = (offset: number, needed: number, available: number, reason?: string): Failure => {
  const found = (needed % 1 || available % 1) === 0 ? available : showSize(available)
  const failure = new Failure("Truncated", offset, reason ?? `needs ${showSize(needed)}, found ${found}`)
  failure.needed = Math.ceil(offset + needed) - Math.floor(offset)
  failure.available = Math.ceil(available)
  return failure
}

/** Whether the current region ended too soon, and not something outside it. */
export const isCutOff = (error: unknown): error is Failure =>
  error instanceof Failure && error.tag === "Truncated" && error.ended === "region"

export const overLimit = (
  offset: number,
  limits: Limits.Limits,
  limit: keyof Limits.Limits,
  what: string,
  actual: number
): Failure => {
  const failure = new Failure("LimitExceeded", offset, what)
  failure.create = (place) => Limits.exceeded(limits, limit, what, actual, place)
  return failure
}

/** Takes in a tagged error from outside code, such as a mapping function. Anything else is a defect and stays one. */
export const adopt = (error: unknown, offset: number): unknown => {
  if (!isDecodeError(error) && !(error instanceof Unencodable)) return error
  const failure = new Failure(error._tag, offset, error.reason)
  failure.ended = "other"
  failure.path.push(...(error.path ?? []))
  failure.create = (place) => Object.assign(error, place, { reason: failure.reason })
  return failure
}

/** The same for a field that starts at `at`. If the outside code ran a decode of its own, that error keeps its place. */
export const adoptAt = (error: unknown, reader: Reader, at: number): unknown => {
  const failure = adopt(error, at)
  const fault = failure instanceof Failure ? faultyBytes.get(error as object) : undefined
  if (!(failure instanceof Failure) || fault === undefined) return failure
  const { bytes } = reader
  if (fault.bytes.buffer === bytes.buffer) {
    failure.offset += fault.bytes.byteOffset + fault.index - bytes.byteOffset - reader.locate(at, reader.position - at)
  } else failure.reason = inContent(failure.reason, fault.index)
  return failure
}

/** For a fault in bytes that are made of a field, and lie nowhere in the input. */
export const inContent = (reason: string, offset: number): string =>
  `${reason}, at 0x${Math.floor(offset).toString(16)} of its content`

/** Adds the name of the field that a failure is leaving. */
export const within = (error: unknown, step: string | number): unknown => {
  if (error instanceof Failure) error.path.unshift(step)
  return error
}

export const toError = (error: unknown, origin: number): unknown => {
  if (!(error instanceof Failure)) return error
  const { tag, reason, needed, available } = error
  const place = { path: error.path, offset: Math.floor(error.offset) + origin }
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

/** The bytes in which a decode went wrong, and where. A decode that encloses it finds the place from them. */
export const faultyBytes: WeakMap<object, { readonly bytes: Uint8Array; readonly index: number }> =
  /* @__PURE__ */ new WeakMap()
