import * as Exit from "effect/Exit"
import type * as Io from "../../Io.ts"
import { type AnyExit, acquireNothing, askExit, type Bracket, partsOf } from "./bracket.ts"
import { map } from "./combinators.ts"
import {
  type Abort,
  abandoned,
  aborted,
  causesOf,
  combine,
  type Failure,
  type Intercept,
  interruption,
  isAbandoned,
  join,
  type Raise,
  raise,
  thrown
} from "./failure.ts"
import { type AnyIo, bind, isIo, lift, succeed, unit } from "./instructions.ts"
import { type Port, unserved } from "./port.ts"
import { checkpoint, currentSlice, pause, type Slice } from "./slice.ts"

export type Step = AnyIo | Abort

export type Ending = Extract<AnyIo, { _tag: "Return" }> | Failure

type Frame =
  | Extract<AnyIo, { _tag: "Bind" }>
  | Intercept
  | Bracket
  | { readonly _tag: "Release"; readonly bracket: Bracket; readonly resource: unknown }
  | { readonly _tag: "AfterRelease"; readonly bracket: Bracket; readonly onward: Ending }

/** The request of a machine that cannot answer `askExit` alone, since it may be running within a clean-up itself. */
export const askSurroundings: Io.Io<AnyExit> = /* @__PURE__ */ lift(/* @__PURE__ */ Exit.succeed(Exit.void))

/** What a machine cannot do by itself. */
export type Request = Exclude<AnyIo, { _tag: "Return" | "Fail" | "Bind" | "Recover" | "Bracket" }>

/**
 * The one loop. It keeps its own stack, serves device instructions from the port's buffers, and stops at the first
 * thing that needs the outside world.
 */
export class Machine {
  readonly port: Port | undefined
  readonly #stack: Array<Frame> = []
  #current: Step
  /** How many acquisitions and releases are under way. None of them may be interrupted. */
  #shields = 0
  #waitedWhileShielded = false
  #reported = false
  done = false

  constructor(program: AnyIo, port?: Port) {
    this.#current = program
    this.port = port
  }

  get shielded(): boolean {
    return this.#shields > 0
  }

  get aborted(): boolean {
    return this.#current._tag === "Abort"
  }

  /** Once done: how the program ended. */
  get ending(): Ending {
    return this.#current as Ending
  }

  /** Once done: the program that ends in the same way. */
  result(): AnyIo {
    this.#reported = true
    if (this.#current._tag !== "Abort") return this.#current
    return raise(this.#current.causes.length > 0 ? this.#current : aborted(interruption()))
  }

  /** Once done: the program that ends with an abort that nobody has asked `result` for, if any. */
  unreported(): AnyIo {
    return !this.#reported && this.#current._tag === "Abort" && this.#current.causes.length > 0 ? this.result() : unit
  }

  /** Answers the last request with the step that takes its place. */
  resume(answer: Step): void {
    this.#current = answer
    this.#waitedWhileShielded ||= this.shielded
  }

  /** Leaves only the clean-ups to be run. Their finalizers are told how the surroundings are ending. */
  abandon(): void {
    this.#current = abandoned(this.#current._tag === "Abort" ? this.#current : aborted())
  }

  /** Runs to the end, or to a request. Until that is answered, the same request comes again. */
  run(slice: Slice): Request | undefined {
    while (!this.done) {
      try {
        return this.#loop(slice)
      } catch (defect) {
        this.#current = thrown(defect)
      }
    }
    return undefined
  }

  #loop(slice: Slice): Request | undefined {
    const { port } = this
    const stack = this.#stack
    let step = this.#current
    /** The top of the stack while that is a fresh `Bind`. Most are answered at once, and never have to be pushed. */
    let top: Frame | undefined
    for (;;) {
      let value: unknown
      switch (step._tag) {
        case "Bind":
          if (top !== undefined) stack.push(top)
          top = step
          step = step.first
          continue
        case "Return":
          value = step === currentSlice ? slice : step.value
          break
        default:
          // A request that the buffers serve cannot fail, so it needs no handler on the stack.
          value = port === undefined ? unserved : port.serve(step._tag === "Recover" ? step.body : step)
      }
      if (value !== unserved) {
        const frame = top ?? stack.pop()
        top = undefined
        if (frame === undefined) return this.#finish(succeed(value))
        if (frame._tag !== "Bind") step = this.#leave(frame, value)
        else step = slice.isOver() ? afterPause(frame, value) : frame.next(value)
        continue
      }
      if (top !== undefined) stack.push(top)
      top = undefined
      switch (step._tag) {
        case "Recover":
          stack.push(step)
          step = step.body
          continue
        case "Bracket":
          this.#shields++
          stack.push(step as Bracket)
          step = step.acquire
          continue
        case "Fail":
        case "Abort":
          if (stack.length === 0) return this.#finish(step)
          step = this.#unwind(step, stack.pop() as Frame)
          continue
        case "Lift": {
          const known: Step | undefined = step === askExit ? this.#exitOfUse() : (step as Raise).abort
          if (known === undefined) return this.#request(step)
          step = known
          continue
        }
        default:
          if (!isIo(step)) throw new TypeError("a step of an Io program is not an Io; an Effect needs Io.lift")
          return this.#request(step as Request)
      }
    }
  }

  #request(request: Request): Request {
    this.#current = request
    return request
  }

  #finish(last: Step): undefined {
    this.#current = last
    this.done = true
  }

  #leave(frame: Exclude<Frame, { _tag: "Bind" }>, value: unknown): Step {
    switch (frame._tag) {
      case "Recover":
        return succeed(value)
      case "Bracket":
        this.#stack.push({ _tag: "Release", bracket: frame, resource: value })
        return this.#lowerShield() ? bind(checkpoint, () => partsOf(frame).use(value)) : partsOf(frame).use(value)
      case "Release":
        return this.#release(frame, succeed(value) as Ending)
      case "AfterRelease": {
        const { onward } = frame
        // Only clean-ups follow an abort, and an interruption would take the place of its cause.
        return this.#lowerShield() && onward._tag !== "Abort" ? bind(checkpoint, () => onward) : onward
      }
    }
  }

  /** True if an interruption may have been held back, and can now be let in. */
  #lowerShield(): boolean {
    if (--this.#shields > 0 || !this.#waitedWhileShielded) return false
    this.#waitedWhileShielded = false
    return true
  }

  #unwind(failure: Failure, frame: Frame): Step {
    switch (frame._tag) {
      case "Bind":
        return failure
      case "Recover":
        return handle(failure, frame)
      case "Bracket":
        this.#shields--
        return failure
      case "Release":
        return this.#release(frame, failure)
      case "AfterRelease":
        this.#shields--
        return frame.onward._tag === "Return" ? failure : join(frame.onward, failure)
    }
  }

  #release({ bracket, resource }: Extract<Frame, { _tag: "Release" }>, onward: Ending): Step {
    this.#shields++
    this.#stack.push({ _tag: "AfterRelease", bracket, onward })
    return partsOf(bracket).release(resource)
  }

  /**
   * What a finalizer is told: how the use of the innermost running clean-up ended. An `ensuring` has no resource of its
   * own, so its success does not hide the failure that a clean-up around it is dealing with.
   */
  #exitOfUse(): AnyIo {
    let success: AnyExit | undefined
    for (let index = this.#stack.length - 1; index >= 0; index--) {
      const frame = this.#stack[index]
      if (frame._tag !== "AfterRelease") continue
      if (frame.onward._tag !== "Return") return exitOfFailure(frame.onward)
      success ??= Exit.succeed(frame.onward.value)
      if (frame.bracket.acquire !== acquireNothing) return succeed(success)
    }
    return map(askSurroundings, (outer) => (Exit.isFailure(outer) ? outer : (success ?? outer)))
  }
}

const exitOfFailure = (failure: Failure): AnyIo => {
  const own = causesOf(failure)
  if (!isAbandoned(failure)) return succeed(Exit.failCause(combine(own)))
  // A program that is left midway has not succeeded, even if its surroundings have.
  return map(askSurroundings, (outer) =>
    Exit.failCause(combine([Exit.isFailure(outer) ? outer.cause : interruption(), ...own]))
  )
}

const handle = (failure: Failure, frame: Intercept): Step => {
  if (frame.intercept !== undefined) return frame.intercept(failure)
  if (failure._tag === "Abort") return failure
  const next = frame.recover(failure.error)
  // A handler that only passes the error on leaves the rest of its Cause with it.
  return next._tag === "Fail" && next.error === failure.error ? failure : next
}

const afterPause = (frame: Io.Bind<unknown, unknown, unknown>, value: unknown): AnyIo =>
  bind(pause, () => frame.next(value))
