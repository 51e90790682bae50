import type { Limits } from "../../../Limits.ts"
import { mismatch, overLimit, plural, truncated, unencodable } from "./failure.ts"

/** The fields of the enclosing struct, by name. */
export type Scope = Record<string, unknown>

/** How far a loop had come when the input ran out. */
export interface Progress {
  elements: Array<unknown>
  position: number
  reach: number
}

export class Reader {
  readonly bytes: Uint8Array
  readonly limits: Limits
  position: number
  /** The current region. Pointers count from its start. */
  start: number
  end: number
  /** The end of the furthest data that a pointer has led to in this region. */
  reach = 0
  /** Whether more input may follow `end`. */
  open = false
  depth = 0
  /** Elements that took no input, and so are not bounded by its size. */
  unpaid = 0
  /** Bytes read through pointers, and bytes given back by backtracking. The input can ask for either many times over. */
  followed = 0
  rewound = 0
  scope: Scope | undefined = undefined
  /** Set only for a decode that may be resumed. It belongs to the codec that is being entered. */
  progress: Progress | undefined = undefined

  constructor(bytes: Uint8Array, position: number, limits: Limits) {
    this.bytes = bytes
    this.limits = limits
    this.position = position
    this.start = position
    this.end = bytes.length
  }

  /** Steps over `count` bytes, and gives the index of the first. */
  take(count: number): number {
    const at = this.position
    if (at + count > this.end) throw truncated(at, count, this.end - at)
    this.position = at + count
    return at
  }

  /** Checks a size that came from the input, before anything is allocated or awaited for it. */
  expect(size: number): void {
    const at = this.position
    // Where the input is whole, its being too short is the plainer fault.
    if (size > this.limits.maxBufferBytes && (this.open || at + size <= this.end)) {
      throw overLimit(at, this.limits, "maxBufferBytes", "the size", size)
    }
    if (at + size > this.end) throw truncated(at, size, this.end - at)
  }

  /** Whether the region is used up. Where more may follow, that is not known yet. */
  atEnd(): boolean {
    if (this.position < this.end) return false
    if (this.open) throw truncated(this.position, 1, 0)
    return true
  }

  /** Steps over the rest of the region. */
  takeRest(): number {
    const size = this.end - this.position
    this.expect(this.open ? size + 1 : size)
    return this.take(size)
  }
}

/** A pointer whose target is written when its region ends. */
export interface Pending {
  at: number
  finish(): void
}

export class Writer {
  bytes: Uint8Array
  position: number
  readonly limits: Limits
  readonly growable: boolean
  start: number
  depth = 0
  scope: Scope | undefined = undefined
  pending: Array<Pending> | undefined = undefined
  /** Whether the targets of pointers are written in place, only to find the path of a fault in one. */
  isProbing = false

  constructor(bytes: Uint8Array, position: number, limits: Limits, growable: boolean) {
    this.bytes = bytes
    this.position = position
    this.limits = limits
    this.growable = growable
    this.start = position
  }

  /** Steps over `count` bytes, which the caller must all set. `bytes` may be a new array afterwards. */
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
      throw Object.assign(unencodable(at, reason), { needed: count })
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

  /** Replaces the `size` bytes at `at` with what `write` gives, and returns by how much the output grew. */
  replace<A>(at: number, size: number, write: (writer: Writer, value: A) => void, value: A): number {
    const patch = new Writer(new Uint8Array(16), 0, this.limits, true)
    patch.scope = this.scope
    try {
      write(patch, value)
    } catch (error) {
      throw Object.assign(error as object, { offset: at })
    }
    const growth = patch.position - size
    if (growth !== 0) {
      const end = this.take(growth)
      this.bytes.copyWithin(at + patch.position, at + size, end)
      for (const pointer of this.pending ?? []) if (pointer.at > at) pointer.at += growth
    }
    for (let index = 0; index < patch.position; index++) this.bytes[at + index] = patch.bytes[index]
    return growth
  }

  /** Writes the targets of the region's pointers, which may hold more pointers. */
  flush(): void {
    if (this.pending !== undefined) for (const pointer of this.pending) pointer.finish()
  }

  refuse(expected: string, found: unknown): never {
    throw unencodable(this.position, mismatch(expected, found))
  }
}
