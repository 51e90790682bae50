/** The bits of the byte that starts a compressed unit. */
export const Method = {
  huffman: 0x01,
  zlib: 0x02,
  pkware: 0x08,
  bzip2: 0x10,
  sparse: 0x20,
  "adpcm-mono": 0x40,
  "adpcm-stereo": 0x80,
  /** Not a set of bits: it stands alone. */
  lzma: 0x12
} as const

/** The bits of the methods that lose detail. */
export const lossyMethods = 0xc0

/** A mask of methods, or one of the two ways of storing that have none. */
export type Packing = number | "none" | "implode"
