/**
 * MPQ's sparse coding: a big-endian length, then runs. A control byte from 0x80 up leads 1 to 128 literal bytes, and
 * a lower one stands for 3 to 130 zeros.
 */
import { viewOf } from "../bytes.ts"
import { trimmed } from "./output.ts"
import { cutShort, tooLong } from "./unit.ts"

const headerSize = 4
const literalFlag = 0x80
const maxLiterals = 128
const minZeros = 3
const maxZeros = 130

export const decompressSparse = (input: Uint8Array, maxSize: number): Uint8Array => {
  if (input.length < headerSize) throw cutShort("sparse")
  const size = viewOf(input).getUint32(0)
  if (size > maxSize) throw tooLong("sparse", maxSize)
  if (size > (input.length - headerSize) * maxZeros) throw cutShort("sparse")
  const output = new Uint8Array(size)
  let offset = headerSize
  for (let filled = 0; filled < size; ) {
    if (offset === input.length) throw cutShort("sparse")
    const control = input[offset++]
    if (control < literalFlag) {
      filled += control + minZeros
    } else {
      // StormLib overstates its last run, so a run is cut to what is still owed.
      const end = offset + Math.min(control - literalFlag + 1, size - filled)
      if (end > input.length) throw cutShort("sparse")
      while (offset < end) output[filled++] = input[offset++]
    }
  }
  return output
}

const zerosAt = (input: Uint8Array, start: number): number => {
  const limit = Math.min(input.length, start + maxZeros)
  let end = start
  while (end < limit && input[end] === 0) end++
  return end - start
}

export const compressSparse = (input: Uint8Array): Uint8Array => {
  const output = new Uint8Array(headerSize + input.length + Math.ceil(input.length / maxLiterals))
  viewOf(output).setUint32(0, input.length)
  let size = headerSize
  for (let offset = 0; offset < input.length; ) {
    const zeros = zerosAt(input, offset)
    const control = size++
    if (zeros >= minZeros) {
      output[control] = zeros - minZeros
      offset += zeros
    } else {
      const limit = Math.min(input.length, offset + maxLiterals)
      do output[size++] = input[offset++]
      while (offset < limit && (input[offset] !== 0 || zerosAt(input, offset) < minZeros))
      output[control] = literalFlag + size - control - 2
    }
  }
  return trimmed(output, size)
}
