/** The encoder for the PKWARE Data Compression Library: hash chains, and one byte of look-ahead. */
import { LowBitWriter } from "../unit.ts"
import {
  distanceWidths,
  endLength,
  lengthBases,
  lengthExtraBits,
  lengthWidths,
  literalWidths,
  pairLowBits,
  prefixCodes
} from "./codes.ts"

export interface ImplodeOptions {
  /** How far back a copy may reach. By default it follows the size of the input, as in StormLib. Diablo uses 4096. */
  readonly windowSize?: 1024 | 2048 | 4096 | undefined
  /** Gives shorter codes to the bytes common in English text, and longer ones to the rest. */
  readonly text?: boolean | undefined
}

const maxWindow = 4096
const maxLength = endLength - 1
const maxPairDistance = 64 << pairLowBits
const maxCandidates = 24
/** A match this long is taken without looking for a better one at the next byte. */
const goodLength = 16
const hashBits = 14
const never = -2 * maxWindow

const hash = (bytes: number): number => Math.imul(bytes, 0x9e3779b1) >>> (32 - hashBits)

class Matcher {
  /** By hash, the latest position of two bytes and of three. */
  private readonly pairs = new Int32Array(1 << hashBits)
  private readonly triples = new Int32Array(1 << hashBits)
  /** By position in the window, the previous one with the same hash of three bytes. */
  private readonly earlier = new Int32Array(maxWindow)
  private indexed = 0
  /** How far back the last match found lies. */
  distance = 0

  reset(): void {
    this.pairs.fill(never)
    this.triples.fill(never)
    this.indexed = 0
  }

  /** The length of the longest match at `position` if it is over `toBeat`, else 0. Positions must not go back. */
  find(input: Uint8Array, position: number, windowSize: number, toBeat: number): number {
    const { pairs, triples, earlier } = this
    const limit = Math.min(maxLength, input.length - position)
    if (limit < 3 || limit <= toBeat) return 0
    let bytes = (input[this.indexed] << 8) | input[this.indexed + 1]
    let pair = never
    for (let at = this.indexed; at <= position; at++) {
      const pairHash = hash(bytes & 0xffff)
      pair = pairs[pairHash]
      pairs[pairHash] = at
      bytes = ((bytes << 8) | input[at + 2]) & 0xff_ffff
      const tripleHash = hash(bytes)
      earlier[at & (maxWindow - 1)] = triples[tripleHash]
      triples[tripleHash] = at
    }
    this.indexed = position + 1

    let best = Math.max(toBeat, 2)
    let found = 0
    let candidate = earlier[position & (maxWindow - 1)]
    for (let tries = maxCandidates; tries > 0 && position - candidate < windowSize; tries--) {
      if (input[candidate + best] === input[position + best]) {
        let length = 0
        while (length < limit && input[candidate + length] === input[position + length]) length++
        if (length > best) {
          found = best = length
          this.distance = position - candidate
          if (length === limit) break
        }
      }
      candidate = earlier[candidate & (maxWindow - 1)]
    }
    if (found > 0 || toBeat >= 2 || position - pair > maxPairDistance) return found
    this.distance = position - pair
    return input[pair] === input[position] && input[pair + 1] === input[position + 1] ? 2 : 0
  }
}

/** By length: the copy flag, the code and the extra bits together, as `bits << 5 | width`. */
const copyCodes = (): Int32Array => {
  const copies = new Int32Array(endLength + 1)
  prefixCodes(lengthWidths).forEach((code, symbol) => {
    const width = 1 + (code & 15)
    for (let extra = 0; extra < 1 << lengthExtraBits[symbol]; extra++) {
      const bits = (extra << width) | ((code >> 4) << 1) | 1
      copies[lengthBases[symbol] + extra] = (bits << 5) | (width + lengthExtraBits[symbol])
    }
  })
  return copies
}

const createShared = () => ({
  matcher: new Matcher(),
  copies: copyCodes(),
  distances: prefixCodes(distanceWidths),
  literals: prefixCodes(literalWidths)
})

let shared: ReturnType<typeof createShared> | undefined

const defaultWindow = (size: number): number => (size < 0x600 ? 1024 : size < 0xc00 ? 2048 : 4096)

export const implode = (input: Uint8Array, options: ImplodeOptions = {}): Uint8Array => {
  const { text = false, windowSize = defaultWindow(input.length) } = options
  const windowLowBits = Math.log2(windowSize / 64) | 0
  shared ??= createShared()
  const { matcher, copies, distances, literals } = shared
  matcher.reset()
  const writer = new LowBitWriter(input.length)
  writer.write(text ? 1 : 0, 8)
  writer.write(windowLowBits, 8)

  let length = 0
  for (let position = 0; position < input.length; ) {
    length ||= matcher.find(input, position, windowSize, 0)
    const back = matcher.distance - 1
    // A literal costs nine bits, which a match that is only one byte longer seldom wins back.
    const better = length > 0 && length < goodLength ? matcher.find(input, position + 1, windowSize, length + 1) : 0
    if (length === 0 || better > 0) {
      const byte = input[position++]
      if (text) writer.write((literals[byte] >> 4) << 1, 1 + (literals[byte] & 15))
      else writer.write(byte << 1, 9)
    } else {
      const lowBits = length === 2 ? pairLowBits : windowLowBits
      const code = distances[back >> lowBits]
      writer.write(copies[length] >> 5, copies[length] & 31)
      writer.write((code >> 4) | ((back & ((1 << lowBits) - 1)) << (code & 15)), (code & 15) + lowBits)
      position += length
    }
    length = better
  }
  writer.write(copies[endLength] >> 5, copies[endLength] & 31)
  return writer.finish()
}
