/**
 * The 512-byte header block in its four dialects. Fields are kept as records, so that blocks can be viewed.
 * What they mean is said in `described.ts`, which reading and writing do without.
 */
import * as Codec from "../../Codec.ts"
import type { Fragment } from "../../Entry.ts"

const text = Codec.paddedString
const number = Codec.octalOrBase256

/** Writers leave rubbish in fields that they do not use, and it must not stop the archive from being read. */
const numberOrRubbish = (width: number): Codec.Codec<number> =>
  Codec.choice(
    number(width),
    Codec.map(Codec.bytes(width), {
      decode: () => 0,
      encode: (value: number, reject) => reject(`${value} does not fit`),
      label: "unreadable, taken as 0"
    })
  )

export const v7Fields = {
  name: text(100),
  mode: number(8),
  uid: number(8),
  gid: number(8),
  size: number(12),
  mtime: number(12),
  checksum: Codec.octal(8),
  typeFlag: text(1),
  linkName: text(100)
}

const magicFields = { magic: text(6), version: text(2) }

const ownerFields = {
  uname: text(32),
  gname: text(32),
  deviceMajor: numberOrRubbish(8),
  deviceMinor: numberOrRubbish(8)
}

const timeFields = { atime: numberOrRubbish(12), ctime: numberOrRubbish(12) }

export const slotFields = { offset: number(12), length: number(12) }

export const sparseFieldsOf = (slot: Codec.Codec<Fragment>) => ({
  slots: Codec.array(slot, 4),
  isExtended: Codec.u8,
  realSize: number(12)
})

export const extensionFieldsOf = (slot: Codec.Codec<Fragment>) => ({
  slots: Codec.array(slot, 21),
  isExtended: Codec.u8,
  padding: Codec.padding(7)
})

const SparseSlot = Codec.struct(slotFields)
const sparseFields = sparseFieldsOf(SparseSlot)

export const ustarFields = { ...v7Fields, ...magicFields, ...ownerFields, prefix: text(155) }

export const ustarBlockFields = { ...ustarFields, padding: Codec.padding(12) }

export const gnuFields = {
  ...v7Fields,
  ...magicFields,
  ...ownerFields,
  ...timeFields,
  volumeOffset: numberOrRubbish(12),
  unused: Codec.padding(5),
  ...sparseFields
}

export const starFields = {
  ...v7Fields,
  ...magicFields,
  ...ownerFields,
  prefix: text(131),
  ...timeFields,
  unused: Codec.padding(8),
  trailer: text(4)
}

export const SparseExtension = Codec.struct(extensionFieldsOf(SparseSlot))

/** What every entry needs of its header. The map of a sparse file is read only for that type. */
const skipMagic = { magic: Codec.padding(8) }
export const essentials = {
  v7: Codec.struct(v7Fields),
  ustar: Codec.struct({ ...v7Fields, ...skipMagic, ...ownerFields, prefix: ustarFields.prefix }),
  gnu: Codec.struct({ ...v7Fields, ...skipMagic, ...ownerFields, ...timeFields }),
  star: Codec.struct({ ...v7Fields, ...skipMagic, ...ownerFields, prefix: starFields.prefix, ...timeFields })
}

export const GnuSparseMap = Codec.struct({ before: Codec.padding(386), ...sparseFields })

export const StarSparseMap = Codec.struct({
  before: Codec.padding(355),
  isExtended: sparseFields.isExtended,
  slots: sparseFields.slots,
  realSize: sparseFields.realSize
})
