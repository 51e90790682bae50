/** How `_parent`, `_root`, parameters and members are found from the context of a Codec object. */
import type { Context, Region } from "@unspool/core/Codec"
import { expectedOf } from "./values.ts"

/** What a value is given by the attribute that reads it. Most need none. */
export interface Invocation {
  readonly parameters: ReadonlyMap<string, unknown> | undefined
  readonly parent: Context | undefined
  /** Whether its type is from another file, in which `_root` is its own. */
  readonly isRoot: boolean
}

/** A repetition that is under way. */
export class Loop {
  readonly context: Context
  readonly items: Array<unknown> = []
  index = 0
  isOver = false

  constructor(context: Context) {
    this.context = context
  }
}

/** `loop` is the repetition that the expression belongs to, and `item` is `_`. */
export type Evaluate<A = unknown> = (context: Context, loop?: Loop, item?: unknown) => A

const invocationOf = (context: Context): Invocation | undefined => context.argument as Invocation | undefined

export const parentOf = (context: Context): Context | undefined =>
  context.argument === undefined ? context.enclosing : invocationOf(context)?.parent

/** An inner type that another file reads has no root, since no value of its top type lies around it. */
export const rootOf = (from: Context): Context | undefined => {
  let context = from
  while (context.enclosing !== undefined && !invocationOf(context)?.isRoot) context = context.enclosing
  return context.enclosing !== undefined && context.name?.includes("::") ? undefined : context
}

export const contextIn = (from: Context, value: unknown): Context => from.of(value) ?? expectedOf("a user type", value)

/** The elements so far of the field that each object is reading, if an expression may look at them. */
export const unfinished: WeakMap<Context, readonly [id: string, items: ReadonlyArray<unknown>]> = new WeakMap()

export const memberOf = (context: Context, id: string): unknown => {
  const value = context.value[id]
  // Of all that objects inherit, only `constructor` is a valid id.
  if (value !== undefined && typeof value !== "function") return value
  const parameter = invocationOf(context)?.parameters?.get(id)
  if (parameter !== undefined) return parameter
  const repeated = unfinished.get(context)
  return repeated?.[0] === id ? repeated[1] : undefined
}

/** A region as an expression holds it, so that no other value can pass for one. */
export class Stream {
  readonly #region: Region

  constructor(region: Region) {
    this.#region = region
  }

  static regionOf(value: unknown): Region {
    return value instanceof Stream ? value.#region : expectedOf("a stream", value)
  }
}
