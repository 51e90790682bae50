/** Blizzard's variant of bsdiff, whose data is compressed only by leaving out runs of zeros. */

/** The most that one control byte stands for. */
export const maxZeroRun = 128

/** After a word that repeats the size, a control byte of 0x80 or more starts literals, and a lower one means zeros. */
export const expandZeros = (stored: Uint8Array, size: number): Uint8Array => {
  const expanded = new Uint8Array(size)
  for (let at = 4, filled = 0; at < stored.length && filled < size; ) {
    const control = stored[at++]
    const length = Math.min((control & 0x7f) + 1, size - filled)
    if (control & 0x80) {
      expanded.set(stored.subarray(at, at + length), filled)
      at += length
    }
    filled += length
  }
  return expanded
}

interface Diff {
  readonly size: number
  readonly steps: ReadonlyArray<Record<"add" | "insert" | "move", number>>
  readonly differences: Uint8Array
  readonly insertions: Uint8Array
}

/** The new file, or `undefined` if the steps do not fit the data. */
export const applyDiff = (old: Uint8Array, { differences, insertions, size, steps }: Diff): Uint8Array | undefined => {
  if (size > differences.length + insertions.length) return undefined
  const result = new Uint8Array(size)
  let filled = 0
  let added = 0
  let cursor = 0
  for (const { add, insert, move } of steps) {
    if (filled === size) break
    const inserted = filled - added
    if (filled + add + insert > size || added + add > differences.length) return undefined
    if (inserted + insert > insertions.length) return undefined
    result.set(differences.subarray(added, added + add), filled)
    const end = Math.min(add, old.length - cursor)
    for (let at = Math.max(-cursor, 0); at < end; at++) result[filled + at] += old[cursor + at]
    result.set(insertions.subarray(inserted, inserted + insert), filled + add)
    filled += add + insert
    added += add
    cursor += add + move
  }
  return filled < size ? undefined : result
}
