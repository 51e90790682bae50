/** The runs of data of a sparse file. */
import type { Fragment } from "../../../Entry.ts"
import { Malformed } from "../../../Errors.ts"

export const badMap = (reason: string): Malformed => new Malformed({ path: ["sparse map"], reason })

export const dataLength = (fragments: ReadonlyArray<Fragment>): number =>
  fragments.reduce((sum, { length }) => sum + length, 0)

/** A map may have empty runs: unused slots, and one that marks the end of the file. */
export const withData = (map: ReadonlyArray<Fragment>): Array<Fragment> => map.filter(({ length }) => length !== 0)

/** The error for a map whose runs are out of order, or reach past the file or past the stored data. */
export const checkMap = (map: ReadonlyArray<Fragment>, size: number, storedSize: number): Malformed | undefined => {
  let end = 0
  for (const { length, offset } of withData(map)) {
    if (offset < end || length < 0) return badMap(`the run at ${offset} overlaps the one before it`)
    end = offset + length
  }
  if (end > size) return badMap(`it reaches to ${end} in a file of ${size} bytes`)
  const needed = dataLength(map)
  return needed > storedSize ? badMap(`it needs ${needed} bytes of data, and ${storedSize} are stored`) : undefined
}
