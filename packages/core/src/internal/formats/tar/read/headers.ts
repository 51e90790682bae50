/** The reading state machine. No step is ever changed, so any of them can be gone back to. */
import * as Codec from "../../../../Codec.ts"
import type { Fragment } from "../../../../Entry.ts"
import { ChecksumMismatch, type DecodeError, Malformed, Truncated, Unsupported } from "../../../../Errors.ts"
import type { Limits } from "../../../../Limits.ts"
import type { DecodeOptions, Part, Step } from "../../../../TarMachine.ts"
import * as Text from "../../../../Text.ts"
import { concatBytes, isAllZero } from "../../../bytes.ts"
import { isDecodeError, locate } from "../../../errors.ts"
import { limitExceeded, resolveLimits } from "../../../limits.ts"
import { describeStranger } from "../../wrapper/magic.ts"
import { badMap, checkFragments, dataLength, fragmentsInRecords, mapNumber } from "../fragments.ts"
import * as Block from "../layout/block.ts"
import { blockSize, paddingAfter } from "../layout/block.ts"
import { decodeEssentials, GnuSparseMap, SparseExtension, StarSparseMap, v7Fields } from "../layout/parts.ts"
import { decodeRecords, isFieldKey, noRecords, type PaxRecord, type Records, SparseMap, sealed } from "../records.ts"
import * as Member from "./member.ts"

/** What holds from one entry to the next. */
interface Context {
  readonly start: number
  readonly limits: Limits
  readonly encoding: string | undefined
  readonly ignoreZeros: boolean
  readonly globalRecords: Records
  /** How many keys the global headers have copied so far. */
  readonly keysCopied: number
}

/** An entry whose header block has been read. */
interface Found {
  readonly context: Context
  readonly draft: Member.Draft
  readonly reasons: ReadonlyArray<string>
  readonly byteCount: number
}

const failed = (thrown: unknown, offset: number, member?: string): Step => {
  if (isDecodeError(thrown)) return { _tag: "Failed", error: locate(thrown, { member, offset }) }
  throw thrown
}

const cutOff = (what: string, needed: number, available: number): Truncated =>
  new Truncated({ reason: `the archive is cut off in ${what}`, needed, available })

const skip = (length: number, next: Step): Step => (length === 0 ? next : { _tag: "Skip", length, next })

/** Asks for bytes that must be there. */
const read = (part: Part, offset: number, length: number, use: (bytes: Uint8Array) => Step, member?: string): Step => ({
  _tag: "Read",
  part,
  offset,
  length,
  feed: (bytes) => {
    try {
      if (bytes.length < length) throw cutOff("an extended header", length, bytes.length)
      return use(bytes.subarray(0, length))
    } catch (thrown) {
      return failed(thrown, offset, member)
    }
  }
})

const checkMetadata = (limits: Limits, byteCount: number): number => {
  if (byteCount <= limits.maxMetadataBytes) return byteCount
  throw limitExceeded(limits, "maxMetadataBytes", "the size of an entry's metadata", byteCount)
}

export const start = (options?: DecodeOptions): Step => {
  const { encoding, ignoreZeros = false, offset = 0 } = options ?? {}
  if (encoding !== undefined && !Text.isEncoding(encoding)) {
    return failed(new Unsupported({ reason: `unknown text encoding "${encoding}"` }), offset)
  }
  const limits = resolveLimits(options)
  const context = { start: offset, limits, encoding, ignoreZeros, globalRecords: noRecords, keysCopied: 0 }
  return expectHeader(context, offset, undefined)
}

const expectHeader = (context: Context, offset: number, extensions: Member.Extensions | undefined): Step => ({
  _tag: "Read",
  part: "header",
  offset,
  length: blockSize,
  feed: (block) => {
    try {
      return onBlock(context, offset, extensions, block)
    } catch (thrown) {
      return failed(thrown, offset)
    }
  }
})

const notTar = (head: Uint8Array): DecodeError => {
  if (head.length === 0) return new Truncated({ reason: "the input is empty", needed: blockSize, available: 0 })
  const stranger = describeStranger(head)
  if (stranger !== undefined) return new Unsupported({ reason: `not a tar archive: it looks like ${stranger}` })
  return new Malformed({ reason: "not a tar archive" })
}

const onBlock = (
  context: Context,
  offset: number,
  extensions: Member.Extensions | undefined,
  block: Uint8Array
): Step => {
  const isFirst = offset === context.start
  if (block.length < blockSize) {
    if (isFirst && !Block.looksLikeHeader(block)) throw notTar(block)
    if (extensions !== undefined || !isAllZero(block)) throw cutOff("a header", blockSize, block.length)
    return { _tag: "End", offset, globalRecords: context.globalRecords }
  }
  const sum = Block.sumBytes(block)
  if (sum === 0) {
    if (extensions !== undefined) throw new Malformed({ reason: "an extended header has no entry after it" })
    if (context.ignoreZeros) return expectHeader(context, offset + blockSize, undefined)
    return { _tag: "End", offset, globalRecords: context.globalRecords }
  }
  const fields = decodeFields(block, offset, sum, isFirst)
  switch (fields.typeFlag) {
    case "x":
    case "X":
    case "g":
    case "L":
    case "K":
      return onExtension(context, offset, extensions, fields)
    case "V": {
      const length = Math.max(fields.size, 0) + paddingAfter(Math.max(fields.size, 0))
      return skip(length, expectHeader(context, offset + blockSize + length, undefined))
    }
    default:
      return onEntry(context, offset, extensions, fields, block)
  }
}

const badChecksum = (block: Uint8Array, isFirst: boolean): DecodeError =>
  isFirst && !Block.looksLikeHeader(block)
    ? notTar(block)
    : new ChecksumMismatch({ path: ["checksum"], reason: "the header is damaged: its checksum does not match" })

const decodeFields = (block: Uint8Array, offset: number, sum: number, isFirst: boolean): Member.Fields => {
  let fields: Member.Fields
  try {
    fields = decodeEssentials(block, Block.dialectOf(block), offset)
  } catch (thrown) {
    // A field that cannot be read is the cause only if the block is a header at all.
    if (!Block.hasValidChecksum(block)) throw badChecksum(block, isFirst)
    throw locate(thrown, { member: Codec.decodeSync(v7Fields.name, block) })
  }
  if (fields.checksum === Block.checksumOf(block, sum) || fields.checksum === Block.signedChecksumOf(block))
    return fields
  throw badChecksum(block, isFirst)
}

const toMap = (records: ReadonlyArray<PaxRecord>, base: Records = noRecords): Records => {
  const map = new Map(base)
  for (const { key, value } of records) map.set(key, value)
  return map
}

/** Each global header copies the map, so a key is charged far above its length to keep the keys few. */
const globalKeyCost = 256

/** A listing keeps every copy, so together they must stay in proportion to the archive. */
const maxKeysCopied = (archiveBytes: number): number => 262_144 + archiveBytes / 16

/** A global field is parsed again for every entry. No system takes a longer path than this. */
const maxGlobalFieldLength = 4096

const withGlobals = (context: Context, records: ReadonlyArray<PaxRecord>, offset: number): Context => {
  const long = records.find(({ key, value }) => value.length > maxGlobalFieldLength && isFieldKey(key))
  if (long) throw new Unsupported({ reason: `a global header gives every entry a field of ${long.value.length} bytes` })
  const globalRecords = sealed(toMap(records, context.globalRecords))
  let byteCount = 0
  for (const [key, value] of globalRecords) byteCount += Math.max(key.length + value.length, globalKeyCost)
  checkMetadata(context.limits, byteCount)
  const keysCopied = context.keysCopied + globalRecords.size
  if (keysCopied > maxKeysCopied(offset - context.start)) {
    throw new Unsupported({ reason: `too many global headers change a set of ${globalRecords.size} records` })
  }
  return { ...context, globalRecords, keysCopied }
}

const onExtension = (
  context: Context,
  offset: number,
  earlier: Member.Extensions | undefined,
  { size, typeFlag }: Member.Fields
): Step => {
  if (size < 0) throw new Malformed({ path: ["size"], reason: `an extended header has the size ${size}` })
  const byteCount = checkMetadata(context.limits, (earlier?.byteCount ?? 0) + size)
  const origin = offset + blockSize
  const length = size + paddingAfter(size)
  const isName = typeFlag === "L" || typeFlag === "K"
  const onData = (padded: Uint8Array): Step => {
    const data = padded.subarray(0, size)
    const extended = <K extends "longName" | "longLink" | "records">(key: K, value: Member.Extensions[K]): Step => {
      const repeated = earlier?.[key] === undefined ? {} : { repeated: typeFlag }
      return expectHeader(context, origin + length, {
        offset,
        first: typeFlag,
        ...earlier,
        ...repeated,
        byteCount,
        [key]: value
      })
    }
    if (isName) {
      const name = Text.decode(data, "utf-8", 0, data.includes(0) ? data.indexOf(0) : size)
      return extended(typeFlag === "L" ? "longName" : "longLink", name)
    }
    const records = decodeRecords(data, origin)
    if (typeFlag !== "g") return extended("records", records)
    return expectHeader(withGlobals(context, records, offset), origin + length, earlier)
  }
  return length === 0 ? onData(new Uint8Array(0)) : read(isName ? "name" : "records", origin, length, onData)
}

const onEntry = (
  context: Context,
  offset: number,
  extensions: Member.Extensions | undefined,
  fields: Member.Fields,
  block: Uint8Array
): Step => {
  const { encoding, globalRecords } = context
  const draft = Member.draftOf(fields, extensions?.offset ?? offset, offset + blockSize, globalRecords)
  const reasons: Array<string> = []
  const warn = (reason: string): void => void reasons.push(reason)
  try {
    const own = extensions?.records === undefined ? noRecords : toMap(extensions.records)
    if (extensions !== undefined) Member.applyLongNames(draft, extensions, warn)
    if (encoding !== undefined) Member.applyEncoding(draft, encoding)
    if (own.size > 0 || globalRecords.size > 0) Member.applyRecords(draft, own, extensions, encoding, warn)
    Member.applyType(draft, warn)
    const found = { context, draft, reasons, byteCount: extensions?.byteCount ?? 0 }
    if (fields.typeFlag === "S") return onOldSparse(found, block, offset)
    return draft.type === "file" && own.size > 0 ? onPaxFile(found, own, extensions?.records ?? []) : deliver(found)
  } catch (thrown) {
    return failed(thrown, offset, draft.path)
  }
}

const deliver = ({ context, draft, reasons }: Found): Step => {
  const end = draft.dataOffset + draft.storedSize
  if (end > Number.MAX_SAFE_INTEGER - blockSize)
    throw new Malformed({ path: ["size"], reason: "the data ends past 2^53" })
  const padding = paddingAfter(draft.storedSize)
  return {
    _tag: "Header",
    member: draft,
    warnings: reasons.map((reason) => ({ member: draft.path, offset: draft.offset, reason })),
    next: skip(padding, expectHeader(context, end + padding, undefined))
  }
}

const deliverSparse = (
  found: Found,
  map: ReadonlyArray<Fragment>,
  size: number,
  moved: Partial<Member.Draft>
): Step => {
  const draft = { ...found.draft, ...moved, size }
  if (size < 0) throw badMap(`the file has the size ${size}`)
  draft.fragments = checkFragments(map, size, draft.storedSize)
  const spare = draft.storedSize - dataLength(draft.fragments)
  const reasons = spare > 0 ? [...found.reasons, `its sparse map leaves ${spare} stored bytes unused`] : found.reasons
  return deliver({ ...found, draft, reasons })
}

/** With no map, the stored data can only be the file itself. */
const deliverUnmapped = (found: Found): Step =>
  deliver({ ...found, reasons: [...found.reasons, "it is marked as sparse but has no map, and is read as stored"] })

/** A list that grows at its head, so that earlier steps keep theirs. */
type Chain<A> = { readonly last: A; readonly before: Chain<A> } | undefined

const chainToArray = <A>(chain: Chain<A>): Array<A> => {
  const items: Array<A> = []
  for (let link = chain; link !== undefined; link = link.before) items.push(link.last)
  return items.reverse()
}

const readMapBlock = (found: Found, part: Part, offset: number, use: (block: Uint8Array) => Step): Step => {
  checkMetadata(found.context.limits, found.byteCount + offset + blockSize - found.draft.dataOffset)
  return read(part, offset, blockSize, use, found.draft.path)
}

const onOldSparse = (found: Found, block: Uint8Array, origin: number): Step => {
  const dialect = Block.dialectOf(block)
  const head = Codec.decodeSync(dialect === "star" ? StarSparseMap : GnuSparseMap, block, { origin })
  if (dialect !== "gnu" && head.realSize === 0 && found.draft.storedSize > 0) return deliverUnmapped(found)
  const proceed = (slots: Chain<ReadonlyArray<Fragment>>, isExtended: number, offset: number): Step => {
    if (isExtended === 0) return deliverSparse(found, chainToArray(slots).flat(), head.realSize, { dataOffset: offset })
    return readMapBlock(found, "sparse-extension", offset, (bytes) => {
      const more = Codec.decodeSync(SparseExtension, bytes, { origin: offset })
      return proceed({ last: more.slots, before: slots }, more.isExtended, offset + blockSize)
    })
  }
  return proceed({ last: head.slots, before: undefined }, head.isExtended, origin + blockSize)
}

const onPaxFile = (found: Found, own: Records, records: ReadonlyArray<PaxRecord>): Step => {
  const realSize = own.get("GNU.sparse.realsize") ?? own.get("GNU.sparse.size")
  const major = own.get("GNU.sparse.major") ?? "0"
  if (major === "0" && realSize === undefined && !own.has("GNU.sparse.map")) return deliver(found)
  if (major !== "0" && major !== "1") throw new Unsupported({ reason: `version ${major} of GNU sparse files` })
  if (realSize === undefined) throw badMap("the size of the file is missing")
  const size = mapNumber(realSize)
  if (major === "1") return onMapInData(found, size)
  const map = fragmentsInRecords(records)
  const hasMap = map.length > 0 || own.has("GNU.sparse.numblocks")
  return hasMap || found.draft.storedSize === 0 ? deliverSparse(found, map, size, {}) : deliverUnmapped(found)
}

const newline = 0x0a

/** Version 1.0 starts the data with its map: a line for the count, and two for each run. */
const onMapInData = (found: Found, size: number): Step => {
  const { dataOffset: origin, storedSize } = found.draft
  const proceed = (before: Chain<Uint8Array>, offset: number, linesOwed: number | undefined): Step => {
    if (offset + blockSize > origin + storedSize) throw badMap("it is longer than the stored data")
    return readMapBlock(found, "sparse-map", offset, (block) => {
      const owed = linesOwed ?? 1 + 2 * mapNumber(Text.decode(block.subarray(0, block.indexOf(newline))))
      const left = owed - block.filter((byte) => byte === newline).length
      const blocks = { last: block.slice(), before }
      const dataOffset = offset + blockSize
      if (left > 0) return proceed(blocks, dataOffset, left)
      const map = Codec.decodeSync(SparseMap, concatBytes(chainToArray(blocks)), { origin })
      return deliverSparse(found, map, size, { dataOffset, storedSize: storedSize - (dataOffset - origin) })
    })
  }
  return proceed(undefined, origin, undefined)
}
