import type { Wrapper } from "../../../Compression.ts"

/** Enough bytes for any of these tests. */
export const magicLength = 10

/** `magic` has a character for each byte. */
const has = (head: Uint8Array, magic: string, offset = 0): boolean =>
  String.fromCharCode(...head.subarray(offset, offset + magic.length)) === magic

const isBzip2 = (head: Uint8Array): boolean =>
  has(head, "BZh") && (has(head, "1AY&SY", 4) || has(head, "\x17rE8P\x90", 4))

const isSkippableZstdFrame = (head: Uint8Array): boolean => head[0] >> 4 === 5 && has(head, "*M\x18", 1)

export const detectWrapper = (head: Uint8Array): Wrapper | undefined => {
  if (has(head, "\x1f\x8b\x08")) return "gzip"
  if (isBzip2(head)) return "bzip2"
  if (has(head, "\xfd7zXZ\0")) return "xz"
  if (has(head, "(\xb5/\xfd") || isSkippableZstdFrame(head)) return "zstd"
  return undefined
}

const strangers: ReadonlyArray<readonly [name: string, magic: string]> = [
  ["a ZIP archive", "PK\x03\x04"],
  ["a 7z archive", "7z\xbc\xaf"],
  ["a RAR archive", "Rar!\x1a"],
  ["an ar archive", "!<arch>"],
  ["a cpio archive", "07070"],
  ["an MPQ archive", "MPQ\x1a"],
  ["an MPQ archive", "MPQ\x1b"],
  ["Unix compress (.Z) data", "\x1f\x9d"],
  ["LZ4 data", "\x04\x22\x4d\x18"],
  ["lzip data", "LZIP"],
  ["lzop data", "\x89LZO"],
  ["legacy .lzma data", "\x5d\0\0"]
]

/** Enough bytes for {@link isPlainTar}. */
export const tarMagicLength = 262

const hasOctalField = (head: Uint8Array, offset: number): boolean =>
  /^ *[0-7]{3,7}[ \0]/.test(String.fromCharCode(...head.subarray(offset, offset + 8)))

/** A v7 header has no magic number, and shows by its mode and checksum. */
export const isPlainTar = (head: Uint8Array): boolean =>
  has(head, "ustar", 257) || (hasOctalField(head, 100) && hasOctalField(head, 148))

/** What input that a reader cannot use seems to be, for its error message. */
export const describeStranger = (head: Uint8Array): string | undefined => {
  const wrapper = detectWrapper(head)
  return wrapper === undefined ? strangers.find(([, magic]) => has(head, magic))?.[0] : `${wrapper} data`
}
