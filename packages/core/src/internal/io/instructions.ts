import type { Effect } from "effect/Effect"
import { pipeArguments } from "effect/Pipeable"
import type { Io } from "../../Io.ts"
import { checkBytes } from "../arguments.ts"

export const TypeId: unique symbol = /* @__PURE__ */ Symbol.for("@unspool/core/Io")

/** A program whose types have been checked when it was built, and no longer matter. */
export type AnyIo = Io<unknown, unknown, unknown>

/** What `yield*` iterates over: it yields the program once, then returns the answer. */
class YieldOnce {
  program: Instruction | undefined
  constructor(program: Instruction) {
    this.program = program
  }
  next(answer: unknown): IteratorResult<unknown> {
    const program = this.program
    this.program = undefined
    return program === undefined ? { done: true, value: answer } : { done: false, value: program }
  }
}

abstract class Instruction {
  get [TypeId](): typeof TypeId {
    return TypeId
  }
  pipe(): unknown {
    // biome-ignore lint/complexity/noArguments: this is how Effect's own types implement pipe
    return pipeArguments(this, arguments)
  }
  [Symbol.iterator](): Iterator<unknown> {
    return new YieldOnce(this)
  }
}

class Return extends Instruction {
  readonly _tag = "Return"
  readonly value: unknown
  constructor(value: unknown) {
    super()
    this.value = value
  }
}

class Bind extends Instruction {
  readonly _tag = "Bind"
  readonly first: AnyIo
  readonly next: unknown
  constructor(first: AnyIo, next: unknown) {
    super()
    this.first = first
    this.next = next
  }
}

class Measured extends Instruction {
  readonly _tag: string
  readonly length: number
  constructor(tag: string, length: number) {
    super()
    this._tag = tag
    this.length = length
  }
}

class Write extends Instruction {
  readonly _tag = "Write"
  readonly bytes: Uint8Array
  constructor(bytes: Uint8Array) {
    super()
    this.bytes = bytes
  }
}

/** The instructions that are too rare to earn a class. */
class Other extends Instruction {}

/** The type parameters of an instruction exist only for the compiler. */
const typed = <A, E, R>(instruction: Instruction): Io<A, E, R> => instruction as unknown as Io<A, E, R>

export const instruction = <A, E, R>(fields: { readonly _tag: AnyIo["_tag"] } & Record<string, unknown>): Io<A, E, R> =>
  typed(Object.assign(new Other(), fields))

export const checkCount = (name: string, value: number): number => {
  if (Number.isSafeInteger(value) && value >= 0) return value
  throw new RangeError(`${name} needs a whole number that is not negative, not ${value}`)
}

export const measured = <A, E, R>(tag: "Read" | "ReadExactly" | "Skip", length: number): Io<A, E, R> =>
  typed(new Measured(tag, checkCount(tag, length)))

export const write = <R>(bytes: Uint8Array): Io<void, never, R> => typed(new Write(checkBytes(bytes, "write")))

export const succeed = <A>(value: A): Io<A> => typed(new Return(value))

export const unit: Io<undefined> = /* @__PURE__ */ succeed(undefined)

export const fail = <E>(error: E): Io<never, E> => instruction({ _tag: "Fail", error })

export const bind = <A, E, R, B, E2, R2>(
  first: Io<A, E, R>,
  next: (value: A) => Io<B, E2, R2>
): Io<B, E | E2, R | R2> => typed(new Bind(first, next))

class Recover extends Instruction {
  readonly _tag = "Recover"
  readonly body: AnyIo
  readonly recover: unknown
  constructor(body: AnyIo, recover: unknown) {
    super()
    this.body = body
    this.recover = recover
  }
}

export const recover = <A, E, R, B, E2, R2>(
  body: Io<A, E, R>,
  handler: (error: E) => Io<B, E2, R2>
): Io<A | B, E2, R | R2> => typed(new Recover(body, handler))

class Bracket extends Instruction {
  readonly _tag = "Bracket"
  readonly acquire: AnyIo
  readonly use: unknown
  readonly release: unknown
  constructor(acquire: AnyIo, use: unknown, release: unknown) {
    super()
    this.acquire = acquire
    this.use = use
    this.release = release
  }
}

export const bracket = <X, E, R, A, E2, R2, R3>(
  acquire: Io<X, E, R>,
  use: (resource: X) => Io<A, E2, R2>,
  release: (resource: X) => Io<unknown, never, R3>
): Io<A, E | E2, R | R2 | R3> => typed(new Bracket(acquire, use, release))

export const lift = <A, E, R>(effect: Effect<A, E, R>): Io<A, E, R> => instruction({ _tag: "Lift", effect })

export const isIo = (value: unknown): value is AnyIo => typeof value === "object" && value !== null && TypeId in value
