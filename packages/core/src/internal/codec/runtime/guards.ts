import { unencodable } from "./failure.ts"
import type { Writer } from "./writer.ts"

/** A place where a value ends only because of what follows it. */
export interface Guard {
  at: number
  readonly reason: string
  /** Whether the value would take this byte too. Without it, it would take any. */
  readonly takes: ((byte: number) => boolean) | undefined
  /** In place of that: whether all that was written from the place on would be misread. */
  readonly misreads?: ((following: Uint8Array) => boolean) | undefined
}

/** The guards of the region that is being written, in the order of their places. */
export class Guards {
  readonly #all: Array<Guard> = []

  add(writer: Writer, added: Guard): void {
    const index = this.#all.findLastIndex(({ at }) => at <= added.at) + 1
    this.#all.splice(index, 0, added)
    writer.undo?.push(() => this.#all.splice(this.#all.lastIndexOf(added), 1))
  }

  /** Follows the bytes after `at`, which have moved. */
  shift(at: number, growth: number): void {
    const all = this.#all
    for (let index = all.length - 1; index >= 0 && all[index].at > at; index--) all[index].at += growth
  }

  /** Hands them to the writer that their bytes have been copied to, at `start`. */
  moveTo(writer: Writer, start: number, change = (each: Guard): Guard => each): void {
    for (const each of this.#all.map(change)) addGuard(writer, { ...each, at: start + each.at })
  }

  /** Those that `check` cannot settle, if what is written ends at `position`. */
  at(position: number): ReadonlyArray<Guard> {
    return this.#all.filter(({ at, misreads }) => at === position && !misreads)
  }

  check(writer: Writer): void {
    const end = writer.position
    for (const { at, reason, takes, misreads } of this.#all) {
      const goesOn = takes ? at + 1 <= end && takes(writer.view(at, at + 1)[0]) : at < end
      if (misreads ? misreads(writer.view(at, end)) : goesOn) writer.excuse(unencodable(at, reason))
    }
  }
}

export const addGuard = (writer: Writer, added: Guard): void => {
  writer.guards ??= new Guards()
  writer.guards.add(writer, added)
}

/** Refuses, once the region has been written, what follows `at` and would be read as a part of the value before it. */
export const guard = (writer: Writer, reason: string, takes?: Guard["takes"], at = writer.position): void =>
  addGuard(writer, { at, reason, takes })
