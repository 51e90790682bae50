/** FNV-1a of the joined parts. Never 0, which marks a free slot. */
const hashOf = (parts: ReadonlyArray<string>): number => {
  let hash = 0x811c9dc5
  for (const part of parts) {
    for (let index = 0; index < part.length; index++) hash = Math.imul(hash ^ part.charCodeAt(index), 0x01000193)
    hash = Math.imul(hash ^ 0x2f, 0x01000193)
  }
  return hash || 1
}

/**
 * Remembers paths by their hashes, in 8 to 16 bytes each, since an archive can have millions. It takes a new path for a
 * known one with a chance of its size in 2^32.
 */
export class PathSet {
  #slots = new Int32Array(64)
  #size = 0

  has(parts: ReadonlyArray<string>): boolean {
    return this.#slots[this.#slotOf(hashOf(parts))] !== 0
  }

  add(parts: ReadonlyArray<string>): void {
    this.#put(hashOf(parts))
    if (++this.#size * 2 <= this.#slots.length) return
    const old = this.#slots
    this.#slots = new Int32Array(old.length * 2)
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
