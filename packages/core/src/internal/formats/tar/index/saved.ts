/** The saved form of an index. Version 1 is never to change: a change needs a new version, read beside it. */
import * as Codec from "../../../../Codec.ts"
import { locate, Unsupported } from "../../../../Errors.ts"
import type * as Limits from "../../../../Limits.ts"
import type { TarIndex } from "../../../../TarIndex.ts"
import { crc32 } from "../../../kernels/checksums.ts"
import { checkMap } from "../fragments.ts"

const version = 1

const text = Codec.lengthPrefixed(Codec.utf8, Codec.varint)

const seconds = Codec.map(Codec.zigzag64, { decode: Number, encode: (value: number) => BigInt(value) })

const Preamble = Codec.struct({ magic: Codec.magic("unspool tar index\n"), version: Codec.u16le })

const Member = Codec.struct({
  path: text,
  type: Codec.enumeration(Codec.u8, {
    file: 0,
    hardlink: 1,
    symlink: 2,
    "character-device": 3,
    "block-device": 4,
    directory: 5,
    fifo: 6
  }),
  size: Codec.varint,
  mode: Codec.u16le,
  mtime: Codec.struct({ seconds, nanoseconds: Codec.varint }),
  linkPath: text,
  dataOffset: Codec.validRange(Codec.varint, 512, Number.MAX_SAFE_INTEGER),
  fragments: Codec.optional(
    Codec.array(Codec.struct({ offset: Codec.varint, length: Codec.varint }), Codec.varint),
    Codec.bool
  ),
  fingerprint: Codec.u32le
})

const Saved = Codec.struct({
  preamble: Preamble,
  archiveSize: Codec.varint,
  members: Codec.array(Member, Codec.varint),
  checksum: Codec.checksum(Codec.u32le, (bytes) => crc32(bytes))
})

export const encodeIndex = ({ archiveSize, members }: TarIndex): Uint8Array =>
  Codec.encodeSync(Saved, {
    preamble: { version },
    archiveSize,
    members: members.map((member) => ({ ...member, fragments: member.fragments }))
  })

export const decodeIndex = (bytes: Uint8Array, options?: Limits.Options): TarIndex => {
  const found = Codec.decodeSync(Preamble, bytes).version
  if (found !== version) {
    throw new Unsupported({
      path: ["version"],
      reason: `this index has format version ${found}, and a newer unspool is needed`
    })
  }
  const { archiveSize, members } = Codec.decodeSync(Saved, bytes, { ...options, exact: true })
  for (const { fragments, path, size } of members) {
    const error = fragments && checkMap(fragments, size, archiveSize)
    if (error) throw locate(error, { member: path })
  }
  return { archiveSize, members }
}
