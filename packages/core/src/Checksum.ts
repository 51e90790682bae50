/**
 * The checksums that binary formats use most, for `Codec.checksum` or for data that comes in chunks.
 *
 * @example
 * Codec.struct({ data: Codec.bytes(Codec.u8), crc: Codec.checksum(Codec.u32be, Checksum.crc32) })
 *
 * @module
 */
import * as internal from "./internal/kernels/checksums.ts"

/** The CRC-32 of ZIP, gzip and PNG, unsigned. Pass the result as `previous` to go on with more bytes. */
export const crc32: (bytes: Uint8Array, previous?: number) => number = internal.crc32

/** The Adler-32 of zlib, unsigned. Pass the result as `previous` to go on with more bytes. */
export const adler32: (bytes: Uint8Array, previous?: number) => number = internal.adler32
