/**
 * The parts of the 512-byte header block, and what a reader takes from each of its four dialects.
 * `layout.ts` puts whole blocks together from them, and `described.ts` says what each field means.
 */
import * as Codec from "../../../../Codec.ts"
import type { Fragment } from "../../../../Entry.ts"
import type { Dialect } from "../../../../TarBlock.ts"

const text = (width: number): Codec.Codec<string> => Codec.padded(Codec.utf8, width)
const number = Codec.octalOrBase256

/** A number in a field where writers that do not use it leave rubbish, which must not stop the archive from being read. */
type Spare = (width: number) => Codec.Codec<number>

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

export const ownerFields = { uname: text(32), gname: text(32) }

export const deviceFieldsOf = (spare: Spare) => ({ deviceMajor: spare(8), deviceMinor: spare(8) })

export const timeFieldsOf = (spare: Spare) => ({ atime: spare(12), ctime: spare(12) })

export const longPrefix = { prefix: text(155) }

export const shortPrefix = { prefix: text(131) }

export const slotFields = { offset: number(12), length: number(12) }

export const sparseFieldsOf = (slot: Codec.Codec<Fragment>) => ({
  slots: Codec.counted(slot, 4),
  isExtended: Codec.u8,
  realSize: number(12)
})

export const extensionFieldsOf = (slot: Codec.Codec<Fragment>) => ({
  slots: Codec.counted(slot, 21),
  isExtended: Codec.u8,
  padding: Codec.padding(7)
})

const SparseSlot = Codec.struct(slotFields)
export const sparseFields = sparseFieldsOf(SparseSlot)

export const SparseExtension = Codec.struct(extensionFieldsOf(SparseSlot))

const deviceFields = deviceFieldsOf(number)
const timeFields = timeFieldsOf(number)
const common = { ...v7Fields, magic: Codec.padding(8), ...ownerFields, ...deviceFields }

export interface Slot {
  readonly name: string
  readonly codec: Codec.Any
  readonly start: number
  readonly end: number
}

/** Where each field lies in the block. */
export const slotsOf = (fields: Record<string, Codec.Any>): Array<Slot> => {
  let end = 0
  return Object.entries(fields).map(([name, codec]) => {
    const start = end
    end += Codec.sizeBounds(codec).max
    return { name, codec, start, end }
  })
}

const essential = <Fields extends Record<string, Codec.Any>>(fields: Fields) => ({
  codec: Codec.struct(fields),
  spareSlots: slotsOf(fields).filter(({ name }) => name in deviceFields || name in timeFields)
})

/** What every entry needs of its header. The map of a sparse file is read only for that type. */
const essentials = {
  v7: essential(v7Fields),
  ustar: essential({ ...common, ...longPrefix }),
  gnu: essential({ ...common, ...timeFields }),
  star: essential({ ...common, ...shortPrefix, ...timeFields })
}

export type Essentials = Codec.Type<typeof essentials.v7.codec> & Partial<Codec.Type<typeof essentials.star.codec>>

const blanked = (block: Uint8Array, { end, start }: Slot): Uint8Array => new Uint8Array(block).fill(0, start, end)

/** Past the octal digits, only the two marks of base-256 can start a number. */
const startsNoNumber = (byte: number): boolean => byte > 0x37 && byte !== 0x80 && byte !== 0xff

/** Rubbish in a spare field is read as blank. Most of it shows in the first byte, which saves making an error. */
export const decodeEssentials = (stored: Uint8Array, dialect: Dialect, origin: number): Essentials => {
  const { codec, spareSlots } = essentials[dialect]
  let block = stored
  for (const slot of spareSlots) if (startsNoNumber(block[slot.start])) block = blanked(block, slot)
  try {
    return Codec.decodeSync<Essentials>(codec, block, { origin })
  } catch (thrown) {
    const slot = spareSlots.find(({ start }) => origin + start === (thrown as Codec.DecodeError).offset)
    if (slot === undefined) throw thrown
    return decodeEssentials(blanked(block, slot), dialect, origin)
  }
}

export const GnuSparseMap = Codec.struct({ before: Codec.padding(386), ...sparseFields })

export const StarSparseMap = Codec.struct({
  before: Codec.padding(355),
  isExtended: sparseFields.isExtended,
  slots: sparseFields.slots,
  realSize: sparseFields.realSize
})
