/**
 * The structures of tar, as the codecs that `Tar` reads and writes them with.
 *
 * @module
 */
import * as layout from "./internal/formats/tar/layout/documented.ts"

/** The header of Version 7 Unix. */
export const V7Header: typeof layout.V7Header = layout.V7Header

/** The POSIX header, which pax archives use too. */
export const UstarHeader: typeof layout.UstarHeader = layout.UstarHeader

/** GNU tar's header. */
export const GnuHeader: typeof layout.GnuHeader = layout.GnuHeader

/** The header of star. */
export const StarHeader: typeof layout.StarHeader = layout.StarHeader

/** A block that continues the map of an old GNU sparse file. */
export const SparseExtension: typeof layout.SparseExtension = layout.SparseExtension

/** One record of a pax header. */
export const PaxRecord: typeof layout.PaxRecord = layout.PaxRecord

/** The map of a pax 1.0 sparse file. */
export const SparseMap: typeof layout.SparseMap = layout.SparseMap
