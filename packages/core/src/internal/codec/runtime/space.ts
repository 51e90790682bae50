/** Lays out the data that offsets lead to. */

import { toHex } from "../../bytes.ts"
import type { AnyCodec } from "../model/core.ts"
import { takesRest } from "../model/traversal.ts"
import { writeApart } from "./apart.ts"
import { Failure, unencodable } from "./failure.ts"
import { type Guard, guard } from "./guards.ts"
import { type Area, planOf } from "./plan.ts"
import { type Write, Writer } from "./writer.ts"

export interface Target {
  readonly bytes: Uint8Array
  /** Anywhere; at the very end; or where the value says, counted from the start or back from the end. */
  readonly place: "free" | "tail" | { readonly offset: number; readonly fromEnd: boolean }
  readonly align: number
  /** Whether another target with the same bytes will do. */
  readonly isShared: boolean
  /** Whether it would be read up to the end of its region. */
  readonly isGreedy: boolean
  /** Whether it is found from the end of its region, which must then be that of the space. */
  readonly needsEnd: boolean
  /** What must not come right after it. */
  readonly guards: ReadonlyArray<Guard>
  readonly level: number
  readonly isUnderTail: boolean
  /** Hears where it lies in its space, and how large that is. */
  readonly placed: (offset: number, size: number) => void
  /** Checks the bytes of the space, once all are there. */
  readonly check?: ((bytes: Uint8Array, offset: number) => void) | undefined
  /** The change to the value that would put the target at another offset. */
  readonly move?: ((offset: number) => Failure["remedy"]) | undefined
}

/**
 * What is read from the start comes breadth first. What is read from the end, as in ZIP, is written in the order in
 * which it was completed, so that each offset leads backwards.
 */
const inLayoutOrder = (targets: ReadonlyArray<Target>): ReadonlyArray<Target> => [
  ...targets.filter(({ isUnderTail }) => !isUnderTail).sort((left, right) => left.level - right.level),
  ...targets.filter(({ isUnderTail }) => isUnderTail)
]

/** The offset of each target after `start` bytes of other data, and the size of it all. */
const arrange = (targets: ReadonlyArray<Target>, start: number): { offsets: Map<Target, number>; size: number } => {
  const offsets = new Map<Target, number>()
  let end = start
  let roomAtEnd = 0
  for (const target of targets) {
    const { place, bytes } = target
    if (typeof place === "string") continue
    if (place.fromEnd) roomAtEnd = Math.max(roomAtEnd, place.offset)
    else {
      offsets.set(target, place.offset)
      end = Math.max(end, place.offset + bytes.length)
    }
  }
  const copies = new Map<string, number>()
  for (const target of inLayoutOrder(targets.filter(({ place }) => place === "free"))) {
    const { align, bytes, isShared } = target
    const key = isShared ? `${align} ${toHex(bytes)}` : ""
    const offset = copies.get(key) ?? Math.ceil(end / align) * align
    if (isShared) copies.set(key, offset)
    offsets.set(target, offset)
    end = Math.max(end, offset + bytes.length)
  }
  const tails = targets.filter(({ place }) => place === "tail")
  let tailSize = tails.reduce((sum, { bytes }) => sum + bytes.length, 0)
  const size = end + Math.max(roomAtEnd, tailSize)
  for (const target of targets) {
    const { place, bytes } = target
    if (place === "tail") {
      offsets.set(target, size - tailSize)
      tailSize -= bytes.length
    } else if (place !== "free" && place.fromEnd) offsets.set(target, size - place.offset)
  }
  return { offsets, size }
}

/** A region, or the root, and the targets of the offsets that count from it. */
export class Space {
  readonly #targets: Array<Target> = []
  #endClaims = 0
  /** For each back reference, the values that it has written here. */
  readonly copies = new Map<object, Map<string, { value: unknown; address: number; size: number }>>()

  /** For each level, the address after its last target, if the next is sure to follow that. */
  readonly ends: Array<number | undefined> = []

  add(writer: Writer, target: Target, end: number | undefined): void {
    const before = this.ends[target.level]
    this.#targets.push(target)
    if (target.needsEnd || target.isGreedy) this.claimEnd(writer)
    this.ends[target.level] = end
    writer.undo?.push(() => {
      this.#targets.pop()
      this.ends[target.level] = before
    })
  }

  /** Notes that something is read from the end of the space, or up to it. */
  claimEnd(writer: Writer): void {
    this.#endClaims++
    writer.undo?.push(() => this.#endClaims--)
  }

  /** Ends what was written from `start` on. */
  finish(writer: Writer, start: number, content: AnyCodec): void {
    if (this.#targets.length > 0) this.#place(writer, start, content)
    // A root may be followed by more of the region around it, and a region by unused bytes.
    if (this.#endClaims > 0) guard(writer, "data that is read from the end, or up to it, ends here, but more follows")
  }

  /** Adds the targets to what was written from `start` on. Those that overlap must agree, and gaps are zeros. */
  #place(writer: Writer, start: number, content: AnyCodec): void {
    if (start % 1 !== 0) throw unencodable(start, "offsets must count from a whole byte")
    writer.fill(Math.ceil(writer.position) - writer.position)
    if (takesRest(content))
      guard(writer, "takes all that is left of its region, so no data that an offset leads to can follow it")
    const written = writer.view(start, writer.position)
    const { offsets, size } = arrange(this.#targets, written.length)
    const refuse = (target: Target, offset: number, reason: string): void => {
      const failure = unencodable(start + offset, reason)
      failure.remedy = target.move?.(size)
      writer.excuse(failure)
    }
    if (size > writer.limits.maxBufferBytes) {
      throw unencodable(start, `its offsets make it ${size} bytes long, over limits.maxBufferBytes`)
    }
    const bytes = new Uint8Array(size)
    bytes.set(written)
    let filled = written.length
    for (const [target, offset] of Array.from(offsets).sort((left, right) => left[1] - right[1])) {
      const end = offset + target.bytes.length
      target.placed(offset, size)
      const overlap = filled - offset
      const clash = overlap > 0 ? target.bytes.findIndex((byte, at) => at < overlap && byte !== bytes[offset + at]) : -1
      if (end > size) refuse(target, offset, "the data at an offset from the end would go past the end")
      else if (clash >= 0)
        refuse(target, offset + clash, `the data at offset ${offset} overlaps other data that differs`)
      else bytes.set(target.bytes, offset)
      if (target.isGreedy && end < size)
        refuse(target, end, "the data at an offset takes all that is left, but more follows")
      filled = Math.max(filled, end)
    }
    for (const [{ check }, offset] of offsets) check?.(bytes, offset)
    writer.put(bytes.subarray(written.length))
    const guards = Array.from(offsets).flatMap(([target, offset]) =>
      target.guards.map((each) => ({ ...each, at: start + offset + each.at }))
    )
    for (const { at, reason, takes } of guards.sort((left, right) => left.at - right.at))
      guard(writer, reason, takes, at)
  }
}

export const spaceOf = (area: Area): Space => {
  area.space ??= new Space()
  return area.space
}

/** Writes the target of an offset, by itself. Its place in `area` is chosen when the rest of that is written. */
export const writeTarget = <A>(
  outer: Writer,
  area: Area,
  write: Write<A>,
  value: A,
  target: Omit<Target, "bytes" | "guards" | "level" | "isUnderTail">
): void => {
  const plan = planOf(outer)
  const space = spaceOf(area)
  const isUnderTail = plan.isUnderTail || target.place === "tail"
  // If sizes depend on addresses, a pass that went by the last one alone would settle only one more target.
  const isInLine = target.place === "free" && !target.isShared && !isUnderTail
  const end = isInLine ? space.ends[plan.level] : undefined
  const next = end === undefined ? end : area.address + Math.ceil((end - area.address) / target.align) * target.align
  const address = plan.passes.guess<number>("address", true, next)
  const origin = address.value ?? 0
  const writer = new Writer(new Uint8Array(32), 0, outer.limits, true).within(outer)
  writer.plan = { ...plan, origin, region: area, level: plan.level + 1, isUnderTail }
  try {
    writeApart(outer, writer, () => {
      write(writer, value)
      writer.guards?.check(writer)
    })
  } catch (error) {
    if (error instanceof Failure) error.offset += origin - plan.origin
    outer.excuse(error)
  }
  outer.inner = writer.inner
  const guards = writer.guards?.at(writer.position) ?? []
  const written: Target = {
    // Spreading `target` would take as long as all the rest.
    place: target.place,
    align: target.align,
    isShared: target.isShared,
    needsEnd: target.needsEnd,
    check: target.check,
    move: target.move,
    isGreedy: target.isGreedy || guards.some(({ takes }) => takes === undefined),
    guards: guards.filter(({ takes }) => takes !== undefined),
    bytes: writer.bytes.slice(0, writer.position),
    level: plan.level,
    isUnderTail,
    placed: (offset, size) => {
      address.settle(area.address + offset)
      target.placed(offset, size)
    }
  }
  space.add(outer, written, isInLine ? origin + writer.position : undefined)
}
