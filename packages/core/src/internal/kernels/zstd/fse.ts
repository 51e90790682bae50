// Finite State Entropy: a table maps each state to a symbol, and to how the next state is read.
import { type BlockReader, bitsAt, damaged, highestBit } from "./bits.ts"

/** How many states each symbol has, out of `2 ** log`. A rare symbol has -1, which counts as one. */
export interface Distribution {
  readonly log: number
  readonly counts: ReadonlyArray<number>
}

export const symbolOf = (entry: number): number => entry & 255
export const stateBitsOf = (entry: number): number => (entry >> 8) & 255
export const stateBaseOf = (entry: number): number => entry >> 16

export const readDistribution = (block: BlockReader, maxLog: number, maxSymbol: number): Distribution => {
  const start = block.position * 8
  let position = start
  const take = (count: number): number => {
    position += count
    if (position > block.end * 8) throw damaged("an entropy table runs past its block")
    return bitsAt(block.view, position - count, count)
  }

  const log = 5 + take(4)
  if (log > maxLog) throw damaged("an entropy table is too large")
  const counts: Array<number> = []
  for (let left = 1 << log; left > 0; ) {
    // Values go up to `left + 1`. The codes that this leaves over let the smallest be one bit shorter.
    const width = highestBit(left + 1)
    const shortCodes = (2 << width) - 2 - left
    let value = take(width)
    if (value >= shortCodes && take(1) === 1) value += (1 << width) - shortCodes
    counts.push(value - 1)
    left -= Math.abs(value - 1)
    for (let zeros = value === 1 ? 3 : 0; zeros === 3 && counts.length <= maxSymbol; ) {
      zeros = take(2)
      for (let added = 0; added < zeros; added++) counts.push(0)
    }
    if (counts.length > maxSymbol + 1) throw damaged("an entropy table has too many symbols")
  }
  block.skip((position - start + 7) >> 3)
  return { log, counts }
}

export const fillStates = (table: Int32Array, { counts, log }: Distribution): void => {
  const size = 1 << log
  let firstRare = size
  counts.forEach((count, symbol) => {
    if (count < 0) table[--firstRare] = symbol
  })
  const step = (size >> 1) + (size >> 3) + 3
  for (let symbol = 0, state = 0; symbol < counts.length; symbol++) {
    for (let left = counts[symbol]; left > 0; left--) {
      table[state] = symbol
      do state = (state + step) & (size - 1)
      while (state >= firstRare)
    }
  }
  const ranks = counts.map((count) => Math.abs(count))
  for (let state = 0; state < size; state++) {
    const rank = ranks[table[state]]++
    const bits = log - highestBit(rank)
    table[state] |= (bits << 8) | (((rank << bits) - size) << 16)
  }
}
