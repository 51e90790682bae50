import * as zlib from "node:zlib"

/** `zlib.crc32` forgets `previous` when given some kinds of empty array. */
export const crc32 = (bytes: Uint8Array, previous: number): number =>
  bytes.length === 0 ? previous >>> 0 : zlib.crc32(bytes, previous >>> 0)
