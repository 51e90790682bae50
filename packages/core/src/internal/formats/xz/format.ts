import { Malformed } from "../../../Errors.ts"

export const streamMagic = [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0]
export const footerMagic = [0x59, 0x5a]
export const lzma2Filter = 0x21
export const checkId = { none: 0, crc32: 1, crc64: 4, sha256: 10 } as const

/** The first byte of an LZMA2 chunk. Each compressed kind also does what the ones before it do. */
export const chunkKind = {
  end: 0,
  storedAfterClearing: 1,
  stored: 2,
  compressed: 0x80,
  resetState: 0xa0,
  newProperties: 0xc0,
  clearHistory: 0xe0
} as const

/** Every part of a stream is padded with zeros to a multiple of four bytes. */
export const paddingAfter = (size: number): number => (4 - (size % 4)) % 4

export const damaged = (detail: string): Malformed => new Malformed({ reason: `the xz data is damaged: ${detail}` })

export const u32Bytes = (value: number): Array<number> => [0, 8, 16, 24].map((shift) => (value >>> shift) & 255)

/** Seven bits to a byte, lowest first. */
export const varintBytes = (value: number): Array<number> =>
  value < 128 ? [value] : [(value % 128) + 128, ...varintBytes(Math.floor(value / 128))]
