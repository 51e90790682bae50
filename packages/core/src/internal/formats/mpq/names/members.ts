/** Files as the public `Member`: found by name, or listed. */

import type { DecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { FindOptions, ListOptions, Member } from "../../../../Mpq.ts"
import * as Text from "../../../../Text.ts"
import type { Reading } from "../input.ts"
import { filterInSteps, forIndexes, sortInSteps } from "../loops.ts"
import { isDeleteMarker, type Volume } from "../open/volume.ts"
import type { MpqArchive } from "../read/archive.ts"
import type { Attributes } from "../read/attributes.ts"
import { checkEntryCount } from "../read/budget.ts"
import { reportLosses } from "../verify/tableDamage.ts"
import type { Row } from "./catalog.ts"
import { pick, rowsNamed } from "./lookUp.ts"
import { indexOfMadeUpName, isInternalName, madeUpName, matcher, toPath } from "./names.ts"

/** Any extension leads to the block, so another is taken if a file truly has the usual made-up name. */
const freeName = (volume: Volume, blockIndex: number): string => {
  let name = madeUpName(blockIndex)
  for (let count = 2; volume.search(Text.encode(name)).length > 0; count++) {
    name = madeUpName(blockIndex).replace(".", `.${count}.`)
  }
  return name
}

const memberOf = (volume: Volume, row: Row, attributes: Attributes | undefined): Member => {
  const { block, locale, name: bytes, platform, shadowed } = row
  const unnamed = bytes === undefined || shadowed
  const name = unnamed ? freeName(volume, block.index) : Text.decode(bytes, volume.options.encoding)
  return {
    path: toPath(name),
    name,
    type: "file",
    size: block.size,
    mtime: attributes?.time(block.index),
    locale,
    platform,
    unnamed,
    blockIndex: block.index,
    storedSize: block.storedSize,
    flags: block.flags,
    internal: isInternalName(name),
    delta: block.flags.patchFile,
    deleteMarker: isDeleteMarker(block)
  }
}

type Described = Pick<MpqArchive, "volume" | "attributes">

const membersOfRows = ({ attributes, volume }: Described, rows: ReadonlyArray<Row>): Reading<Array<Member>> =>
  rows.length === 0
    ? Io.succeed([])
    : Io.flatMap(attributes, (recorded) => {
        const members: Array<Member> = []
        const add = (index: number): number => members.push(memberOf(volume, rows[index], recorded))
        return Io.as(forIndexes(rows.length, add), members)
      })

export const findMembers = (archive: MpqArchive, name: string): Reading<ReadonlyArray<Member>> =>
  Io.suspend(() => membersOfRows(archive, rowsNamed(archive.volume, name)))

/** The one of several files of a name that a look-up gives. */
export const pickMember = (volume: Volume, members: ReadonlyArray<Member>, options?: FindOptions): Member | undefined =>
  pick(members, { ...options, locale: options?.locale ?? volume.options.locale })

/** What a listing shows: each name once for each locale, and once each block that no name leads to. In block order. */
const visibleRows = (rows: ReadonlyArray<Row>, blockCount: number): Io.Io<Array<Row>> =>
  Io.gen(function* () {
    const isReached = new Uint8Array(blockCount)
    const reach = ({ block }: Row): boolean => {
      isReached[block.index] = 1
      return true
    }
    const named = yield* filterInSteps(rows, (row) => row.name !== undefined && !row.shadowed && reach(row))
    const others = yield* filterInSteps(rows, (row) => isReached[row.block.index] === 0 && reach(row))
    return yield* sortInSteps(named.concat(others), (left, right) => left.block.index - right.block.index)
  })

export const loadMembers = (archive: Omit<MpqArchive, "members">): Reading<ReadonlyArray<Member>> =>
  Io.gen(function* () {
    const { volume } = archive
    const { rows } = yield* archive.catalog
    const { rescued } = yield* archive.damage
    const members = yield* membersOfRows(archive, yield* visibleRows(rows.concat(rescued), volume.tables.blocks.count))
    const renamed = members.filter(({ blockIndex, name, unnamed }) => unnamed && name !== madeUpName(blockIndex))
    for (const { blockIndex, name } of renamed) {
      yield* volume.warn({ member: name, reason: `named so because another file is called ${madeUpName(blockIndex)}` })
    }
    return members
  })

/** Keeps the members that match a pattern and, if a locale is given, those that a look-up in it would give. */
const filterMembers = (
  members: ReadonlyArray<Member>,
  { locale, pattern }: ListOptions
): Io.Io<ReadonlyArray<Member>> =>
  Io.gen(function* () {
    const matches = pattern === undefined ? undefined : matcher(pattern)
    const matching = matches ? yield* filterInSteps(members, (member) => matches(member.name)) : members
    if (locale === undefined) return matching
    const own = locale === 0 ? [] : yield* filterInSteps(matching, (member) => member.locale === locale)
    const translated = new Set(own.map((member) => member.name))
    const isWanted = (member: Member): boolean => member.locale === (translated.has(member.name) ? locale : 0)
    return yield* filterInSteps(matching, (member) => member.unnamed || isWanted(member))
  })

/** What a listing gives of `members`. */
export const selectMembers = (
  { limits, options }: Volume,
  members: ReadonlyArray<Member>,
  { locale = options.locale, pattern }: ListOptions = {}
): Io.Io<ReadonlyArray<Member>, DecodeError> =>
  Io.tap(filterMembers(members, { locale, pattern }), ({ length }) => checkEntryCount(limits, length))

/** The members that damaged tables have cost. */
export const lostMembers = (
  { damage }: MpqArchive,
  { pattern }: ListOptions = {}
): Reading<ReadonlyArray<DecodeError>> => {
  const matches = matcher(pattern ?? "*")
  // A file that has lost its name may be any that was asked for.
  const isWanted = ({ member }: DecodeError): boolean =>
    member === undefined || matches(member) || isInternalName(member) || indexOfMadeUpName(member) !== undefined
  return Io.map(damage, (found) => found.losses.filter(isWanted))
}

export const listMembers = (archive: MpqArchive, options?: ListOptions): Reading<ReadonlyArray<Member>> =>
  Io.gen(function* () {
    yield* reportLosses(archive.volume, yield* lostMembers(archive, options))
    return yield* selectMembers(archive.volume, yield* archive.members, options)
  })
