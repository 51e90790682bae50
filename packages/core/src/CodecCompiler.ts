/**
 * Codecs as generated JavaScript, for the hottest paths. This is the only module that uses `new Function`, so it does
 * not work under a Content Security Policy that forbids `unsafe-eval`.
 *
 * @module
 */
import type * as Codec from "./Codec.ts"
import * as compiler from "./internal/codec/derive/compiler.ts"

/**
 * A faster codec with the same values, bytes and errors, for use wherever the plain one is. Compile once, and compile
 * the outermost codec. One that depends on a version is compiled for each version that is used.
 */
export const compile: <C extends Codec.Any>(codec: C) => C = compiler.compile as <C>(codec: C) => C
