/** Lists of bytes, the latest used first. They are packed four to a word, lowest first, so four move at a time. */

export const packedList = (bytes: ArrayLike<number>): Int32Array => {
  const words = new Int32Array((bytes.length + 3) >> 2)
  for (let index = 0; index < bytes.length; index++) words[index >> 2] |= bytes[index] << (8 * (index & 3))
  return words
}

/** Moves the byte at `index` to the front, and returns it. */
export const moveToFront = (words: Int32Array, index: number): number => {
  const last = index >> 2
  const shift = (index & 3) << 3
  const byte = (words[last] >> shift) & 0xff
  let carry = byte
  for (let at = 0; at < last; at++) {
    const word = words[at]
    words[at] = (word << 8) | carry
    carry = word >>> 24
  }
  const staying = -256 << shift
  words[last] = (words[last] & staying) | (((words[last] << 8) | carry) & ~staying)
  return byte
}

/** Moves `byte`, which must be in the list, to the front, and returns where it was. */
export const promote = (words: Int32Array, byte: number): number => {
  const pattern = Math.imul(byte, 0x01010101)
  for (let at = 0, carry = byte; ; at++) {
    const word = words[at]
    const moved = (word << 8) | carry
    // The lowest bit set, if any, is the top bit of the first byte that equals `byte`.
    const matches = ((word ^ pattern) - 0x01010101) & ~(word ^ pattern) & 0x80808080
    if (matches !== 0) {
      const moving = matches ^ (matches - 1)
      words[at] = (word & ~moving) | (moved & moving)
      return 4 * at + 3 - (Math.clz32(moving) >> 3)
    }
    words[at] = moved
    carry = word >>> 24
  }
}
