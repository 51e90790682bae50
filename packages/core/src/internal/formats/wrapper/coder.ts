/**
 * A streaming compressor or decompressor. The caller pulls until it gets `undefined`, then pushes more input or ends
 * it, and pulls again. Bad input makes `pull` throw a `DecodeError`.
 */
export interface Coder {
  /** The coder may keep `input`, and does not change it. */
  push(input: Uint8Array): void
  end(): void
  /**
   * The next output: not empty, at most about 1 MiB, and never written to again. `undefined` means that more input is
   * needed or, after `end`, that all is done. A call works for some milliseconds at most, so a coder that has more to
   * do before it has any output returns an empty array to let other work run.
   */
  pull(): Uint8Array | undefined
}
