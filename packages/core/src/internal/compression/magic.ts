import type { Wrapper } from "../../Compression.ts"
import { startsWith } from "../bytes.ts"

/** Enough bytes for any of these tests. */
export const magicLength = 10

const isBzip2 = (head: Uint8Array): boolean =>
  startsWith(head, [0x42, 0x5a, 0x68]) &&
  (startsWith(head, [0x31, 0x41, 0x59, 0x26, 0x53, 0x59], 4) ||
    startsWith(head, [0x17, 0x72, 0x45, 0x38, 0x50, 0x90], 4))

const isSkippableZstdFrame = (head: Uint8Array): boolean =>
  head[0] >> 4 === 5 && startsWith(head, [0x2a, 0x4d, 0x18], 1)

export const detectWrapper = (head: Uint8Array): Wrapper | undefined => {
  if (startsWith(head, [0x1f, 0x8b, 0x08])) return "gzip"
  if (isBzip2(head)) return "bzip2"
  if (startsWith(head, [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0x00])) return "xz"
  if (startsWith(head, [0x28, 0xb5, 0x2f, 0xfd]) || isSkippableZstdFrame(head)) return "zstd"
  return undefined
}

const strangers: ReadonlyArray<readonly [name: string, magic: ReadonlyArray<number>]> = [
  ["a ZIP archive", [0x50, 0x4b, 0x03, 0x04]],
  ["a 7z archive", [0x37, 0x7a, 0xbc, 0xaf]],
  ["a RAR archive", [0x52, 0x61, 0x72, 0x21, 0x1a]],
  ["an ar archive", [0x21, 0x3c, 0x61, 0x72, 0x63, 0x68, 0x3e]],
  ["a cpio archive", [0x30, 0x37, 0x30, 0x37, 0x30]],
  ["an MPQ archive", [0x4d, 0x50, 0x51, 0x1a]],
  ["an MPQ archive", [0x4d, 0x50, 0x51, 0x1b]],
  ["Unix compress (.Z) data", [0x1f, 0x9d]],
  ["LZ4 data", [0x04, 0x22, 0x4d, 0x18]],
  ["lzip data", [0x4c, 0x5a, 0x49, 0x50]],
  ["lzop data", [0x89, 0x4c, 0x5a, 0x4f]],
  ["legacy .lzma data", [0x5d, 0x00, 0x00]]
]

/** What input that a reader cannot use seems to be, for its error message. */
export const describeStranger = (head: Uint8Array): string | undefined => {
  const wrapper = detectWrapper(head)
  return wrapper === undefined ? strangers.find(([, magic]) => startsWith(head, magic))?.[0] : `${wrapper} data`
}
