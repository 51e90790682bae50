/**
 * An offset, or a size that a header holds, is written before it is known. So it is guessed, and the value is written
 * again with what was learnt, until every guess is right. Two passes nearly always do.
 */
import { sameValue } from "./equality.ts"
import { Failure } from "./failure.ts"

/** What is guessed at one place. A pass meets the places of a kind in the same order as the one before it did. */
export interface Guess<A> {
  /** What the last pass found. */
  readonly value: A | undefined
  settle(actual: A): void
}

export class Passes {
  readonly #found = new Map<string, Array<unknown>>()
  #taken = new Map<string, number>()
  #checks: Array<() => void> = []
  #wasWrong = false
  #hasMoved = false
  #hasExcused = false
  #isDraft = true
  /** Whether any byte depends on where something lies. Until then, wrong addresses do no harm. */
  usesAddresses = false

  /** `better` takes the place of what the last pass found. */
  guess<A>(kind: string, isAddress = false, better?: A): Guess<A> {
    const found = this.#found.get(kind) ?? []
    const index = this.#taken.get(kind) ?? 0
    this.#found.set(kind, found)
    this.#taken.set(kind, index + 1)
    const value = better ?? (found[index] as A | undefined)
    const settle = (actual: A): void => {
      found[index] = actual
      if (sameValue(actual, value)) return
      if (isAddress) this.#hasMoved = true
      else this.#wasWrong = true
    }
    return { value, settle }
  }

  atEnd(check: () => void): void {
    this.#checks.push(check)
  }

  /** A failure in a draft may come of a guess. If it is real, the last pass meets it again, at its true offset. */
  excuses(error: unknown): boolean {
    if (!this.#isDraft || !(error instanceof Failure) || error.isFatal) return false
    this.#hasExcused = this.usesAddresses = true
    return true
  }

  /** Ends a pass, and tells whether its bytes are right. */
  finish(): boolean {
    for (const check of this.#checks) check()
    const isSettled = !this.#wasWrong && !(this.#hasMoved && this.usesAddresses)
    const isRight = isSettled && !this.#hasExcused
    if (isSettled) this.#isDraft = false
    this.#taken = new Map()
    this.#checks = []
    this.#wasWrong = this.#hasMoved = this.#hasExcused = false
    return isRight
  }
}
