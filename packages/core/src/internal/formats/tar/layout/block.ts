import * as Codec from "../../../../Codec.ts"
import type { Dialect } from "../../../../TarBlock.ts"
import { startsWith } from "../../../bytes.ts"

export const blockSize = 512

export const paddingAfter = (size: number): number => (blockSize - (size % blockSize)) % blockSize

const checksumOffset = 148
const checksumWidth = 8
const space = 0x20

/** Six digits, a NUL and a space, as every tar since Version 7 writes it. */
const WrittenChecksum = /* @__PURE__ */ Codec.struct({
  sum: /* @__PURE__ */ Codec.octal(7),
  space: /* @__PURE__ */ Codec.magic(" ")
})

/** Copying a block here takes less time than making a view of its words. */
const words = /* @__PURE__ */ new Int32Array(blockSize / 4)
const wordBytes = /* @__PURE__ */ new Uint8Array(words.buffer)

const pairsIn = (index: number): number => (words[index] & 0x00ff00ff) + ((words[index] >>> 8) & 0x00ff00ff)

/** 0 only for a zero block. */
export const sumBytes = (block: Uint8Array): number => {
  if (block.length === blockSize) wordBytes.set(block)
  else wordBytes.fill(0).set(block.subarray(0, blockSize))
  // Two 16-bit sums side by side. Each takes 256 bytes, which cannot overflow it.
  let sum = 0
  for (let index = 0; index < blockSize / 4; index += 4) {
    sum = (sum + pairsIn(index) + pairsIn(index + 1) + pairsIn(index + 2) + pairsIn(index + 3)) | 0
  }
  return (sum & 0xffff) + (sum >>> 16)
}

export const checksumOf = (block: Uint8Array, sum: number = sumBytes(block)): number => {
  let checksum = sum
  for (let index = 0; index < checksumWidth; index++) checksum += space - block[checksumOffset + index]
  return checksum
}

/** Old Sun and HP-UX programs added the bytes up as signed. */
export const signedChecksumOf = (block: Uint8Array): number =>
  checksumOf(block) - 256 * block.subarray(0, blockSize).filter((byte) => byte >= 0x80).length

export const storedChecksum = (block: Uint8Array): number | undefined => {
  try {
    return Codec.decodeSync(Codec.octal(checksumWidth), block, { offset: checksumOffset })
  } catch {
    return undefined
  }
}

export const hasValidChecksum = (block: Uint8Array): boolean => {
  if (block.length < blockSize) return false
  const stored = storedChecksum(block)
  return stored === checksumOf(block) || stored === signedChecksumOf(block)
}

export const writeChecksum = (block: Uint8Array): void => {
  Codec.encodeIntoSync(WrittenChecksum, { sum: checksumOf(block) }, block, checksumOffset)
}

const magicOffset = 257
const ustar = [0x75, 0x73, 0x74, 0x61, 0x72]
const starTrailer = [0x74, 0x61, 0x72, 0]

const hasMagic = (block: Uint8Array): boolean => startsWith(block, ustar, magicOffset)

/** Whether a block that is damaged or cut short was a header. Without the magic, its mode shows it. */
export const looksLikeHeader = (head: Uint8Array): boolean =>
  hasMagic(head) || (head[99] === 0 && /^ *[0-7]{3,7}[ \0]/.test(String.fromCharCode(...head.subarray(100, 108))))

/** star's `xustar` has no trailer, and shows only by the two times that each end in a space, after a short prefix. */
const isStar = (block: Uint8Array): boolean =>
  startsWith(block, starTrailer, 508) || (block[487] === space && block[499] === space && block[475] === 0)

export const dialectOf = (block: Uint8Array): Dialect => {
  if (!hasMagic(block)) return "v7"
  // Only GNU's two spaces put times in the place of the prefix. bsdtar and Python read any other slip as ustar.
  if (block[magicOffset + ustar.length] === space && block[magicOffset + ustar.length + 1] === space) return "gnu"
  return isStar(block) ? "star" : "ustar"
}
