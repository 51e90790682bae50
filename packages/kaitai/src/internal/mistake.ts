import type { YieldableError } from "effect/Cause"
import * as Data from "effect/Data"

/** Where something stands in a description. Lines and columns count from 1. */
export interface Place {
  readonly file: string
  readonly line: number
  readonly column: number
}

export interface Mistake extends Place {
  readonly reason: string
}

// A type of our own, so that no one version of Effect has its helper types copied into our declarations.
const Base: new (fields: Mistake) => YieldableError & { readonly _tag: "InvalidDescription" } & Mistake =
  Data.TaggedError("InvalidDescription")

export const showMistake = ({ file, line, column, reason }: Mistake): string => `${file}:${line}:${column}: ${reason}`

/** A mistake in a description or an expression, with its place. */
export class InvalidDescription extends Base {
  override get message(): string {
    return showMistake(this)
  }
}

export function refuse({ file, line, column }: Place, reason: string): never {
  throw new InvalidDescription({ file, line, column, reason })
}

/** Text from a description, for a message. */
export const quote = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)

export const isStackOverflow = (error: unknown): boolean =>
  error instanceof Error &&
  (error.name === "InternalError" || (error instanceof RangeError && /stack/i.test(error.message)))

/** For what the limits on size and depth leave: the stack is smaller in some runtimes, and holds arguments too. */
export const withinStack = <A>(place: Place, reason: string, work: () => A): A => {
  try {
    return work()
  } catch (error) {
    if (isStackOverflow(error)) refuse(place, reason)
    throw error
  }
}
