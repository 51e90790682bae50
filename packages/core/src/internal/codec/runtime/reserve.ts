import type { SizeBounds } from "../model/tree.ts"
import type { Write, Writer } from "./writer.ts"

/** Writes a value into its reserved place, which is now `at`, and tells by how much the output grew. */
export type Filler = (at: number, value: unknown) => number

/** Keeps a place for a value that is known only after what follows it has been written. */
export const reserve = (writer: Writer, { min, max, write }: SizeBounds & { readonly write: Write<never> }): Filler => {
  // If it grows, all that follows moves, and addresses that were taken there are wrong.
  const guess = min === max ? undefined : writer.plan?.passes.guess<number>("size", true)
  const size = guess?.value ?? min
  writer.fill(size)
  return (at, value) => {
    const growth = writer.replace(at, size, write, value as never)
    guess?.settle(size + growth)
    return growth
  }
}
