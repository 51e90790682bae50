/**
 * The bounds that untrusted input is held to. Every reader takes changes to them as its `limits` option.
 *
 * @module
 */

/** All limits are inclusive. `Infinity` lifts one. */
export interface Limits {
  /** Long names, pax records and sparse map of one tar entry. */
  readonly maxMetadataBytes: number
  /** Anything that is held in memory whole: a member read as bytes, a table, a buffered pipe, a decoded value. */
  readonly maxBufferBytes: number
  /** The history that an xz or zstd stream may ask its decoder to keep. */
  readonly maxWindowBytes: number
  /** How deep a recursive codec may nest. */
  readonly maxDepth: number
  /** Elements in one decoded array, or entries in one MPQ table. */
  readonly maxElements: number
  /** Components in the path of an extracted member. */
  readonly maxPathDepth: number
  /** Output divided by input, once the output has passed `expansionGraceBytes`. */
  readonly maxExpansionRatio: number
  /** Output that is allowed whatever the size of the input. */
  readonly expansionGraceBytes: number
  /** Entries in one archive. */
  readonly maxEntries: number
  /** Bytes of content in one archive. */
  readonly maxTotalBytes: number
}

/** The option that every reader takes. */
export interface Options {
  readonly limits?: Partial<Limits> | undefined
}

/** Defaults that lie above real use. */
export const defaults: Limits = /* @__PURE__ */ Object.freeze({
  maxMetadataBytes: 1_048_576,
  maxBufferBytes: 1_073_741_824,
  maxWindowBytes: 134_217_728,
  maxDepth: 256,
  maxElements: 16_777_216,
  maxPathDepth: 1024,
  maxExpansionRatio: 1000,
  expansionGraceBytes: 1_073_741_824,
  maxEntries: Infinity,
  maxTotalBytes: Infinity
})
