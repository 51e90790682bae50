import { listedTags } from "../combinators/alternatives/match.ts"
import { covers, isProtocol, overlaps, showVersions, spansOf } from "../combinators/versions.ts"
import { type AnyCodec, boundsOf, type Fields } from "../model/core.ts"
import type { CaseKey, Node, SizeBounds, VersionSet } from "../model/tree.ts"
import { plural, show } from "../runtime/failure.ts"
import { isDocumented, outline } from "./outline.ts"

type Row = Record<string, string>

/** Columns with nothing in them are left out. */
const table = (rows: ReadonlyArray<Row>): string => {
  if (rows.length === 0) return "No fields."
  const columns = Object.keys(rows[0]).filter((column) => rows.some((row) => row[column] !== ""))
  const line = (cells: ReadonlyArray<string>): string =>
    `| ${cells.map((cell) => cell.replace(/\|/g, "\\|").replace(/\s*\n\s*/g, " ")).join(" | ")} |`
  return [columns, columns.map(() => "---"), ...rows.map((row) => columns.map((column) => row[column]))]
    .map(line)
    .join("\n")
}

const showSize = ({ min, max }: SizeBounds): string => {
  if (min % 1 > 0 || max % 1 > 0) return `${showSize({ min: min * 8, max: max * 8 })} bit${max === 1 / 8 ? "" : "s"}`
  if (min === max) return String(min)
  return max >= 2 ** 32 ? `${min} or more` : `${min} to ${max}`
}

const showOffset = (offset: number): string => {
  if (Number.isNaN(offset)) return "varies"
  return offset % 1 > 0 ? `${Math.floor(offset)}, bit ${(offset % 1) * 8}` : String(offset)
}

const showKey = (key: CaseKey): string => {
  const code = (tag: unknown): string => `\`${show(tag)}\``
  const listed = listedTags(key)
  if (listed) return listed.map(code).join(", ")
  const range = key as { min?: unknown; max?: unknown }
  return range.min === undefined ? "any other" : `${code(range.min)} to ${code(range.max)}`
}

/** A field without the marks that say in which versions it is there. */
const peel = (codec: AnyCodec): { inner: AnyCodec; sets: Array<VersionSet>; comments: Array<string> } => {
  const { node, annotations } = codec
  if (node._tag !== "Versioned" || !node.optional || annotations.name) return { inner: codec, sets: [], comments: [] }
  const { inner, sets, comments } = peel(node.cases[0][1])
  return { inner, sets: [...sets, node.cases[0][0]], comments: [...comments, ...annotations.comments] }
}

/** The size of an earlier field in all the versions that `sets` allow, or NaN if it varies. */
const sizeWithin = (earlier: AnyCodec, sets: ReadonlyArray<VersionSet>): number => {
  const { inner, sets: conditions } = peel(earlier)
  const onAxisOf = (condition: VersionSet) =>
    sets.filter((set) => isProtocol(set) === isProtocol(condition)).map(spansOf)
  const isExcluded = (condition: VersionSet): boolean =>
    onAxisOf(condition).some(
      (spans) => !spans.some((span) => spansOf(condition).some((other) => overlaps(other, span)))
    )
  const isImplied = (condition: VersionSet): boolean =>
    onAxisOf(condition).some((spans) => spans.every((span) => spansOf(condition).some((other) => covers(other, span))))
  if (conditions.some(isExcluded)) return 0
  return conditions.every(isImplied) && inner.semantics.min === inner.semantics.max ? inner.semantics.min : Number.NaN
}

const casesOf = (node: Node): Fields => {
  if (node._tag === "Match") return node.cases.map(([key, codec]) => [showKey(key), codec])
  if (node._tag !== "Union") return []
  const cases: Fields = node.otherwise ? [...node.cases, ["Unknown", node.otherwise]] : node.cases
  return cases.map(([tag, codec]) => [`\`${tag}\``, codec])
}

/** The blocks of text for one definition. Named codecs that it uses are added to `found`. */
const section = (root: AnyCodec, comments: ReadonlyArray<string>, found: Array<AnyCodec>): Array<string> => {
  const { name, supports } = root.annotations
  const parts: Array<readonly [string, AnyCodec]> = []

  const hidden: Array<string> = []

  const cells = (codec: AnyCodec, path: string) => {
    const { inner, sets, comments: marked } = peel(codec)
    const summary = outline(inner, false, name)
    found.push(...summary.uses)
    hidden.push(...summary.hidden)
    parts.push(...summary.parts.map((part) => [path, part] as const))
    const row = {
      Type: summary.type,
      Limits: summary.limits.join("; "),
      Versions: sets.map(showVersions).join(", "),
      Description: [...summary.comments, ...marked].join(" ")
    }
    return { row, sets, Size: showSize(inner.semantics) }
  }

  const fieldTable = (fields: Fields, path: string): string =>
    table(
      fields.flatMap(([field, codec], index) => {
        if (!isDocumented(codec)) return []
        const { row, sets, Size } = cells(codec, path ? `${path}.${field}` : field)
        const offset = fields.slice(0, index).reduce((sum, [, earlier]) => sum + sizeWithin(earlier, sets), 0)
        return [{ Offset: showOffset(offset), Size, Field: `\`${field}\``, ...row }]
      })
    )

  const memberTable = (node: Extract<Node, { _tag: "Enumeration" | "Flags" }>): Array<string> => {
    const isFlags = node._tag === "Flags"
    const members = node.members.filter((member) => isFlags || !hidden.includes(member.name))
    const rows = members.map(({ name: member, value, display, comments: notes }) => ({
      [isFlags ? "Mask" : "Value"]: `\`${isFlags ? `0x${value.toString(16)}` : show(value)}\``,
      Name: `\`${member}\``,
      "Shown as": display === member ? "" : display,
      Description: notes.join(" ")
    }))
    const others = `Other ${isFlags ? "bits" : "values"} are ${node.keepUnknown ? "kept" : "an error"}.`
    return [table(rows), isFlags && node.zeroMeansAll ? `Zero means all. ${others}` : others]
  }

  const tablesOf = ({ node }: AnyCodec, path: string): Array<string> => {
    if (node._tag === "Struct") return [fieldTable(node.fields, path)]
    if (node._tag === "Object") {
      const rows = node.onDemand.map(([field, codec]) => ({ Field: `\`${field}\``, ...cells(codec, field).row }))
      return [fieldTable(node.fields, path), ...(rows.length > 0 ? ["On demand:", table(rows)] : [])]
    }
    if (node._tag === "Tuple")
      return [
        fieldTable(
          node.elements.map((element, index) => [String(index), element]),
          path
        )
      ]
    if (node._tag === "Enumeration" || node._tag === "Flags") return memberTable(node)
    if (node._tag === "Bits") {
      const rows = node.fields.map(([field, width]) => ({ Bits: String(width), Field: `\`${field}\`` }))
      return [table(rows), `The ${node.order === "msb" ? "highest" : "lowest"} bits come first.`]
    }
    const rows = casesOf(node)
      .filter(([, codec]) => isDocumented(codec))
      .map(([Case, codec]) => {
        const tag = Case.replaceAll("`", "")
        const { row, Size } = cells(codec, path ? `${path}.${tag}` : tag)
        return { Case, Size, ...row }
      })
    return [table(rows)]
  }

  const whole = outline(root, true, name)
  found.push(...whole.uses)
  hidden.push(...whole.hidden)
  parts.push(...whole.parts.map((part) => ["", part] as const))
  const { min, max } = boundsOf(root)
  const size = showSize({ min, max })
  const facts = [
    /^(struct|object)$/.test(whole.type) ? "" : `Type: ${whole.type}.`,
    `Size: ${size.includes("bit") ? size : min === max ? plural(min, "byte") : `${size} bytes`}.`,
    whole.limits.length > 0 ? `Limits: ${whole.limits.join("; ")}.` : "",
    supports === undefined ? "" : `Versions: ${showVersions({ only: supports })}.`
  ]
  const blocks = [...whole.comments, ...comments, facts.filter(Boolean).join(" ")]
  // Tables add to `parts` as they are made.
  for (const [path, part] of parts) {
    const isEmpty = part.node._tag === "Struct" && part.node.fields.length === 0
    if (!isEmpty) blocks.push(...(path ? [`\`${path}\`:`] : []), ...tablesOf(part, path))
  }
  return blocks
}

const anchor = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replace(/ /g, "-")

export const render = (roots: ReadonlyArray<AnyCodec>, headingLevel: number): string => {
  const queue = roots.filter(isDocumented)
  const rootCount = queue.length
  const names = new Set<string>()
  const blocks: Array<string> = []
  for (const [index, codec] of queue.entries()) {
    const { name, comments, ownComments } = codec.annotations
    if (name !== undefined) {
      if (names.has(name) || !isDocumented(codec)) continue
      names.add(name)
      blocks.push(`${"#".repeat(headingLevel)} ${name}`)
    }
    blocks.push(...section(codec, index < rootCount ? comments : comments.slice(0, ownComments), queue))
  }
  // Code spans are matched only to be stepped over.
  const linked = blocks.map((block) =>
    block.replace(/`[^`\n]*`|\[([^[\]]+)\](?!\()/g, (text, name: string) =>
      names.has(name) ? `${text}(#${anchor(name)})` : text
    )
  )
  return linked.map((block) => `${block}\n`).join("\n")
}
