/** Which slots of an archive are left after removals and renamings, and under which names. */
import { Unencodable } from "../../../../Errors.ts"
import type { EditOptions } from "../../../../Mpq.ts"
import * as Text from "../../../../Text.ts"
import type { Row } from "../names/catalog.ts"
import { foldName, isInternalName, madeUpName } from "../names/names.ts"
import { notFound, type Reader } from "../read/archive.ts"
import { isListable, toName } from "../write/addedFiles.ts"

export interface Survivor extends Row {
  /** The name that it is written under. `name` stays the one that it is read under. */
  readonly newName: Uint8Array | undefined
}

export class Survivors {
  private readonly reader: Reader
  private readonly options: EditOptions
  private readonly bySlot = new Map<number, Survivor>()
  /** The slots that renamings have given each name, by its folded form. */
  private readonly renamed = new Map<string, Array<number>>()

  constructor(reader: Reader, options: EditOptions) {
    this.reader = reader
    this.options = options
  }

  add({ block, locale, name, platform, shadowed, slot }: Row): void {
    this.bySlot.set(slot, { slot, locale, platform, block, name, shadowed, newName: name })
  }

  all(): Array<Survivor> {
    return [...this.bySlot.values()]
  }

  pathOf({ block, newName }: Survivor): string {
    return newName ? Text.decode(newName, this.options.encoding).replaceAll("\\", "/") : madeUpName(block.index)
  }

  /** Throws if there is no such file. */
  remove(path: string): void {
    for (const { slot } of this.required(path)) this.bySlot.delete(slot)
  }

  /** Throws if there is no such file, or the new name is taken. */
  rename(from: string, to: string): void {
    const moved = this.required(from)
    const name = toName(to)
    if (!isListable(name) || isInternalName(name))
      throw new Unencodable({ member: to, reason: "a file cannot have this name" })
    const isTaken = this.named(name).some(
      (other) =>
        other.newName &&
        moved.every(({ slot }) => slot !== other.slot) &&
        moved.some(({ locale }) => locale === other.locale)
    )
    if (isTaken) throw new Unencodable({ member: to, reason: "there is a file of this name already" })
    const newName = Text.encode(name, this.options.encoding)
    for (const survivor of moved) this.bySlot.set(survivor.slot, { ...survivor, newName })
    const key = foldName(name)
    this.renamed.set(key, [...(this.renamed.get(key) ?? []), ...moved.map(({ slot }) => slot)])
  }

  private required(path: string): Array<Survivor> {
    if (/^\((listfile|attributes)\)$/i.test(path)) {
      throw new Unencodable({ member: path, reason: "the archive keeps this file itself" })
    }
    const { locale } = this.options
    const found = this.named(path.replace(/^(\.\/+)+/, ""))
    const wanted = found.filter((survivor) => locale === undefined || survivor.locale === locale)
    if (wanted.length === 0) throw notFound(path, found)
    return wanted
  }

  /** The files that have this name now. A name that no list gave is learnt on the way. */
  private named(name: string): Array<Survivor> {
    const original = this.reader.rows(name).flatMap((row) => {
      const survivor = this.bySlot.get(row.slot)
      const sharing = survivor
        ? [survivor]
        : row.slot < 0
          ? this.all().filter(({ block }) => block.index === row.block.index)
          : []
      return sharing
        .filter((found) => found.newName === found.name)
        .map((found) => (found.name ? found : { ...found, name: row.name, newName: row.name }))
    })
    const key = foldName(name)
    const renamed = [...new Set(this.renamed.get(key))].flatMap((slot) => this.bySlot.get(slot) ?? [])
    return [...original, ...renamed.filter((survivor) => foldName(this.pathOf(survivor)) === key)]
  }
}
