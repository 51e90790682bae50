/** The room that a one-shot decoder starts with: a declared size is believed only as far as the input makes it likely. */
export const initialOutput = (input: Uint8Array, maxSize: number): Uint8Array<ArrayBuffer> =>
  new Uint8Array(Math.min(maxSize, 65_536 + input.length * 16))

/** A longer copy of `bytes`, with room for `needed` bytes unless that is more than `maxSize`. */
export const grown = (bytes: Uint8Array, needed: number, maxSize = Infinity): Uint8Array<ArrayBuffer> => {
  const larger = new Uint8Array(Math.min(maxSize, Math.max(needed, bytes.length * 2)))
  larger.set(bytes)
  return larger
}

/** The first `length` bytes, in an array that holds on to no more than that. */
export const trimmed = (bytes: Uint8Array, length: number): Uint8Array =>
  length === bytes.length ? bytes : bytes.slice(0, length)
