/** The maps of sparse files. Functions here throw `Malformed`. */
import type { Fragment } from "../../../Entry.ts"
import { Malformed } from "../../../Errors.ts"
import { blockSize, paddingAfter } from "./layout/block.ts"
import { type PaxRecord, parseWhole } from "./records.ts"

export const badMap = (reason: string): Malformed => new Malformed({ path: ["sparse map"], reason })

export const mapNumber = (text: string): number => {
  const value = parseWhole(text)
  if (value === undefined) throw badMap(`expected a number, found ${JSON.stringify(text.slice(0, 24))}`)
  return value
}

/** Version 0.1 has one record that lists the numbers. Version 0.0 repeats two records. */
export const fragmentsInRecords = (records: ReadonlyArray<PaxRecord>): Array<Fragment> => {
  const list = records.findLast(({ key }) => key === "GNU.sparse.map")?.value
  const repeated = records.filter(({ key }) => key === "GNU.sparse.offset" || key === "GNU.sparse.numbytes")
  if (repeated.some(({ key }, index) => key.endsWith("offset") !== (index % 2 === 0))) {
    throw badMap("offsets and lengths do not alternate")
  }
  const numbers = (list ? list.split(",") : repeated.map(({ value }) => value)).map(mapNumber)
  if (numbers.length % 2 !== 0) throw badMap("an offset has no length")
  return Array.from({ length: numbers.length / 2 }, (_, index) => ({
    offset: numbers[2 * index],
    length: numbers[2 * index + 1]
  }))
}

export const dataLength = (fragments: ReadonlyArray<Fragment>): number =>
  fragments.reduce((sum, { length }) => sum + length, 0)

/** The fragments that hold data, if they are in order, within the file and within the stored data. */
export const checkFragments = (map: ReadonlyArray<Fragment>, size: number, storedSize: number): Array<Fragment> => {
  const fragments = map.filter(({ length }) => length !== 0)
  let end = 0
  for (const { length, offset } of fragments) {
    if (offset < end || length < 0) throw badMap(`the run at ${offset} overlaps the one before it`)
    end = offset + length
  }
  if (end > size) throw badMap(`it reaches to ${end} in a file of ${size} bytes`)
  const needed = dataLength(fragments)
  if (needed > storedSize) throw badMap(`it needs ${needed} bytes of data, and ${storedSize} are stored`)
  return fragments
}

/** GNU tar takes whole blocks for each run, so every run but the last is lengthened to those, and joined if it must be. */
export const widenToBlocks = (fragments: ReadonlyArray<Fragment>): Array<Fragment> => {
  const widened: Array<{ offset: number; length: number }> = []
  for (const { length, offset } of fragments) {
    const last = widened.at(-1)
    if (last !== undefined && last.length % blockSize !== 0) last.length += paddingAfter(last.length)
    if (last !== undefined && last.offset + last.length >= offset) last.length = offset + length - last.offset
    else widened.push({ offset, length })
  }
  return widened
}
