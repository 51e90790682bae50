import * as Archive from "@unspool/core/Archive"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import type { Section } from "@unspool/core/Report"
import * as Source from "@unspool/core/Source"
import { command } from "../invocation.ts"
import { printing, toJson } from "../output.ts"
import { printable } from "../printable.ts"
import { inputDevice, readOptions } from "../reading.ts"

/** The same field, with offsets that count from the start of the archive. */
const shifted = (field: Inspection.Field, origin: number): Inspection.Field => ({
  ...field,
  offset: field.offset + origin,
  children: field.children.map((child) => shifted(child, origin))
})

const jsonField = ({ children, length, meaning, name, offset, value }: Inspection.Field, section: Section): object => ({
  name,
  offset: section.offset + offset,
  length,
  bytes: children.length === 0 ? section.bytes.subarray(offset, offset + length) : undefined,
  value,
  meaning,
  fields: children.length === 0 ? undefined : children.map((child) => jsonField(child, section))
})

const asJson = (section: Section): string => {
  const { offset, problem, root, title } = section
  const fields = root.children.length > 0 ? root.children : [root]
  return toJson({ title, offset, fields: fields.map((field) => jsonField(field, section)), problem })
}

const asText = ({ bytes, offset, root, title }: Section, comments: boolean): string =>
  `== ${printable(title)}\n${Inspection.hexDump({ root: shifted(root, offset) }, bytes, { origin: offset, comments })}\n`

export const inspect = command((invocation) => {
  const { flags, reporter } = invocation
  const sections = Archive.inspect(inputDevice(invocation), readOptions(invocation))
  return printing(reporter, (print) =>
    Source.forEach(sections, (section) =>
      Io.map(print(flags.json ? asJson(section) : asText(section, flags.comments ?? false)), () => {
        if (section.problem !== undefined) reporter.error(section.problem)
      })
    )
  )
})
