/** Decompressing a unit: a sector, or a file that is stored in one piece. */
import type { Engines } from "../../../Engines.ts"
import { Malformed, Unsupported } from "../../../Errors.ts"
import { decompressAdpcm } from "../adpcm.ts"
import { decompressBzip2 } from "../bzip2/decode.ts"
import { inflateZlib } from "../deflate/inflate.ts"
import { decompressHuffman } from "../huffman.ts"
import { decompressLzma } from "../lzma/decode.ts"
import { explode } from "../pkware/explode.ts"
import { decompressSparse } from "../sparse.ts"
import { lossyMethods, Method } from "./methods.ts"

const unassignedBit = 0x04

/** Undoes the methods that the first byte of `unit` names. The result may be shorter than `size`, never longer. */
export const unpack = (unit: Uint8Array, size: number, engines: Engines): Uint8Array => {
  const mask = unit[0]
  let data = unit.subarray(1)
  if (mask === Method.lzma) {
    if (data.length > 0 && data[0] !== 0) throw new Unsupported({ reason: `LZMA data with the filter ${data[0]}` })
    return decompressLzma(data.subarray(1), size)
  }
  if (!mask || mask & unassignedBit) {
    throw new Malformed({ reason: `unknown compression method 0x${(mask ?? 0).toString(16)}` })
  }
  if (mask & Method.bzip2) data = decompressBzip2(data, size)
  if (mask & Method.pkware) data = explode(data, size)
  if (mask & Method.zlib) data = (engines.inflate ?? inflateZlib)(data, size)
  if (mask & Method.huffman) data = decompressHuffman(data, size)
  if (mask & Method["adpcm-stereo"]) data = decompressAdpcm(data, size, 2)
  if (mask & Method["adpcm-mono"]) data = decompressAdpcm(data, size, 1)
  if (mask & Method.sparse) data = decompressSparse(data, size)
  return data
}

/** Whether a unit starts as one of zlib or bzip2 does. Those two have checksums, so nothing unpacks by accident. */
export const hasStreamHeader = ([mask, first, second, third]: Uint8Array): boolean =>
  mask === Method.zlib
    ? (first & 0x8f) === 8 && (256 * first + second) % 31 === 0
    : mask === Method.bzip2 && first === 0x42 && second === 0x5a && third === 0x68

/** Huffman and ADPCM make something of any bytes. */
const methodsThatNeverFail = unassignedBit | Method.huffman | lossyMethods

/** Whether a unit that is no shorter than its content is worth unpacking. Its first four bytes are enough. */
export const looksPacked = (
  flags: Record<"compressed" | "imploded", boolean>,
  head: Uint8Array,
  isLonger: boolean
): boolean =>
  flags.compressed
    ? hasStreamHeader(head) || (isLonger && head[0] !== 0 && (head[0] & methodsThatNeverFail) === 0)
    : flags.imploded && isLonger
