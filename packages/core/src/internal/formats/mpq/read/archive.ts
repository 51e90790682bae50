/** The members of one archive, by name. Names and times are loaded when they are first needed. */
import type { Body } from "../../../../Entry.ts"
import { type DecodeError, NotFound, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Facts, FindOptions, ListOptions, Member, MemberRef, ReadOptions } from "../../../../Mpq.ts"
import * as Source from "../../../../Source.ts"
import * as Text from "../../../../Text.ts"
import { limitExceeded } from "../../../limits.ts"
import { filterInSteps, forIndexes, once, peekAt, type Reading, readAt, stepBytes } from "../input.ts"
import { userDataHeaderSize } from "../layout/header.ts"
import { type Catalog, loadCatalog, outsideArchive, type Row, visibleRows } from "../names/catalog.ts"
import {
  encodeName,
  indexOfMadeUpName,
  isInternalName,
  madeUpName,
  matcher,
  spellings,
  toPath
} from "../names/names.ts"
import { mount } from "../open/openVolume.ts"
import { choose, isDeleteMarker, type Link, type Volume } from "../open/volume.ts"
import { admitLosses, assess, type Damage } from "../verify/tableDamage.ts"
import { type Attributes, loadAttributes } from "./attributes.ts"
import { chargeAlone, withinMaxEntries } from "./budget.ts"
import { pullContent, readAll, readRange } from "./content.ts"
import { type Plan, planOf, type Target, workOf } from "./plan.ts"

export type LookupError = DecodeError | NotFound

/** Told the size of a member that is about to be read, and the work that this takes. It may refuse. */
export type Charge = (size: number, path: string, work: number) => Io.Io<void, DecodeError>

/** What one archive and a chain of them have in common. */
export interface Members<E, R> {
  readonly find: (name: string, options?: FindOptions) => Io.Io<Member | undefined, DecodeError | E, R>
  readonly findAll: (name: string) => Io.Io<ReadonlyArray<Member>, DecodeError | E, R>
  readonly list: (options?: ListOptions) => Io.Io<ReadonlyArray<Member>, DecodeError | E, R>
  /** As `list`, but it does not fail for the `losses`. */
  readonly remaining: (options?: ListOptions) => Io.Io<ReadonlyArray<Member>, DecodeError | E, R>
  /** The members that damaged tables have cost. */
  readonly losses: (options?: ListOptions) => Io.Io<ReadonlyArray<DecodeError>, DecodeError | E, R>
  readonly readRange: (member: MemberRef, start: number, end: number) => Io.Io<Uint8Array, LookupError | E, R>
  readonly body: (member: MemberRef, charge?: Charge) => Body<LookupError | E, R>
}

const showLocale = (locale: number): string => `0x${locale.toString(16)}`

/** As the games choose. A name that they would not find is still given if only one file can be meant. */
export const pick = <L extends Pick<Link, "locale" | "platform">>(
  links: ReadonlyArray<L>,
  { locale, platform }: FindOptions
): L | undefined => {
  const chosen = choose(links, locale, platform)
  if (chosen || platform !== undefined) return chosen
  const meant = locale === undefined ? links : links.filter((link) => link.locale === locale || link.locale === 0)
  return meant.every((link) => link.locale === meant[0].locale) ? meant[0] : undefined
}

export const notFound = (name: string, others: ReadonlyArray<{ readonly locale: number }>): NotFound => {
  const locales = [...new Set(others.map(({ locale }) => showLocale(locale)))].join(", ")
  const reason = locales ? `it exists only in other locales: ${locales}` : "the archive has no such member"
  return new NotFound({ member: name, reason })
}

export const deleted = (name: string): NotFound => new NotFound({ member: name, reason: "it is marked as deleted" })

/** Keeps the members that match a pattern and, if a locale is given, those that a look-up in it would give. */
export const select = (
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

export class Reader implements Members<never, Io.Reads | Io.Seeks> {
  readonly volume: Volume
  readonly catalog: Reading<Catalog>
  readonly attributes: Reading<Attributes | undefined>
  readonly damage: Reading<Damage>
  readonly members: Reading<ReadonlyArray<Member>>
  readonly #namesByBlock: Reading<ReadonlyArray<Uint8Array | undefined>>

  constructor(volume: Volume) {
    this.volume = volume
    this.catalog = once(loadCatalog(volume))
    this.attributes = once(loadAttributes(volume))
    const { count } = volume.tables.blocks
    this.damage = once(Io.flatMap(this.catalog, (catalog) => assess(volume, catalog, this.attributes)))
    const visible = Io.flatMap(this.catalog, ({ rows }) =>
      Io.flatMap(this.damage, ({ rescued }) => visibleRows(rows.concat(rescued), count))
    )
    this.members = once(
      Io.flatMap(visible, (rows) => this.#describe(rows)).pipe(Io.flatMap((members) => this.#warnOfNamesakes(members)))
    )
    this.#namesByBlock = once(
      Io.flatMap(this.catalog, ({ rows }) => {
        const names = new Array<Uint8Array | undefined>(count)
        const note = (index: number): void => {
          names[rows[index].block.index] ??= rows[index].name
        }
        return Io.map(forIndexes(rows.length, note), () => names)
      })
    )
  }

  /** Every file under the first spelling of the name that has any. */
  rows(name: string): Array<Row> {
    let fromHet: Array<Row> | undefined
    for (const spelling of spellings(name)) {
      const bytes = encodeName(spelling, this.volume.options.encoding)
      const rows = (bytes ? this.volume.links(bytes) : []).map((link) => ({ ...link, name: bytes, shadowed: false }))
      if (rows.length === 0) continue
      // HET takes either slash, but only the hash table knows the true spelling, and the locales.
      if (rows[0].slot >= 0) return rows
      if (fromHet === undefined || !spelling.includes("/")) fromHet = rows
    }
    return fromHet ?? this.#rowsOfBlock(indexOfMadeUpName(name) ?? -1)
  }

  find(name: string, options?: FindOptions): Reading<Member | undefined> {
    return Io.map(this.findAll(name), (members) => pick(members, this.#wanted(options)))
  }

  findAll(name: string): Reading<ReadonlyArray<Member>> {
    return Io.suspend(() => this.#describe(this.rows(name)))
  }

  list(options?: ListOptions): Reading<ReadonlyArray<Member>> {
    const admitted = Io.flatMap(this.losses(options), (losses) => admitLosses(this.volume, losses))
    return Io.andThen(admitted, this.remaining(options))
  }

  losses({ pattern }: ListOptions = {}): Reading<ReadonlyArray<DecodeError>> {
    const matches = matcher(pattern ?? "*")
    // A file that has lost its name may be any that was asked for.
    const isWanted = ({ member }: DecodeError): boolean =>
      member === undefined || matches(member) || isInternalName(member) || indexOfMadeUpName(member) !== undefined
    return Io.map(this.damage, ({ losses }) => losses.filter(isWanted))
  }

  remaining(options?: ListOptions): Reading<ReadonlyArray<Member>> {
    const selected = Io.flatMap(this.members, (members) => select(members, { ...options, ...this.#wanted(options) }))
    return Io.flatMap(selected, (members) => withinMaxEntries(this.volume.limits, members))
  }

  readRange(member: MemberRef, start: number, end: number): Reading<Uint8Array, LookupError> {
    return Io.flatMap(this.#contentPlan(member, false), (plan) => readRange(this.volume, plan, start, end))
  }

  body(member: MemberRef, charge: Charge = chargeAlone(this.volume.limits)): Body<LookupError, Io.Reads | Io.Seeks> {
    const plan = this.chargedPlan(member, charge)
    return {
      bytes: Io.flatMap(plan, (plan) => readAll(this.volume, plan)),
      chunks: Source.make(Io.map(plan, (plan) => pullContent(this.volume, plan))),
      standalone: true
    }
  }

  /** The plan for reading all of a member's content. */
  chargedPlan(member: MemberRef, charge: Charge): Reading<Plan, LookupError> {
    return Io.flatMap(this.#contentPlan(member, true), (plan) =>
      Io.map(charge(plan.size, plan.path, workOf(plan)), () => plan)
    )
  }

  /** The plan of a member's stored data, be that content or a delta. */
  plan(member: MemberRef, readAhead: boolean): Reading<Plan, LookupError> {
    return Io.flatMap(
      Io.suspend(() => this.#target(member)),
      (target) => {
        const { start, storedSize } = target.block
        const plan = planOf(this.volume, target)
        // One request then brings the offsets, the sectors and the checksums of all but large members.
        return readAhead && storedSize <= stepBytes ? Io.andThen(peekAt(start, storedSize), plan) : plan
      }
    )
  }

  #wanted(options: FindOptions | undefined): FindOptions {
    return { locale: options?.locale ?? this.volume.options.locale, platform: options?.platform }
  }

  #rowsOfBlock(index: number): Array<Row> {
    if (!Number.isInteger(index) || index < 0 || index >= this.volume.tables.blocks.count) return []
    const block = this.volume.block(index)
    if (!block.flags.exists || this.volume.isFalse(block)) return []
    return [{ slot: -1 - index, locale: 0, platform: 0, block, name: undefined, shadowed: false }]
  }

  #contentPlan(member: MemberRef, readAhead: boolean): Reading<Plan, LookupError> {
    return Io.flatMap(this.plan(member, readAhead), (plan) => {
      if (plan.patch === undefined) return Io.succeed(plan)
      const reason = "it is a delta, not content; read this archive as a patch over the one that it changes"
      return Io.fail(new Unsupported({ member: plan.path, reason }))
    })
  }

  #target(member: MemberRef): Reading<Target, LookupError> {
    if (typeof member === "string") return this.#targetOfName(member)
    const index = typeof member === "number" ? member : member.blockIndex
    const path = typeof member === "number" ? madeUpName(index) : member.path
    const block = this.#rowsOfBlock(index)[0]?.block
    if (block === undefined) return Io.fail(notFound(path, []))
    if (!block.flags.encrypted) return Io.succeed({ block, name: undefined, path })
    if (typeof member !== "number" && !member.unnamed) {
      return Io.succeed({ block, name: encodeName(member.name, this.volume.options.encoding), path })
    }
    return Io.map(this.#namesByBlock, (names) => ({ block, name: names[index], path }))
  }

  #targetOfName(name: string): Reading<Target, LookupError> {
    const rows = this.rows(name)
    const row = pick(rows, this.#wanted(undefined))
    if (row === undefined) {
      const bytes = encodeName(name.replaceAll("/", "\\"), this.volume.options.encoding)
      const isLost = rows.length === 0 && bytes !== undefined && this.volume.claims(bytes).length > 0
      return Io.fail(isLost ? outsideArchive(name) : notFound(name, rows))
    }
    if (isDeleteMarker(row.block)) return Io.fail(deleted(name))
    return row.name
      ? Io.succeed({ block: row.block, name: row.name, path: toPath(name) })
      : this.#target(row.block.index)
  }

  #describe(rows: ReadonlyArray<Row>): Reading<Array<Member>> {
    if (rows.length === 0) return Io.succeed([])
    return Io.flatMap(this.attributes, (attributes) => {
      const members: Array<Member> = []
      const add = (index: number): number => members.push(this.#memberOf(rows[index], attributes))
      return Io.map(forIndexes(rows.length, add), () => members)
    })
  }

  /** Any extension leads to the block, so another is taken if a file truly has the usual made-up name. */
  #freeName(blockIndex: number): string {
    let name = madeUpName(blockIndex)
    for (let count = 2; this.volume.search(Text.encode(name)).length > 0; count++) {
      name = madeUpName(blockIndex).replace(".", `.${count}.`)
    }
    return name
  }

  #warnOfNamesakes(members: ReadonlyArray<Member>): Reading<ReadonlyArray<Member>> {
    const moved = members.filter(({ blockIndex, name, unnamed }) => unnamed && name !== madeUpName(blockIndex))
    const warnings = Io.forEach(moved, ({ blockIndex, name }) =>
      this.volume.warn({ member: name, reason: `named so because another file is called ${madeUpName(blockIndex)}` })
    )
    return Io.map(warnings, () => members)
  }

  #memberOf({ block, locale, name: bytes, platform, shadowed }: Row, attributes: Attributes | undefined): Member {
    const unnamed = bytes === undefined || shadowed
    const name = unnamed ? this.#freeName(block.index) : Text.decode(bytes, this.volume.options.encoding)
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
}

export const openReader = (options: ReadOptions = {}): Reading<Reader> =>
  Io.map(mount(options), (volume) => new Reader(volume))

const readUserData = ({ candidate: { userData }, limits }: Volume): Reading<Uint8Array | undefined> => {
  if (userData === undefined) return Io.succeed(undefined)
  if (userData.size <= limits.maxBufferBytes) return readAt(userData.offset + userDataHeaderSize, userData.size)
  return Io.fail(limitExceeded(limits, "maxBufferBytes", "the size of the user data", userData.size))
}

export const factsOf = (volume: Volume): Reading<Facts> => {
  const { base, header, sectorSize, version } = volume.geometry
  const { profile, warnings } = volume
  return Io.map(readUserData(volume), (userData) => ({
    header,
    offset: base,
    version,
    sectorSize,
    profile,
    userData,
    warnings
  }))
}
