export interface Piece {
  readonly start: number
  readonly bytes: Uint8Array
}

const bucketBytes = 1_048_576

const bucketsOf = ({ bytes, start }: Piece): Array<number> => {
  const first = Math.floor(start / bucketBytes)
  return Array.from({ length: Math.ceil((start + bytes.length) / bucketBytes) - first }, (_, index) => first + index)
}

/** Pieces of a file, which may overlap. The one that was used longest ago goes first. */
export class Cache {
  readonly #capacity: number
  readonly #byAge = new Set<Piece>()
  readonly #byPlace = new Map<number, Set<Piece>>()
  #held = 0

  constructor(capacity: number) {
    this.#capacity = capacity
  }

  /** Some bytes from `position` on. */
  get(position: number): Uint8Array | undefined {
    for (const piece of this.#byPlace.get(Math.floor(position / bucketBytes)) ?? []) {
      if (position < piece.start || position >= piece.start + piece.bytes.length) continue
      this.#byAge.delete(piece)
      this.#byAge.add(piece)
      return piece.bytes.subarray(position - piece.start)
    }
    return undefined
  }

  add(piece: Piece): void {
    if (piece.bytes.length === 0) return
    this.#byAge.add(piece)
    this.#held += piece.bytes.length
    for (const bucket of bucketsOf(piece))
      this.#byPlace.set(bucket, (this.#byPlace.get(bucket) ?? new Set()).add(piece))
    for (const oldest of this.#byAge) {
      // The newest piece stays whatever the capacity, because the read that fetched it takes it from here.
      if (this.#held <= this.#capacity || oldest === piece) break
      this.#remove(oldest)
    }
  }

  #remove(piece: Piece): void {
    this.#byAge.delete(piece)
    this.#held -= piece.bytes.length
    for (const bucket of bucketsOf(piece)) {
      const pieces = this.#byPlace.get(bucket)
      pieces?.delete(piece)
      if (pieces?.size === 0) this.#byPlace.delete(bucket)
    }
  }
}
