import type { Field, HexDumpOptions, Inspection } from "../../../Inspection.ts"
import { isAllZero, toHex } from "../../bytes.ts"
import { plural } from "../runtime/failure.ts"

/** Controls, marks that reorder text, and lone surrogates. */
const unprintable = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu

const printable = (text: string): string =>
  text.replace(unprintable, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`)

const showValue = (value: Field["value"]): string => {
  if (typeof value === "string") return JSON.stringify(value.length > 120 ? `${value.slice(0, 120)}…` : value)
  if (!(value instanceof Uint8Array)) return String(value)
  const isText = value.length > 0 && value.length <= 120 && value.every((byte) => byte >= 0x20 && byte < 0x7f)
  return isText ? JSON.stringify(String.fromCharCode(...value)) : plural(value.length, "byte")
}

const labelOf = ({ name, value, display, bits, meaning, comments }: Field, withComments: boolean): string =>
  (typeof name === "number" ? `[${name}]` : name) +
  (bits === undefined ? "" : ` <${plural(bits.length, "bit")} from bit ${bits.offset}>`) +
  (value === undefined && display === undefined ? "" : `: ${display ?? showValue(value)}`) +
  (meaning === undefined ? "" : ` (${meaning})`) +
  (withComments && comments.length > 0 ? `  # ${comments.join(" ")}` : "")

/** What offsets count in. */
interface Bytes {
  readonly bytes: Uint8Array
  readonly origin: number
  /** 1 for each byte that some field shows. */
  readonly covered: Uint8Array
}

const bytesUnder = (top: Field, bytes: Uint8Array, origin: number): Bytes => {
  const covered = new Uint8Array(bytes.length)
  const mark = ({ offset, length, children }: Field): void => {
    if (children.length === 0) covered.fill(1, offset - origin, offset - origin + length)
    for (const child of children) if (!child.content) mark(child)
  }
  mark(top)
  return { bytes, origin, covered }
}

export const hexDump = ({ root, error }: Inspection, bytes: Uint8Array, options: HexDumpOptions = {}): string => {
  const { origin = 0, width = 16, maxLines = 4, comments = false } = options
  if (!(width >= 1 && maxLines >= 1)) throw new RangeError("width and maxLines must be at least 1")
  const lines: Array<string> = []
  const line = (offset: number, hex: string, label: string): void => {
    lines.push(`${offset.toString(16).padStart(8, "0")}  ${hex.padEnd(width * 3)} ${printable(label)}`.trimEnd())
  }

  const span = (source: Bytes, start: number, end: number, label: string): void => {
    for (let at = start, count = 0; count === 0 || at < end; at += width, count++) {
      const rest = source.bytes.subarray(at - source.origin, end - source.origin)
      const isBlank = count > 0 && rest.length > width && isAllZero(rest)
      if (isBlank || (count === maxLines && rest.length > width)) {
        line(at, `… ${rest.length} ${isBlank ? "zeros" : "more"}`, "")
        return
      }
      line(at, toHex(rest.subarray(0, width), " "), count === 0 ? label : "")
    }
  }

  /** Shows what no field does. The targets of offsets lie in the gaps of the fields around them. */
  const gap = (source: Bytes, start: number, end: number): void => {
    const covered = source.covered.subarray(start - source.origin, end - source.origin)
    for (let from = covered.indexOf(0); from >= 0; ) {
      const to = covered.indexOf(1, from)
      span(source, start + from, to < 0 ? end : start + to, "")
      from = to < 0 ? -1 : covered.indexOf(0, to)
    }
  }

  const visit = (field: Field, outer: Bytes, indent: string): void => {
    const source = field.content ? bytesUnder(field, field.content, 0) : outer
    const end = field.offset + field.length
    const label = indent + labelOf(field, comments)
    if (field.children.length === 0) {
      span(source, field.offset, end, label)
      return
    }
    line(field.offset, "", label)
    let shown = field.offset
    for (const child of field.children) {
      // The target of a pointer lies outside its field.
      const isInside = child.offset >= field.offset && child.offset + child.length <= end
      if (isInside && child.offset > shown) gap(source, shown, child.offset)
      visit(child, source, `${indent}  `)
      if (isInside) shown = Math.max(shown, child.offset + child.length)
    }
    if (shown < end) gap(source, shown, end)
  }

  visit(root, bytesUnder(root, bytes, origin), "")
  if (error) {
    const found = bytes.subarray(error.offset - origin, error.offset - origin + width)
    line(error.offset, toHex(found, " "), `error: ${error.message}`)
  }
  return `${lines.join("\n")}\n`
}
