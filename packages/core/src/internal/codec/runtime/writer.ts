import type { Codec } from "../../../Codec.ts"
import type { Limits } from "../../../Limits.ts"
import { mismatch, plural, unencodable } from "./failure.ts"
import type { Guards } from "./guards.ts"
import type { Plan } from "./plan.ts"
import { Reader } from "./reader.ts"
import type { FieldScope } from "./scope.ts"

export type Write<A> = (writer: Writer, value: A) => void

/** A position in a buffer. For the subclass that writes bits, a position is no index into `bytes`. */
export class Writer {
  bytes: Uint8Array
  position: number
  readonly limits: Limits
  readonly growable: boolean
  /** How many recursive codecs, and how many dependent ones, are under way. */
  depth = 0
  choices = 0
  scope: FieldScope | undefined = undefined
  /** The scope of the struct that ended last, where the enclosing one finds its computed fields. */
  inner: FieldScope | undefined = undefined
  guards: Guards | undefined = undefined
  /** While an alternative is being tried: what takes back its effects. */
  undo: Array<() => void> | undefined = undefined
  /** The bytes that abandoned alternatives wrote. */
  rewound = 0
  /** Set when the value is being written in passes. */
  plan: Plan | undefined = undefined

  constructor(bytes: Uint8Array, position: number, limits: Limits, growable: boolean) {
    this.bytes = bytes
    this.position = position
    this.limits = limits
    this.growable = growable
  }

  /** Whether a position is an index into `bytes`. */
  get isFlat(): boolean {
    return true
  }

  /** Steps over `count` bytes, which the caller must all set, and gives their index. `bytes` may be a new array. */
  take(count: number): number {
    const at = this.position
    if (at + count > this.bytes.length) this.grow(count)
    this.position = at + count
    return at
  }

  grow(count: number): void {
    const at = this.position
    if (!this.growable) {
      const reason = `needs ${plural(count, "byte")}, but the target has room for ${this.bytes.length - at}`
      throw Object.assign(unencodable(at, reason), { isFatal: true })
    }
    const larger = new Uint8Array(Math.max(at + count, this.bytes.length * 2))
    larger.set(this.bytes)
    this.bytes = larger
  }

  put(bytes: Uint8Array): void {
    const at = this.take(bytes.length)
    const target = this.bytes
    if (bytes.length > 16) target.set(bytes, at)
    else for (let index = 0; index < bytes.length; index++) target[at + index] = bytes[index]
  }

  fill(count: number, byte = 0): void {
    const at = this.take(count)
    const bytes = this.bytes
    if (count > 24) bytes.fill(byte, at, at + count)
    else for (let index = at; index < at + count; index++) bytes[index] = byte
  }

  /** The index of `count` bytes that were written at `position`. */
  locate(position: number, _count: number): number {
    return position
  }

  view(start: number, end: number): Uint8Array {
    const index = this.locate(start, end - start)
    return this.bytes.subarray(index, index + end - start)
  }

  /** A reader of what has been written. */
  reader(): Reader {
    return new Reader(this.bytes.subarray(0, this.position), 0, this.limits)
  }

  /** Takes on the surroundings of another writer, to write a part of its value. */
  within(outer: Writer): this {
    this.depth = outer.depth
    this.choices = outer.choices
    this.scope = outer.scope
    this.undo = outer.undo
    this.plan = outer.plan
    return this
  }

  /** Replaces the `size` bytes at `at` with what `write` gives, and returns by how much the output grew. */
  replace<A>(at: number, size: number, write: Write<A>, value: A): number {
    const patch = new Writer(new Uint8Array(16), 0, this.limits, true).within(this)
    try {
      write(patch, value)
    } catch (error) {
      this.excuse(Object.assign(error as object, { offset: at }))
      return 0
    }
    const growth = patch.position - size
    if (growth !== 0) {
      const end = this.take(growth)
      this.bytes.copyWithin(at + patch.position, at + size, end)
      this.guards?.shift(at, growth)
    }
    for (let index = 0; index < patch.position; index++) this.bytes[at + index] = patch.bytes[index]
    patch.guards?.moveTo(this, at)
    return growth
  }

  /** Throws a failure, unless this pass is a draft, in which it may come of a guess. */
  excuse(error: unknown): void {
    if (!this.plan?.passes.excuses(error)) throw error
  }

  refuse(expected: string, found: unknown): never {
    throw unencodable(this.position, mismatch(expected, found))
  }
}

/** Thrown by a codec that cannot be written in one pass. The whole value is then written by `write`. */
export class Restart {
  readonly write: <A>(codec: Codec<A>, value: A, writer: Writer) => void

  constructor(write: Restart["write"]) {
    this.write = write
  }
}
