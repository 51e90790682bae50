/** The decoder of the PKWARE Data Compression Library, which is unrelated to the ZIP method called "implode". */
import { Malformed } from "../../../Errors.ts"
import { viewOf } from "../../bytes.ts"
import { grown, initialOutput, trimmed } from "../output.ts"
import { bitLength, cutShort } from "../unit.ts"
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

/** Maps the next `bits` bits of input to `symbol << 4 | width`. */
const lookupTable = (widths: string, bits: number): Uint16Array => {
  const table = new Uint16Array(1 << bits)
  prefixCodes(widths).forEach((code, symbol) => {
    const width = code & 15
    for (let index = code >> 4; index < table.length; index += 1 << width) table[index] = (symbol << 4) | width
  })
  return table
}

/** Maps the next 7 bits to `base << 8 | extra bits << 4 | width`, so that a length takes one look-up. */
const lengthTable = (): Int32Array =>
  Int32Array.from(
    lookupTable(lengthWidths, 7),
    (entry) => (lengthBases[entry >> 4] << 8) | (lengthExtraBits[entry >> 4] << 4) | (entry & 15)
  )

let tables: { lengths: Int32Array; distances: Uint16Array; literals: Uint16Array } | undefined

const lastBytes = (input: Uint8Array, offset: number): number => {
  let word = 0
  for (let index = input.length - 1; index >= offset; index--) word = (word << 8) | input[index]
  return word
}

/** At least 25 bits from `position` on, with zeros past the end. */
const peek = (input: Uint8Array, view: DataView, position: number, end: number): number => {
  const offset = position >>> 3
  return (end - position >= 32 ? view.getInt32(offset, true) : lastBytes(input, offset)) >> (position & 7)
}

/** Stops at `maxSize`, as StormLib does: some StarCraft maps pack a whole last sector and declare only part of it. */
export const explode = (input: Uint8Array, maxSize: number): Uint8Array => {
  if (input.length < 2) throw cutShort("PKWARE")
  const mode = input[0]
  const windowLowBits = input[1]
  if (mode > 1) throw new Malformed({ reason: `unknown PKWARE literal mode ${mode}` })
  if (windowLowBits < 4 || windowLowBits > 6) throw new Malformed({ reason: `unknown PKWARE window ${windowLowBits}` })
  tables ??= {
    lengths: lengthTable(),
    distances: lookupTable(distanceWidths, 8),
    literals: lookupTable(literalWidths, 13)
  }
  const { lengths, distances, literals } = tables
  const view = viewOf(input)
  const end = bitLength(input, "PKWARE")
  let output: Uint8Array = initialOutput(input, maxSize)
  let outputView = viewOf(output)
  let size = 0

  for (let position = 16; size < maxSize; ) {
    let bits = peek(input, view, position, end)
    if ((bits & 1) === 0) {
      const entry = mode === 0 ? ((bits << 3) & 0xff0) | 8 : literals[(bits >> 1) & 0x1fff]
      position += 1 + (entry & 15)
      if (position > end) throw cutShort("PKWARE")
      if (size === output.length) {
        output = grown(output, size + 1, maxSize)
        outputView = viewOf(output)
      }
      output[size++] = entry >> 4
      continue
    }
    const lengthEntry = lengths[(bits >> 1) & 0x7f]
    const codeBits = 1 + (lengthEntry & 15)
    const extraBits = (lengthEntry >> 4) & 15
    const length = (lengthEntry >> 8) + ((bits >> codeBits) & ((1 << extraBits) - 1))
    position += codeBits + extraBits
    if (length === endLength && position <= end) break
    bits = peek(input, view, position, end)
    const distanceEntry = distances[bits & 0xff]
    const lowBits = length === 2 ? pairLowBits : windowLowBits
    const distance = ((distanceEntry >> 4) << lowBits) + ((bits >> (distanceEntry & 15)) & ((1 << lowBits) - 1)) + 1
    position += (distanceEntry & 15) + lowBits
    if (position > end) throw cutShort("PKWARE")
    const stop = Math.min(size + length, maxSize)
    if (stop > output.length) {
      output = grown(output, stop, maxSize)
      outputView = viewOf(output)
    }

    if (distance >= 4 && distance <= size && stop + 8 <= output.length) {
      // Whole words may overshoot, into bytes that are yet to be written.
      for (; size < stop; size += 8) {
        outputView.setInt32(size, outputView.getInt32(size - distance, true), true)
        outputView.setInt32(size + 4, outputView.getInt32(size + 4 - distance, true), true)
      }
    } else {
      // StormLib starts with a window of zeros, so a copy may reach before the first byte.
      for (; size < stop; size++) output[size] = size < distance ? 0 : output[size - distance]
    }
    size = stop
  }
  return trimmed(output, size)
}
