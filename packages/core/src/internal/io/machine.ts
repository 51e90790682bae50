import type * as Io from "../../Io.ts"
import { type AnyIo, bind, fail, isIo, succeed, unit } from "./instructions.ts"
import { type Port, unserved } from "./port.ts"
import { checkpoint, lookAtClockNext, pause, sliceIsOver } from "./slice.ts"

/** Ends a program without asking its error handlers: a defect, an interruption or a failure of its device. */
interface Abort {
  readonly _tag: "Abort"
  readonly result: () => AnyIo
}

export type Step = AnyIo | Abort

type Frame =
  | Extract<AnyIo, { _tag: "Bind" | "Recover" | "Bracket" }>
  | { readonly _tag: "Release"; readonly release: (resource: unknown) => AnyIo; readonly resource: unknown }
  | { readonly _tag: "AfterRelease"; readonly onward: Step }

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

  /** Once done: a `Return` or a `Fail`. A defect is thrown again. */
  result(): AnyIo {
    return this.#current._tag === "Abort" ? this.#current.result() : this.#current
  }

  /** Answers the last request with the program that takes its place. */
  resume(answer: AnyIo): void {
    this.#current = answer
    this.#waitedWhileShielded ||= this.shielded
    lookAtClockNext()
  }

  /** Leaves only the clean-ups to be run. */
  abort(result: () => AnyIo = () => unit): void {
    this.#current = { _tag: "Abort", result }
  }

  abortWith(error: unknown): void {
    this.abort(() => fail(error))
  }

  /** Runs to the end, or to a request. Until that is answered, the same request comes again. */
  run(): Request | undefined {
    while (!this.done) {
      try {
        return this.#loop()
      } catch (defect) {
        this.abort(() => {
          throw defect
        })
      }
    }
    return undefined
  }

  #loop(): Request | undefined {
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
          value = step.value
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
        else step = sliceIsOver() ? afterPause(frame, value) : frame.next(value)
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
          stack.push(step)
          step = step.acquire
          continue
        case "Fail":
        case "Abort":
          if (stack.length === 0) return this.#finish(step)
          step = this.#unwind(step, stack.pop() as Frame)
          continue
        default:
          if (!isIo(step)) throw new TypeError("a step of an Io program is not an Io; an Effect needs Io.lift")
          this.#current = step
          return step as Request
      }
    }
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
        this.#stack.push({ _tag: "Release", release: frame.release, resource: value })
        return this.#lowerShield() ? bind(checkpoint, () => frame.use(value)) : frame.use(value)
      case "Release":
        return this.#release(frame, succeed(value))
      case "AfterRelease":
        return this.#lowerShield() ? bind(checkpoint, () => frame.onward as AnyIo) : frame.onward
    }
  }

  /** True if an interruption may have been held back, and can now be let in. */
  #lowerShield(): boolean {
    if (--this.#shields > 0 || !this.#waitedWhileShielded) return false
    this.#waitedWhileShielded = false
    return true
  }

  #unwind(failure: Extract<Step, { _tag: "Fail" | "Abort" }>, frame: Frame): Step {
    switch (frame._tag) {
      case "Bind":
        return failure
      case "Recover":
        return failure._tag === "Fail" ? frame.recover(failure.error) : failure
      case "Bracket":
        this.#shields--
        return failure
      case "Release":
        return this.#release(frame, failure)
      case "AfterRelease":
        this.#shields--
        // A clean-up that goes wrong does not hide why the program was ending.
        return frame.onward._tag === "Abort" ? frame.onward : failure
    }
  }

  #release(frame: Extract<Frame, { _tag: "Release" }>, onward: Step): Step {
    this.#shields++
    this.#stack.push({ _tag: "AfterRelease", onward })
    return frame.release(frame.resource)
  }
}

const afterPause = (frame: Io.Bind<unknown, unknown, unknown>, value: unknown): AnyIo =>
  bind(pause, () => frame.next(value))
