/**
 * Deflate inside other formats: with zlib's header and checksum, as in PNG, or raw, as in ZIP.
 *
 * @example
 * const Note = Codec.through(Codec.utf8, Deflate.zlib())
 *
 * @module
 */
import type { Codec } from "./Codec.ts"
import type { CompressOptions } from "./Compression.ts"
import type { Device } from "./Device.ts"
import type { DecodeError } from "./Errors.ts"
import type { Reads } from "./Io.ts"
import { rawCodec, zlibCodec } from "./internal/formats/deflate/codecs.ts"
import { deflateDecoder } from "./internal/formats/deflate/read.ts"
import { decoding } from "./internal/formats/wrapper/devices.ts"
import type * as Limits from "./Limits.ts"

/**
 * Bytes that are stored as one zlib stream, of which there may be up to `limits.maxBufferBytes`. The next field starts
 * where the stream ends. Levels are 0 to 9, by default 6.
 *
 * Decoding looks ahead to find that end, so on a pipe it waits for more than the stream unless it is in a sized region.
 */
export const zlib = (options?: CompressOptions): Codec<Uint8Array> => zlibCodec(options?.level ?? 6)

/** {@link zlib} without the header and the checksum. */
export const raw = (options?: CompressOptions): Codec<Uint8Array> => rawCodec(options?.level ?? 6)

/** A device that reads what the raw deflate data on another unpacks to, in constant memory. What follows is ignored. */
export const reader = <E, R>(
  device: Device<Reads, E, R>,
  options?: Limits.Options
): Device<Reads, E | DecodeError, R> => decoding(device, options, deflateDecoder)
