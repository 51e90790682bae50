/** Taking in entries of any origin, and reporting what MPQ has no room for. */
import type { Time } from "../../../../Entry.ts"
import type { Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Input, Inputs, Storage, StoreOptions } from "../../../../Mpq.ts"
import * as Source from "../../../../Source.ts"
import * as Text from "../../../../Text.ts"
import { contentOf, sourceOfInputs, timeOf, typeOf } from "../../../entry.ts"
import { collectBytes } from "../../../io/sources.ts"
import { limitExceeded, resolveLimits } from "../../../limits.ts"
import type { BlockFinder } from "../edit/unnamedFiles.ts"
import { fitsFileTime } from "../layout/attributes.ts"
import { noFlags } from "../layout/tables.ts"
import { indexOfMadeUpName, isInternalName, signatureName } from "../names/names.ts"
import { fourGiB } from "../open/geometry.ts"
import { type Draft, draftOf, type Site } from "./blockWriter.ts"
import { NewSlots, type Slot } from "./hashTable.ts"
import { encoding, refuse, reportLoss, type WriteError, type Writing } from "./output.ts"
import type { Pipeline } from "./pipeline.ts"
import { type Recipe, recipeOf } from "./settings.ts"

const withoutDots = (path: string): string => path.replace(/^(\.\/+)+/, "")

/** No game asks for a name that starts with a separator. */
export const toName = (path: string): string => path.replace(/^(\.?\/|\\)+/, "").replaceAll("/", "\\")

/** As a file of unknown name is extracted, by us or by StormLib. A date has no leading zero. */
const looksMadeUp = (name: string): boolean => name[4] === "0" && indexOfMadeUpName(name) !== undefined

const unencrypted: Storage = { encrypt: false, fixKey: false }

/** A list of names has no way to escape these. */
export const isListable = (name: string): boolean => name !== "" && !/[\r\n\0]/.test(name)

const nameOf = ({ name, path }: Input<unknown, unknown>): string =>
  name !== undefined && name.replaceAll("\\", "/") === path ? name : toName(path)

const hasOwnStorage = ({ compression, encrypt, fixKey, sectorCrc, singleUnit }: Storage): boolean =>
  (compression ?? encrypt ?? fixKey ?? sectorCrc ?? singleUnit) !== undefined

const storageOf = (own: Storage, shared: Storage): Storage => ({
  compression: own.compression ?? shared.compression,
  encrypt: own.encrypt ?? shared.encrypt,
  fixKey: own.fixKey ?? (own.encrypt === false ? false : shared.fixKey),
  singleUnit: own.singleUnit ?? shared.singleUnit,
  sectorCrc: own.sectorCrc ?? shared.sectorCrc
})

const hasUnixFields = (input: Input<unknown, unknown>): boolean =>
  (input.mode ?? input.uid ?? input.gid ?? input.uname ?? input.gname ?? input.atime ?? input.ctime) !== undefined ||
  (input.records?.size ?? 0) > 0

const fitsField = (value: number, max: number): boolean => Number.isInteger(value) && value >= 0 && value <= max

const inOrder = <E, R, E2, R2>(inputs: Inputs<E, R, E2, R2>): Inputs<E, R, E2, R2> => {
  if (Source.isSource(inputs) || !(Symbol.iterator in inputs)) return inputs
  const compare = (left: string, right: string): number => (left < right ? -1 : left > right ? 1 : 0)
  return [...inputs].sort(
    (left, right) => compare(nameOf(left), nameOf(right)) || (left.locale ?? 0) - (right.locale ?? 0)
  )
}

export class Intake {
  readonly slots = new NewSlots()
  /** The new content of blocks of unknown name, by their index. */
  readonly replacements = new Map<number, Draft>()
  private readonly site: Site
  private readonly findBlock: BlockFinder | undefined
  private readonly pipeline: Pipeline
  private readonly options: StoreOptions
  private readonly sharedRecipe: Recipe
  /** Directories exist only in the names of their files, so one with none is lost. */
  private readonly directories = new Set<string>()
  private readonly parents = new Set<string>()
  private readonly reported = new Set<string>()

  constructor(site: Site, pipeline: Pipeline, options: StoreOptions, findBlock?: BlockFinder) {
    this.findBlock = findBlock
    this.site = site
    this.pipeline = pipeline
    this.options = options
    this.sharedRecipe = recipeOf(site.settings, options)
  }

  takeAll<E, R, E2, R2>(inputs: Inputs<E, R, E2, R2>): Writing<void, E | E2 | WriteError, R | R2> {
    const source = sourceOfInputs(this.options.reproducible ? inOrder(inputs) : inputs)
    return Io.flatMap(
      Source.forEach(source, (input) => this.take(input)),
      () => {
        const empty = [...this.directories].filter((name) => !this.parents.has(name))
        const losses = Io.forEach(empty, (name) =>
          this.lose(name.replaceAll("\\", "/"), "left out: MPQ has no empty directories")
        )
        return Io.map(losses, () => undefined)
      }
    )
  }

  private lose(member: string, reason: string, lost = false): Io.Io<void, Unencodable> {
    return reportLoss(this.options, lost ? { member, reason, lost } : { member, reason })
  }

  private loseOnce(reason: string, member?: string): Io.Io<void, Unencodable> {
    if (this.reported.has(reason)) return Io.void
    this.reported.add(reason)
    return reportLoss(this.options, member === undefined ? { reason } : { member, reason })
  }

  private noteParents(name: string): void {
    for (let end = name.lastIndexOf("\\"); end > 0; end = name.lastIndexOf("\\", end - 1)) {
      const parent = name.slice(0, end)
      if (this.parents.has(parent)) return
      this.parents.add(parent)
    }
  }

  private take<E, R>(input: Input<E, R>): Writing<void, E | WriteError, R> {
    const { path } = input
    const name = nameOf(input)
    const type = typeOf(input)
    if (type === "directory") {
      const directory = name.replace(/\\+$/, "")
      if (directory !== "" && directory !== ".") this.directories.add(directory)
      this.noteParents(directory)
      return Io.void
    }
    if (type !== "file") return this.lose(path, `left out: MPQ cannot hold a ${type.replace("-", " ")}`)
    if (isInternalName(name)) {
      const isSignature = name.toLowerCase() === signatureName
      return isSignature ? this.lose(path, "left out: it would not be valid for a new archive") : Io.void
    }
    if (input.delta) return this.lose(path, "left out: it is a delta, which needs the archive that it patches")
    if (!isListable(name))
      return this.lose(path, "left out: a name in MPQ cannot be empty, or hold a line break or NUL", true)
    this.noteParents(name)
    const content = contentOf(input.deleteMarker ? undefined : input.body)
    if (content instanceof Uint8Array) {
      return this.store(input, name, input.deleteMarker ? 0 : (input.size ?? content.length), content)
    }
    if (input.size !== undefined) return this.store(input, name, input.size, content)
    // The table of sector offsets comes first, and its length depends on the size.
    return Io.flatMap(collectBytes(content, resolveLimits(this.options)), (bytes) =>
      this.store(input, name, bytes.length, bytes)
    )
  }

  /** Gives a file its slot. Gives what there is to tell of its name. */
  private enter(
    { path, unnamed }: Input<unknown, unknown>,
    text: string,
    slot: Slot & { readonly name: Uint8Array }
  ): Array<Io.Io<void, Unencodable>> {
    const losses: Array<Io.Io<void, Unencodable>> = []
    if (/^[\\/]/.test(path) && text.length < path.length) losses.push(this.loseOnce("removed the leading slash", path))
    if (unnamed) losses.push(this.lose(path, "its true name is not known, so it is stored under this one"))
    else if (unnamed === undefined && looksMadeUp(text)) {
      losses.push(this.lose(path, "the name looks made up, and a game will not find the file by its true one"))
    }
    const earlier = this.slots.put(slot)?.path
    if (earlier === undefined) return losses
    // One path twice is an update, as in a tar. Two paths are two files, and only one can stay.
    const isAnother = withoutDots(earlier) !== withoutDots(path)
    const reason = isAnother
      ? `it replaces ${earlier}, which is the same name in MPQ`
      : "it replaces an earlier file of this name"
    return [...losses, this.lose(path, reason, isAnother)]
  }

  private store<E, R>(
    input: Input<unknown, unknown>,
    text: string,
    size: number,
    content: Uint8Array | Source.Source<Uint8Array, E, R>
  ): Writing<void, E | WriteError, R> {
    const { options, site } = this
    const { locale = options.locale ?? 0, path, platform = 0 } = input
    if (!fitsField(size, fourGiB - 1)) return refuse(`a file in MPQ has less than 4 GiB, not ${size} bytes`, path)
    if (!fitsField(locale, 0xffff) || !fitsField(platform, 0xff)) {
      return refuse(`the locale ${locale} or the platform ${platform} is out of range`, path)
    }
    const block = this.findBlock?.(input, text)
    // The key would have to come from the true name.
    const own = block === undefined ? input : { ...input, ...unencrypted }
    const prepare = (): readonly [Uint8Array, Recipe, Time | undefined] => [
      Text.encode(text, options.encoding),
      hasOwnStorage(own) ? recipeOf(site.settings, storageOf(own, options)) : this.sharedRecipe,
      input.mtime === undefined || options.reproducible ? undefined : timeOf(input.mtime)
    ]
    return Io.flatMap(encoding(prepare, { member: path }), ([name, recipe, time]): Writing<void, E | WriteError, R> => {
      const limits = resolveLimits(options)
      if (recipe.flags.singleUnit && size > limits.maxBufferBytes) {
        return Io.fail(limitExceeded(limits, "maxBufferBytes", "the size of a single unit", size, { member: path }))
      }
      const draft = draftOf(input.deleteMarker ? { ...noFlags, exists: true, deleteMarker: true } : recipe.flags, size)
      const losses: Array<Io.Io<void, Unencodable>> = []
      if (time && !fitsFileTime(time.seconds)) losses.push(this.lose(path, "its time is out of MPQ's range"))
      else draft.time = time
      if (time && !site.settings.columns?.time)
        losses.push(this.loseOnce("times are left out: the archive records none"))
      if (hasUnixFields(input) && !options.reproducible) {
        losses.push(this.loseOnce("modes, owners and extended attributes are left out: MPQ has no room for them"))
      }
      if (block === undefined) losses.push(...this.enter(input, text, { draft, locale, platform, name, path }))
      else this.replacements.set(block, draft)
      const store = (): Writing<void, E | WriteError, R> =>
        this.pipeline.store({ path, name, packing: recipe.packing, draft }, content)
      if (losses.length === 0) return store()
      return Io.flatMap(
        Io.forEach(losses, (loss) => loss),
        store
      )
    })
  }
}
