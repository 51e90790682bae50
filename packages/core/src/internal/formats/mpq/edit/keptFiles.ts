/** Which files of an archive are left after removals and renamings, and under which names. */

import type { NotFound, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { EditOptions } from "../../../../Mpq.ts"
import * as Text from "../../../../Text.ts"
import { notFound, refuse } from "../errors.ts"
import type { Row } from "../names/catalog.ts"
import { rowsNamed } from "../names/lookUp.ts"
import { foldName, isInternalName, madeUpName, toPath } from "../names/names.ts"
import type { Volume } from "../open/volume.ts"
import { isListable, toName } from "../write/addedFiles.ts"
import { encodeField } from "../write/output.ts"

/** A file of the old archive that the new one is to have. */
export interface KeptFile extends Row {
  /** The name that it is written under. `name` stays the one that it is read under. */
  readonly newName: Uint8Array | undefined
}

export class KeptFiles {
  private readonly volume: Volume
  private readonly options: EditOptions
  private readonly bySlot = new Map<number, KeptFile>()
  /** The slots that renamings have given each name, by its folded form. */
  private readonly renamed = new Map<string, Array<number>>()

  constructor(volume: Volume, options: EditOptions) {
    this.volume = volume
    this.options = options
  }

  add({ block, locale, name, platform, shadowed, slot }: Row): void {
    this.bySlot.set(slot, { slot, locale, platform, block, name, shadowed, newName: name })
  }

  all(): Array<KeptFile> {
    return [...this.bySlot.values()]
  }

  pathOf({ block, newName }: KeptFile): string {
    return newName ? toPath(Text.decode(newName, this.options.encoding)) : madeUpName(block.index)
  }

  remove(path: string): Io.Io<void, NotFound | Unencodable> {
    return Io.map(this.required(path), (files) => {
      for (const { slot } of files) this.bySlot.delete(slot)
    })
  }

  rename(from: string, to: string): Io.Io<void, NotFound | Unencodable> {
    return Io.flatMap(this.required(from), (moved) => {
      const name = toName(to)
      if (!isListable(name) || isInternalName(name)) return refuse("a file cannot have this name", to)
      const isInTheWay = (other: KeptFile): boolean =>
        other.newName !== undefined &&
        moved.every(({ slot }) => slot !== other.slot) &&
        moved.some(({ locale }) => locale === other.locale)
      if (this.named(name).some(isInTheWay)) return refuse("there is a file of this name already", to)
      return Io.map(
        encodeField(() => Text.encode(name, this.options.encoding)),
        (newName) => {
          for (const file of moved) this.bySlot.set(file.slot, { ...file, newName })
          const key = foldName(name)
          this.renamed.set(key, [...(this.renamed.get(key) ?? []), ...moved.map(({ slot }) => slot)])
        }
      )
    })
  }

  private required(path: string): Io.Io<Array<KeptFile>, NotFound | Unencodable> {
    if (/^\((listfile|attributes)\)$/i.test(path)) return refuse("the archive keeps this file itself", path)
    const { locale } = this.options
    const found = this.named(path.replace(/^(\.\/+)+/, ""))
    const wanted = found.filter((file) => locale === undefined || file.locale === locale)
    return wanted.length > 0 ? Io.succeed(wanted) : Io.fail(notFound(path, found))
  }

  /** The files that have this name now. A name that no list gave is learnt on the way. */
  private named(name: string): Array<KeptFile> {
    const original = rowsNamed(this.volume, name).flatMap((row) => {
      const file = this.bySlot.get(row.slot)
      // A made-up name, or one that only HET has, leads to a block and so to all of its slots.
      const sharing = file
        ? [file]
        : row.slot < 0
          ? this.all().filter(({ block }) => block.index === row.block.index)
          : []
      return sharing
        .filter((found) => found.newName === found.name)
        .map((found) => (found.name ? found : { ...found, name: row.name, newName: row.name }))
    })
    const key = foldName(name)
    const renamed = [...new Set(this.renamed.get(key))].flatMap((slot) => this.bySlot.get(slot) ?? [])
    return [...original, ...renamed.filter((file) => foldName(this.pathOf(file)) === key)]
  }
}
