/** A base archive seen through its patches. */
import type { Body } from "../../../../Entry.ts"
import { type DecodeError, NotFound, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Limits } from "../../../../Limits.ts"
import type { FindOptions, ListOptions, Member, MemberRef } from "../../../../Mpq.ts"
import * as Source from "../../../../Source.ts"
import { checkExpansion } from "../../../limits.ts"
import { attempt, counted, once } from "../input.ts"
import { foldCase, foldName, toPath } from "../names/names.ts"
import { type Charge, deleted, type LookupError, type Members, notFound, pick, select } from "../read/archive.ts"
import { type Layer, membersOf } from "../read/bound.ts"
import { chargeAlone, withinMaxEntries } from "../read/budget.ts"
import { checkRange, readAll } from "../read/content.ts"
import { workOf } from "../read/plan.ts"
import { admitLosses } from "../verify/tableDamage.ts"
import { applyDeltas } from "./delta.ts"
import { patchMetadataName } from "./prefixes.ts"

export interface PrefixedLayer<E, R> extends Layer<E, R> {
  /** Empty, or ending in a backslash. */
  readonly prefix: string
}

/** One name in one locale, as one archive has it. */
interface Revision<E, R> {
  readonly layer: PrefixedLayer<E, R>
  readonly member: Member
}

/** The last whole file of a name, and the deltas that come after it. */
interface History<E, R> {
  readonly whole: Revision<E, R>
  readonly deltas: ReadonlyArray<Revision<E, R>>
  readonly member: Member
}

const historyOf = <E, R>(revisions: ReadonlyArray<Revision<E, R>>): History<E, R> | undefined => {
  const start = revisions.map(({ member }) => member.delta).lastIndexOf(false)
  const latest = revisions[revisions.length - 1].member
  if (start < 0) return undefined
  return { whole: revisions[start], deltas: revisions.slice(start + 1), member: { ...latest, delta: false } }
}

const renamed = (member: Member, name: string): Member => ({ ...member, name, path: toPath(name) })

/** The work for a name grows with the cube of its files. The games have about a dozen locales. */
const maxFilesOfName = 64

const refuseCrowd = (members: ReadonlyArray<Member>): Io.Io<ReadonlyArray<Member>, Unsupported> =>
  members.length <= maxFilesOfName
    ? Io.succeed(members)
    : Io.fail(
        new Unsupported({ member: members[0].path, reason: `${members.length} files of one name cannot be patched` })
      )

export class Chain<E, R> implements Members<E, R> {
  private readonly layers: ReadonlyArray<PrefixedLayer<E, R>>
  private readonly members: Io.Io<ReadonlyArray<Member>, DecodeError | E, R>

  /** The base comes first. */
  constructor(layers: ReadonlyArray<PrefixedLayer<E, R>>) {
    this.layers = layers
    this.members = once(Io.flatMap(this.names(), (names) => this.survivors(names)))
  }

  find(name: string, options?: FindOptions): Io.Io<Member | undefined, DecodeError | E, R> {
    return Io.map(this.findAll(name), (members) => pick(members, { ...options, locale: this.locale(options) }))
  }

  findAll(name: string): Io.Io<ReadonlyArray<Member>, DecodeError | E, R> {
    return Io.map(this.revisions(name), (byLocale) =>
      byLocale.flatMap((revisions) => {
        const member = historyOf(revisions)?.member
        return member && !member.deleteMarker ? [renamed(member, name.replaceAll("/", "\\"))] : []
      })
    )
  }

  list(options?: ListOptions): Io.Io<ReadonlyArray<Member>, DecodeError | E, R> {
    const admitted = Io.flatMap(this.losses(), (losses) => admitLosses(this.layers[0].reader.volume, losses))
    return Io.andThen(admitted, this.remaining(options))
  }

  /** No pattern applies, since a patch has its names behind a prefix. */
  losses(): Io.Io<ReadonlyArray<DecodeError>, DecodeError | E, R> {
    const byLayer = Io.forEach(this.layers, ({ reader, run }) => run(reader.losses()))
    return Io.map(byLayer, (losses) => losses.flat())
  }

  remaining(options?: ListOptions): Io.Io<ReadonlyArray<Member>, DecodeError | E, R> {
    const selected = Io.flatMap(this.members, (members) =>
      select(members, { ...options, locale: this.locale(options) })
    )
    return Io.flatMap(selected, (members) => withinMaxEntries(this.limits, members))
  }

  readRange(member: MemberRef, start: number, end: number): Io.Io<Uint8Array, LookupError | E, R> {
    return Io.flatMap(this.history(member), (history) =>
      history.deltas.length === 0
        ? membersOf(history.whole.layer).readRange(history.whole.member, start, end)
        : Io.map(this.patched(history), (content) => {
            checkRange(start, end)
            return content.subarray(start, end)
          })
    )
  }

  body(member: MemberRef, charge?: Charge): Body<LookupError | E, R> {
    const resolved = Io.flatMap(
      this.history(member),
      (history): Io.Io<Body<LookupError | E, R>, LookupError | E, R> => {
        if (history.deltas.length === 0)
          return Io.succeed(membersOf(history.whole.layer).body(history.whole.member, charge))
        return Io.map(this.patched(history, charge ?? chargeAlone(this.limits)), (content) => ({
          bytes: Io.succeed(content),
          chunks: Source.fromIterable([content])
        }))
      }
    )
    return {
      bytes: Io.flatMap(resolved, (body) => body.bytes),
      chunks: Source.make(Io.flatMap(resolved, (body) => body.chunks.open)),
      standalone: true
    }
  }

  private get limits(): Limits {
    return this.layers[0].reader.volume.limits
  }

  private locale(options: FindOptions | undefined): number | undefined {
    return options?.locale ?? this.layers[0].reader.volume.options.locale
  }

  /** For each locale of a name, its revisions from the oldest on. */
  private revisions(name: string): Io.Io<Array<Array<Revision<E, R>>>, DecodeError | E, R> {
    const inPatches = name.replace(/^OldWorld[\\/]/i, "")
    const lookUps = Io.forEach(this.layers, (layer, index) =>
      layer.run(Io.flatMap(layer.reader.findAll(index === 0 ? name : layer.prefix + inPatches), refuseCrowd))
    )
    return Io.map(lookUps, (found) =>
      [...new Set(found.flat().map((member) => member.locale))]
        .map((locale) =>
          this.layers.flatMap((layer, index) => {
            // A made-up name means a block of the base, and nothing in a patch.
            const fitting = found[index].filter(
              (member) => member.locale === locale && (index === 0 || !member.unnamed)
            )
            const member = pick(fitting, { locale })
            return member ? [{ layer, member }] : []
          })
        )
        .filter((revisions) => revisions.length > 0)
    )
  }

  private history(ref: MemberRef): Io.Io<History<E, R>, LookupError | E, R> {
    if (typeof ref === "number") {
      return Io.fail(new NotFound({ reason: "a block index does not say which archive of a patch chain is meant" }))
    }
    const name = typeof ref === "string" ? ref : ref.name
    const locale = typeof ref === "string" ? this.locale(undefined) : ref.locale
    return Io.flatMap(
      Io.suspend(() => this.revisions(name)),
      (byLocale) => {
        const choices = byLocale.map((revisions) => ({ locale: revisions[0].member.locale, platform: 0, revisions }))
        const chosen = pick(choices, { locale })
        if (chosen === undefined) return Io.fail(notFound(name, choices))
        const history = historyOf(chosen.revisions)
        if (history === undefined) {
          return Io.fail(
            new NotFound({ member: name, reason: "there is a delta for it, but no file to apply that to" })
          )
        }
        return history.member.deleteMarker ? Io.fail(deleted(name)) : Io.succeed(history)
      }
    )
  }

  private patched({ deltas, member, whole }: History<E, R>, charge?: Charge): Io.Io<Uint8Array, LookupError | E, R> {
    const { engines, limits } = whole.layer.reader.volume
    const revisions = [whole, ...deltas]
    return Io.gen(function* () {
      const plans = yield* Io.forEach(revisions, ({ layer, member }) => layer.run(layer.reader.plan(member, true)))
      const work = plans.reduce((sum, plan) => sum + workOf(plan) + (plan.patch ? plan.block.size : 0), 0)
      const inputSize = revisions.reduce((sum, { layer }) => sum + layer.reader.volume.geometry.hostSize, 0)
      const excess = checkExpansion(limits, inputSize, work, { member: member.path })
      yield* charge?.(member.size, member.path, work) ?? Io.void
      if (excess) return yield* Io.fail(excess)
      const [base, ...rest] = yield* Io.forEach(revisions, ({ layer: { reader, run } }, index) =>
        run(readAll(reader.volume, plans[index]))
      )
      const stored = rest.map((bytes, index) => ({ bytes, resultSize: deltas[index].member.size }))
      return yield* attempt(() => applyDeltas(base, stored, engines, limits), { member: whole.member.path })
    })
  }

  /** The names of all the archives, without their prefixes. */
  private names(): Io.Io<Iterable<string>, DecodeError | E, R> {
    const { layers } = this
    return Io.gen(function* () {
      const names = new Map<string, string>()
      let unnamed = 0
      for (const { prefix, reader, run } of layers) {
        const wanted = foldName(prefix)
        const spellings = new Map<string, string>()
        for (const member of yield* run(reader.members)) {
          const folded = foldName(member.name)
          const name = member.name.slice(prefix.length)
          if (member.unnamed) unnamed++
          else if (!member.internal && folded.startsWith(wanted) && name !== patchMetadataName) {
            // Across archives the kind of slash means nothing, but within one it tells files apart.
            const rest = folded.slice(wanted.length)
            const isAnother = (spellings.get(rest) ?? foldCase(name)) !== foldCase(name)
            const key = isAnother ? `/${foldCase(name)}` : rest
            if (!isAnother) spellings.set(rest, foldCase(name))
            if (!names.has(key)) names.set(key, name)
          }
        }
      }
      if (unnamed > 0) {
        const reason = `${counted(unnamed, "file")} of unknown name cannot be placed in the patch chain`
        yield* layers[0].reader.volume.warn({ reason })
      }
      return names.values()
    })
  }

  private survivors(names: Iterable<string>): Io.Io<Array<Member>, DecodeError | E, R> {
    const { volume } = this.layers[0].reader
    const members: Array<Member> = []
    const keep = (name: string, revisions: ReadonlyArray<Revision<E, R>>): Io.Io<void, DecodeError> => {
      const member = historyOf(revisions)?.member
      if (member === undefined) return volume.warn({ member: name, reason: "left out: it is a delta with no base" })
      if (!member.deleteMarker) members.push(renamed(member, name))
      return Io.void
    }
    const visitAll = Io.forEach(names, (name) =>
      Io.flatMap(this.revisions(name), (byLocale) => Io.forEach(byLocale, (revisions) => keep(name, revisions)))
    )
    return Io.map(visitAll, () => members)
  }
}
