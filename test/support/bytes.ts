export const utf8 = (text) => new TextEncoder().encode(text)

export const text = (bytes) => new TextDecoder().decode(bytes)

export const hex = (digits) => new Uint8Array(Buffer.from(digits.replace(/\s/g, ""), "hex"))

export const concat = (parts) => new Uint8Array(Buffer.concat(parts))

/** Far quicker than `toEqual` on large arrays. */
export const sameBytes = (left, right) => Buffer.compare(left, right) === 0

export const chunked = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) => bytes.subarray(index * size, (index + 1) * size))

/** Repeatable bytes that do not compress. */
export const noise = (length, seed = 1) => {
  const bytes = new Uint8Array(length)
  let state = seed
  for (let index = 0; index < length; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0
    bytes[index] = state >>> 24
  }
  return bytes
}

const words = "spool thread reel bobbin wind loose tight the a of and knot strand weave loom yarn twist".split(" ")

/** Repeatable bytes that compress as text does. */
export const prose = (length, seed = 1) =>
  utf8(
    Array.from(
      noise(Math.ceil(length / 2), seed),
      (byte) => words[byte % words.length] + (byte > 240 ? "\n" : " ")
    ).join("")
  ).slice(0, length)
