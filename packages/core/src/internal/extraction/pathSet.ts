/** 53 bits, from two lanes that mix in different ways. Never 0, which marks a free slot. */
const hashOf = (parts: ReadonlyArray<string>): number => {
  let low = 0x811c9dc5
  let high = 0x9e3779b9
  for (const part of parts) {
    for (let index = 0; index <= part.length; index++) {
      const code = index < part.length ? part.charCodeAt(index) : 0x2f
      low = Math.imul(low ^ code, 0x01000193)
      high = Math.imul(high ^ (high >>> 15) ^ code, 0x85ebca6b)
    }
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1
}

/**
 * Remembers paths by their hashes, in 16 to 32 bytes each, since an archive can have millions. It takes a new path for a
 * known one with a chance of its size in 2^53.
 */
export class PathSet {
  #slots = new Float64Array(64)
  #size = 0

  has(parts: ReadonlyArray<string>): boolean {
    return this.#slots[this.#slotOf(hashOf(parts))] !== 0
  }

  add(parts: ReadonlyArray<string>): void {
    this.#put(hashOf(parts))
    if (++this.#size * 2 <= this.#slots.length) return
    const old = this.#slots
    this.#slots = new Float64Array(old.length * 2)
    for (const hash of old) if (hash !== 0) this.#put(hash)
  }

  #put(hash: number): void {
    this.#slots[this.#slotOf(hash)] = hash
  }

  #slotOf(hash: number): number {
    const mask = this.#slots.length - 1
    let slot = hash & mask
    while (this.#slots[slot] !== 0 && this.#slots[slot] !== hash) slot = (slot + 1) & mask
    return slot
  }
}
