import { Unsupported } from "../../../Errors.ts"
import { isAllZero } from "../../bytes.ts"
import { type Filter, startFilter } from "../../kernels/lzma/filters.ts"
import { damaged, lzma2Filter } from "./format.ts"

export interface BlockHeader {
  readonly packedSize: number | undefined
  readonly size: number | undefined
  readonly dictionaryBytes: number
  /** In the order in which they are undone. */
  readonly filters: ReadonlyArray<Filter>
}

const flag = { filterCount: 3, reserved: 0x3c, packedSize: 0x40, size: 0x80 }

/** `fields` is what lies between the header's size byte and its CRC. */
export const parseBlockHeader = (fields: Uint8Array): BlockHeader => {
  let at = 0
  const take = (count: number): Uint8Array => {
    if (at + count > fields.length) throw damaged("a block header is too short for its fields")
    at += count
    return fields.subarray(at - count, at)
  }
  const varint = (): number => {
    const [byte] = take(1)
    return byte < 128 ? byte : byte - 128 + 128 * varint()
  }

  const [flags] = take(1)
  const packedSize = flags & flag.packedSize ? varint() : undefined
  const size = flags & flag.size ? varint() : undefined
  const filters: Array<Filter> = []
  for (let left = flags & flag.filterCount; left > 0; left--) filters.unshift(startFilter(varint(), take(varint())))
  if (varint() !== lzma2Filter) throw new Unsupported({ reason: "an xz block that is not LZMA2 is not supported" })
  const properties = take(varint())
  const [dictionary] = properties
  if (properties.length !== 1 || dictionary > 40) throw damaged("a block has no valid dictionary size")
  if (flags & flag.reserved || !isAllZero(fields.subarray(at))) {
    throw new Unsupported({ reason: "an xz block header has fields that are not supported" })
  }
  return { packedSize, size, filters, dictionaryBytes: (2 + (dictionary & 1)) * 2 ** (11 + (dictionary >> 1)) }
}
