/** The free slots of a table with linear probing. Finding one stays quick even if all searches start at one place. */
export class FreeSlots {
  /** 0 for a free slot. For a taken one, how many slots from it on are known to be taken. */
  private readonly runs: Uint32Array

  constructor(count: number) {
    this.runs = new Uint32Array(count)
  }

  /** Takes the first free slot from `start` on, going round. There must be one. */
  take(start: number): number {
    const { runs } = this
    let slot = start
    while (runs[slot] !== 0) {
      runs[slot] += runs[(slot + runs[slot]) % runs.length]
      slot = (slot + runs[slot]) % runs.length
    }
    runs[slot] = 1
    return slot
  }
}
