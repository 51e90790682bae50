import type { Engines } from "../../Engines.ts"
import { Malformed, Unsupported } from "../../Errors.ts"
import { decompressAdpcm } from "../compression/adpcm.ts"
import { decompressBzip2 } from "../compression/bzip2/decode.ts"
import { inflateZlib } from "../compression/deflate/inflate.ts"
import { decompressHuffman } from "../compression/huffman.ts"
import { decompressLzma } from "../compression/lzma/decode.ts"
import { explode } from "../compression/pkware/explode.ts"
import { decompressSparse } from "../compression/sparse.ts"
import { Method } from "./methods.ts"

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

/** For tables, where a short result cannot be made up for. */
export const unpackExactly = (unit: Uint8Array, size: number, engines: Engines): Uint8Array => {
  const data = unpack(unit, size, engines)
  if (data.length < size) throw new Malformed({ reason: `it unpacks to ${data.length} of ${size} bytes` })
  return data
}
