/**
 * The structures of tar, as codecs.
 *
 * @module
 */
export { GnuHeader, SparseExtension, StarHeader, UstarHeader, V7Header } from "./internal/tar/layout.ts"
export { PaxRecord, SparseMap } from "./internal/tar/pax.ts"
