import * as Codec from "../../../../Codec.ts"
import type * as Device from "../../../../Device.ts"
import type { DeviceError, Problem } from "../../../../Errors.ts"
import * as Inspection from "../../../../Inspection.ts"
import * as Io from "../../../../Io.ts"
import type { Section } from "../../../../Report.ts"
import type { Pull } from "../../../../Source.ts"
import type { ReadOptions } from "../../../../Tar.ts"
import type { Part, Step } from "../../../../TarMachine.ts"
import { isAllZero } from "../../../bytes.ts"
import { dialectOf } from "../layout/block.ts"
import { headerLayouts, PaxRecord, SparseExtension } from "../layout/documented.ts"
import { trimPadding } from "../layout/pax.ts"
import { readUpTo } from "./parts.ts"
import { firstStep } from "./steps.ts"

const PaxRecords = /* @__PURE__ */ Codec.arrayToEnd(PaxRecord)

const layoutOf = (part: Part, bytes: Uint8Array): readonly [title: string, layout: Codec.Any] => {
  switch (part) {
    case "header":
      if (isAllZero(bytes)) return ["zero block", Codec.struct({ zeros: Codec.remainingBytes })]
      return [`${dialectOf(bytes)} header`, headerLayouts[dialectOf(bytes)]]
    case "records":
      return ["pax records", PaxRecords]
    case "name":
      return ["long name", Codec.struct({ name: Codec.paddedString(Math.max(bytes.length, 1)) })]
    case "sparse-extension":
      return ["sparse extension", SparseExtension]
    case "sparse-map":
      return ["sparse map", Codec.struct({ lines: Codec.paddedString(Math.max(bytes.length, 1)) })]
  }
}

const plain = ({ member, offset, path, reason }: Problem): Problem => ({ member, offset, path, reason })

const sectionOf = (part: Part, offset: number, stored: Uint8Array, after: Step): Section => {
  const bytes = (part === "records" ? trimPadding(stored) : stored).slice()
  const [title, layout] = layoutOf(part, bytes)
  return {
    title: after._tag === "Header" ? `${title} of ${after.member.path}` : title,
    offset,
    bytes,
    root: Inspection.inspect(layout, bytes).root,
    problem: after._tag === "Failed" ? plain(after.error) : undefined
  }
}

const cutOff = (offset: number, member: string | undefined): Section => {
  const bytes = new Uint8Array(0)
  const problem = { member, offset, reason: "the archive is cut off" }
  return { title: "data", offset, bytes, root: Inspection.inspect(Codec.remainingBytes, bytes).root, problem }
}

export const pullSections = <E, R>(
  session: Device.Session<Io.Reads, E, R>,
  options: ReadOptions | undefined
): Pull<Section, E | DeviceError, R> => {
  let step: Step | undefined = firstStep({ ...options, offset: 0 })
  let member: string | undefined
  const pass = (length: number, following: Step): typeof next =>
    Io.skip(length).pipe(
      Io.map(() => {
        step = following
        return undefined
      }),
      Io.catchAll((error) => {
        step = undefined
        return Io.succeed(cutOff((error.offset ?? 0) + (error.available ?? 0), member))
      }),
      Io.flatMap((section) => (section === undefined ? next : Io.succeed(section)))
    )
  const next: Io.Io<Section | undefined, never, Io.Reads> = Io.suspend(() => {
    const current = step
    if (current?._tag === "Skip") return pass(current.length, current.next)
    if (current?._tag === "Header") {
      member = current.member.path
      return pass(current.member.storedSize, current.next)
    }
    if (current?._tag !== "Read") return Io.succeed(undefined)
    return Io.map(readUpTo(current.length, current.part), (stored) => {
      const after = current.feed(stored)
      step = after
      return stored.length === 0 && after._tag === "End"
        ? undefined
        : sectionOf(current.part, current.offset, stored, after)
    })
  })
  return { next: session.run(next) }
}
