/**
 * The fixed prefix codes of the PKWARE Data Compression Library. Each is given as the width of every symbol's code, one
 * hexadecimal digit a symbol.
 */

export const lengthWidths = "3233444555566677"

/** For the high six bits of a distance. */
export const distanceWidths = "2445555666666666666666777777777777777777777777778888888888888888"

/** For literals in text mode. */
export const literalWidths =
  "bcccccccc87cc7ccccccccccccdccccc4a8caca87789767876777787788cb79b" +
  "c676657886b967667b66679899b8b9c8c566656665b756556a55558788abbccc" +
  "ddddddddddddddddddddddddddddddddddddddddddddddddcccccccccccccccc" +
  "ccccccccccccccccccccccccccccccccdcdddcdddcddddcdddcccddddddddddd"

/** The shortest copy that each length symbol stands for. Its extra bits are added to that. */
export const lengthBases = [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 24, 40, 72, 136, 264]
export const lengthExtraBits = [0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8]

/** A copy of this length ends the stream. */
export const endLength = 519

/** A copy of two bytes has two low distance bits, whatever the window. */
export const pairLowBits = 2

/** Each symbol's `code << 4 | width`, with the first bit of the code lowest. The codes are canonical, but inverted. */
export const prefixCodes = (widths: string): Int32Array => {
  const codes = new Int32Array(widths.length)
  for (let width = 1, next = 0; width < 16; width++, next *= 2) {
    for (let symbol = 0; symbol < widths.length; symbol++) {
      if (Number.parseInt(widths[symbol], 16) !== width) continue
      let code = 0
      for (let bit = 0; bit < width; bit++) code = (code << 1) | ((~next >> bit) & 1)
      codes[symbol] = (code << 4) | width
      next++
    }
  }
  return codes
}
