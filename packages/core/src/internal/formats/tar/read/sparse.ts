/** The map of a sparse file, in each of its forms: old GNU, star, and pax 0.0, 0.1 and 1.0. */
import type * as Codec from "../../../../Codec.ts"
import type { Fragment } from "../../../../Entry.ts"
import { type Malformed, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Member } from "../../../../Tar.ts"
import type { Part } from "../../../../TarMachine.ts"
import * as Text from "../../../../Text.ts"
import { concatBytes } from "../../../bytes.ts"
import { badMap, checkMap, dataLength, withData } from "../fragments.ts"
import { blockSize, dialectOf } from "../layout/block.ts"
import { decodeAt } from "../layout/decode.ts"
import { GnuHeader, SparseExtension, StarSparseHeader } from "../layout/header.ts"
import { type KeyValue, notANumber, SparseMap } from "../layout/pax.ts"
import { parseWhole } from "../records.ts"
import { type Extensions, toMap } from "./extensions.ts"
import { type Context, checkMetadata, failAt, type Reading, readPart } from "./parts.ts"

interface Mapped {
  readonly member: Member
  readonly warning?: string | undefined
}

/** Reads the next block of a map that follows the header. */
type ReadBlock = (part: Part, offset: number) => Reading<Uint8Array>

export const isMarkedSparse = (member: Member, extensions: Extensions | undefined): boolean | undefined =>
  member.typeFlag === "S" ||
  (member.type === "file" && extensions?.records?.some(({ key }) => key.startsWith("GNU.sparse.")))

/** Reads on from the member's `header` block. */
export const readSparseMap = (
  context: Context,
  member: Member,
  extensions: Extensions | undefined,
  header: Uint8Array
): Reading<Mapped> => {
  const { byteCount = 0, records = [] } = extensions ?? {}
  const readBlock: ReadBlock = (part, offset) => {
    const excess = checkMetadata(context.limits, byteCount + offset + blockSize - member.dataOffset)
    return excess ? failAt(excess, offset - blockSize) : readPart(context, part, offset, blockSize)
  }
  const read = member.typeFlag === "S" ? readOldMap(member, header, readBlock) : readPaxMap(member, records, readBlock)
  return Io.catchAll(read, (error) => failAt(error, member.dataOffset - blockSize, member.path))
}

const mapped = (stored: Member, map: ReadonlyArray<Fragment>, size: number): Reading<Mapped> => {
  const error = size < 0 ? badMap(`the file has the size ${size}`) : checkMap(map, size, stored.storedSize)
  if (error) return failAt(error, stored.dataOffset - blockSize)
  const spare = stored.storedSize - dataLength(map)
  return Io.succeed({
    member: { ...stored, size, fragments: withData(map) },
    warning: spare > 0 ? `its sparse map leaves ${spare} stored bytes unused` : undefined
  })
}

/** With no map, the stored data can only be the file itself. */
const unmapped = (member: Member): Reading<Mapped> =>
  Io.succeed({ member, warning: "it is marked as sparse but has no map, and is read as stored" })

/** A list that grows at its head, so that a program that is run again finds it as it was. */
type Chain<A> = { readonly last: A; readonly before: Chain<A> } | undefined

const chainToArray = <A>(chain: Chain<A>): Array<A> => {
  const items: Array<A> = []
  for (let link = chain; link !== undefined; link = link.before) items.push(link.last)
  return items.reverse()
}

type Slots = Codec.Type<typeof SparseExtension>

/** The map starts in the header, and goes on in blocks between that and the data. */
const readOldMap = (member: Member, header: Uint8Array, readBlock: ReadBlock): Reading<Mapped> => {
  const dialect = dialectOf(header)
  const layout: Codec.Codec<Slots & { readonly realSize: number }> = dialect === "star" ? StarSparseHeader : GnuHeader
  const head = decodeAt(layout, header, member.dataOffset - blockSize)
  if (head instanceof Error) return Io.fail(head)
  if (dialect !== "gnu" && head.realSize === 0 && member.storedSize > 0) return unmapped(member)
  const readOn = ({ isExtended, slots }: Slots, before: Chain<Slots["slots"]>, offset: number): Reading<Mapped> => {
    const chain = { last: slots, before }
    if (isExtended === 0) return mapped({ ...member, dataOffset: offset }, chainToArray(chain).flat(), head.realSize)
    return Io.flatMap(readBlock("sparse-extension", offset), (block) => {
      const more = decodeAt(SparseExtension, block, offset)
      return more instanceof Error ? Io.fail(more) : readOn(more, chain, offset + blockSize)
    })
  }
  return readOn(head, undefined, member.dataOffset)
}

const checkNumbers = (texts: ReadonlyArray<string>): Malformed | undefined => {
  const bad = texts.find((text) => parseWhole(text) === undefined)
  return bad === undefined ? undefined : badMap(notANumber(bad))
}

/** Version 0.1 has one record that lists the numbers. Version 0.0 repeats two records. */
const mapInRecords = (list: string | undefined, records: ReadonlyArray<KeyValue>): Array<Fragment> | Malformed => {
  const repeated = records.filter(({ key }) => key === "GNU.sparse.offset" || key === "GNU.sparse.numbytes")
  if (repeated.some(({ key }, index) => key.endsWith("offset") !== (index % 2 === 0))) {
    return badMap("offsets and lengths do not alternate")
  }
  const texts = list ? list.split(",") : repeated.map(({ value }) => value)
  const map: Array<Fragment> = []
  for (let index = 0; index < texts.length; index += 2)
    map.push({ offset: Number(texts[index]), length: Number(texts[index + 1]) })
  return checkNumbers(texts) ?? (texts.length % 2 === 0 ? map : badMap("an offset has no length"))
}

const readPaxMap = (member: Member, records: ReadonlyArray<KeyValue>, readBlock: ReadBlock): Reading<Mapped> => {
  const own = toMap(records)
  const realSize = own.get("GNU.sparse.realsize") ?? own.get("GNU.sparse.size")
  const major = own.get("GNU.sparse.major") ?? "0"
  const list = own.get("GNU.sparse.map")
  if (major === "0" && realSize === undefined && list === undefined) return Io.succeed({ member })
  if (major !== "0" && major !== "1")
    return Io.fail(new Unsupported({ reason: `version ${major} of GNU sparse files` }))
  if (realSize === undefined) return Io.fail(badMap("the size of the file is missing"))
  const error = checkNumbers([realSize])
  if (error) return Io.fail(error)
  if (major === "1") return readMapInData(member, Number(realSize), readBlock)
  const map = mapInRecords(list, records)
  if (map instanceof Error) return Io.fail(map)
  const hasMap = map.length > 0 || own.has("GNU.sparse.numblocks")
  return hasMap || member.storedSize === 0 ? mapped(member, map, Number(realSize)) : unmapped(member)
}

const newline = 0x0a

/** Version 1.0 starts the data with its map: a line for the count, and two for each run. */
const readMapInData = (member: Member, size: number, readBlock: ReadBlock): Reading<Mapped> => {
  const origin = member.dataOffset
  const end = origin + member.storedSize
  const readOn = (before: Chain<Uint8Array>, offset: number, linesOwed?: number): Reading<Mapped> => {
    const dataOffset = offset + blockSize
    if (dataOffset > end) return failAt(badMap("it is longer than the stored data"), offset - blockSize)
    return Io.flatMap(readBlock("sparse-map", offset), (block) => {
      const count = Text.decode(block.subarray(0, block.indexOf(newline)))
      const error = before === undefined && checkNumbers([count])
      if (error) return failAt(error, offset)
      const left = (linesOwed ?? 1 + 2 * Number(count)) - block.filter((byte) => byte === newline).length
      const chain = { last: block.slice(), before }
      if (left > 0) return readOn(chain, dataOffset, left)
      const map = decodeAt(SparseMap, concatBytes(chainToArray(chain)), origin)
      return map instanceof Error
        ? Io.fail(map)
        : mapped({ ...member, dataOffset, storedSize: end - dataOffset }, map, size)
    })
  }
  return readOn(undefined, origin)
}
