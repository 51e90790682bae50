/** The combinators that only compose others, under the names that Effect has for them. */
import type { Io } from "../../Io.ts"
import { forEach, map, suspend, sync } from "./combinators.ts"
import { type AnyIo, bind, fail, recover, succeed, unit } from "./instructions.ts"

export const tap = (self: AnyIo, f: (value: unknown) => AnyIo): AnyIo =>
  bind(self, (value) => map(f(value), () => value))

export const all = (programs: Iterable<AnyIo> | Record<string, AnyIo>): AnyIo => {
  if (Symbol.iterator in programs) return forEach(programs, (program) => program)
  const results = forEach(Object.entries(programs), ([name, program]) => map(program, (value) => [name, value]))
  return map(results, Object.fromEntries)
}

export const catchTags = (self: AnyIo, handlers: Record<string, ((error: unknown) => AnyIo) | undefined>): AnyIo =>
  recover(self, (error) => {
    const tag = (error as { readonly _tag?: string } | null)?._tag
    return (tag !== undefined && Object.hasOwn(handlers, tag) ? handlers[tag]?.(error) : undefined) ?? fail(error)
  })

export const cached = <A, E, R>(self: Io<A, E, R>): Io<Io<A, E, R>> =>
  sync(() => {
    let kept: Io<A> | undefined
    const keep = (value: A): Io<A> => {
      kept ??= succeed(value)
      return kept
    }
    return suspend((): Io<A, E, R> => kept ?? bind(self, keep))
  })

export const iterate = <A, E, R>(
  initial: A,
  options: { readonly while: (state: A) => boolean; readonly body: (state: A) => Io<A, E, R> }
): Io<A, E, R> => {
  const step = (state: A): Io<A, E, R> => (options.while(state) ? bind(options.body(state), step) : succeed(state))
  return bind(unit, () => step(initial))
}
