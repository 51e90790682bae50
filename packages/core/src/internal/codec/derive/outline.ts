import { toHex } from "../../bytes.ts"
import { codecOf } from "../combinators/references/reference.ts"
import { expectation } from "../combinators/values.ts"
import { showVersions } from "../combinators/versions.ts"
import { type AnyCodec, contextual, has, positional } from "../model/core.ts"
import type { Length, Node, OffsetBase } from "../model/tree.ts"
import { plural, show } from "../runtime/failure.ts"

/** A codec in a few words, and what needs more room than that. */
export interface Outline {
  type: string
  readonly limits: Array<string>
  readonly comments: Array<string>
  /** Named codecs that it uses. */
  readonly uses: Array<AnyCodec>
  /** Unnamed codecs inside it that have tables of their own. */
  readonly parts: Array<AnyCodec>
  /** The tags of its test-only cases. */
  readonly hidden: Array<string>
}

const showBytes = (bytes: Uint8Array): string =>
  bytes.every((byte) => byte >= 0x20 && byte < 0x7f && byte !== 0x60)
    ? `\`"${String.fromCharCode(...bytes)}"\``
    : `\`${toHex(bytes, " ")}\``

const checksumRange = ({ from, to, blank }: Extract<Node, { _tag: "Checksum" }>): string => {
  if (blank !== undefined && from === undefined && to === undefined) return "all the fields"
  if (from === undefined) return to === undefined ? "the fields before it" : `the fields up to \`${to}\``
  return to === undefined ? `the fields from \`${from}\`` : `\`${from}\` to \`${to}\``
}

/** The fields that a reference or a formula looks at. */
const sourcesOf = (codec: AnyCodec): string => {
  if (codec.node._tag === "Derived" && codec.node.label) return `\`${codec.node.label}\``
  const names = Array.from(new Set(codec.semantics.needs.map(({ name }) => name)))
  // What `match` and `unfold` lend has its name in brackets.
  const shown = names.map((name) => (/^\(.*\)$/.test(name) ? `the ${name.slice(1, -1)}` : `\`${name}\``))
  return (
    shown.join(", ") ||
    (has(codec, positional) ? "the position" : has(codec, contextual) ? "the context" : "a constant")
  )
}

const baseOf = (from: OffsetBase): string =>
  typeof from === "object" ? sourcesOf(from) : { root: "the root", region: "the region", end: "the end" }[from]

const withArticle = (type: string): string => `${/^([aeio]|f\d)/.test(type) ? "an" : "a"} ${type}`

/** With `isDefinition`, the codec's own name is looked through. `selfName` is what a reference back is called. */
export const outline = (codec: AnyCodec, isDefinition: boolean, selfName: string | undefined): Outline => {
  const result: Outline = { type: "", limits: [], comments: [], uses: [], parts: [], hidden: [] }

  const lengthOf = (length: Length, noun: string): string => {
    if (typeof length === "number") return `${noun} ${length}`
    const source = codecOf(length)
    if (source.semantics.max > 0) return `after ${withArticle(visit(source))} ${noun}`
    const { node } = source
    if (node._tag === "Reference") return `${noun} in ${sourcesOf(source)}`
    if (source.semantics.needs.length === 0) return `${noun} from ${sourcesOf(source)}`
    return `${noun} from a formula of ${sourcesOf(source)}${node._tag === "Map" && node.label ? ` (${node.label})` : ""}`
  }

  const repeated = (element: string, count: Length): string =>
    typeof count === "number" ? `${count} × ${element}` : `array of ${element}, ${lengthOf(count, "count")}`

  const elementOf = (element: AnyCodec): string => visit(element).replace(/^.*, .*$/, "($&)")

  /** Its limits are its own, and not those of the field. */
  const alternative = (each: AnyCodec): string => {
    const before = result.limits.length
    const type = visit(each)
    const limits = result.limits.splice(before)
    return limits.length > 0 ? `${type} (${limits.join("; ")})` : type
  }

  const part = (each: AnyCodec, type: string): string => {
    result.parts.push(each)
    return type
  }

  const typeOf = (each: AnyCodec): string => {
    const { node } = each
    switch (node._tag) {
      case "Integer":
      case "Float":
      case "Numeral":
        return node.name
      case "Bytes":
        return "bytes"
      case "Text":
        return `${node.encoding} text`
      case "Padded":
        return `${visit(node.codec)}, NUL-padded`
      case "Terminated":
        return `${visit(node.codec)}, ended by ${showBytes(node.terminator)}`
      case "Magic":
        return `magic ${showBytes(node.bytes)}`
      case "Padding":
        return "padding"
      case "Constant":
        result.limits.push(`always ${show(node.value)}`)
        return visit(node.codec)
      case "Constrained":
        result.limits.push(expectation(node.constraint))
        return visit(node.codec)
      case "Bits":
        return part(each, "bit fields")
      case "Struct":
      case "Object":
      case "Tuple":
        return part(each, node._tag.toLowerCase())
      case "Union":
        for (const [name, body] of node.cases) if (!isDocumented(body)) result.hidden.push(name)
        return part(each, `union, ${lengthOf(node.tag as Length, "tag")}`)
      case "Enumeration":
        return part(each, `${visit(node.codec)} enumeration`)
      case "Flags":
        return part(each, `${visit(node.codec)} flags`)
      case "Array": {
        const { end } = node
        const element = elementOf(node.codec)
        if (end._tag === "Region") return `array of ${element}, to the end`
        if (end._tag === "Sentinel") return `array of ${element}, until ${visit(end.sentinel)}`
        return repeated(element, end.count)
      }
      case "Unfold": {
        const element = elementOf(node.codec)
        if (node.count !== undefined) return repeated(element, node.count)
        return `array of ${element}, ${node.until ? "until a test holds" : "to the end"}`
      }
      case "TypedArray": {
        const element = `${node.type.name.replace("Array", "")} (${node.littleEndian ? "little" : "big"}-endian)`
        return node.count === undefined ? `array of ${element}, to the end` : repeated(element, node.count)
      }
      case "Sized": {
        const content = `${visit(node.codec)}${node.rest ? " and unused bytes" : ""}`
        return typeof node.size === "number" ? content : `${content}, ${lengthOf(node.size, "length")}`
      }
      case "MaxBytes":
        result.limits.push(`at most ${plural(node.max, "byte")}`)
        return visit(node.codec)
      case "AlignTo":
        return `padding, up to a multiple of ${node.multiple}`
      case "At": {
        if (node.nullOffset !== undefined) result.limits.push(`absent if the offset is ${node.nullOffset}`)
        const place = lengthOf(node.offset, "offset").replace(/^after /, "")
        return `${visit(node.codec)}, at ${place}, counted from ${baseOf(node.from)}`
      }
      case "FindLast":
        return `${visit(node.codec)}, at the last ${showBytes(node.marker)} within ${plural(node.within, "byte")} of the end`
      case "BackReference":
        return `${visit(node.codec)}, or the ${visit(node.offset)} offset of an earlier one`
      case "Root":
        return `${visit(node.codec)}, the root of its offsets`
      case "InRegion":
        return `${visit(node.codec)} of ${sourcesOf(node.region)}`
      case "WithArgument":
        return `${visit(node.codec)}, given ${sourcesOf(node.argument)}`
      case "Context":
        return "the context"
      case "WholeBytes":
      case "Lazy":
        return visit(node.codec)
      case "Through":
        return `${visit(node.codec)}, in ${elementOf(node.stored)}`
      case "BitStream":
        return `${visit(node.codec)}, ${node.order === "msb" ? "highest" : "lowest"} bits first`
      case "BytesWhile":
        return "bytes, while a test holds"
      case "Custom":
        return node.name
      case "Position":
        return "the position"
      case "Reference":
        return sourcesOf(each)
      case "Derived":
        if (node.inputs.length > 0 || node.label) return `derived from ${sourcesOf(each)}`
        return node.compute() === undefined ? "nothing" : show(node.compute())
      case "EqualTo":
        result.limits.push(`follows from ${sourcesOf(node.expected)}`)
        return visit(node.codec)
      case "Match":
        return part(each, `one of several, ${lengthOf(node.tag as Length, "tag")}`)
      case "Aligned":
        return `${visit(node.codec)}, padded to a multiple of ${node.multiple}`
      case "Pointer":
        return `${visit(node.offset)} offset of ${visit(node.codec)}`
      case "LookAhead":
        return `${node.expected ? "" : "not "}followed by ${visit(node.codec)}`
      case "Optional":
        return `${visit(node.codec)}, if ${node.flag ? `${node.flag.semantics.max > 0 ? `a ${visit(node.flag)}` : sourcesOf(node.flag)} says so` : "bytes remain"}`
      case "When":
        return `${visit(node.codec)}, present depending on \`${node.field}\``
      case "Dependent":
        return `depends on ${node.fields.map((field) => `\`${field}\``).join(", ")}`
      case "Computed":
        return `${visit(node.codec)}, computed`
      case "Checksum":
        return `${visit(node.codec)} checksum of ${checksumRange(node)}`
      case "Choice":
        return node.alternatives.filter(isDocumented).map(alternative).join(" or ")
      case "Recursive": {
        const body = node.body()
        if (!node.isSelf || body.annotations.name !== undefined) return visit(body)
        return selfName === undefined ? "the enclosing structure" : `[${selfName}]`
      }
      case "Map":
        return node.label === undefined ? visit(node.codec) : `${visit(node.codec)} ${node.label}`
      case "Versioned":
        return node.cases
          .filter(([, inner]) => isDocumented(inner))
          .map(([set, inner]) => `${visit(inner)} (${showVersions(set)})`)
          .join(" or ")
    }
  }

  const visit = (each: AnyCodec): string => {
    const { name, comments, ownComments = 0 } = each.annotations
    if (name !== undefined) {
      result.uses.push(each)
      result.comments.push(...comments.slice(ownComments))
      return `[${name}]`
    }
    const type = typeOf(each)
    result.comments.push(...comments)
    return type
  }

  result.type = isDefinition ? typeOf(codec) : visit(codec)
  return result
}

/** Whether neither the codec nor what it only wraps is test-only. */
export const isDocumented = ({ annotations, node }: AnyCodec): boolean => {
  if (annotations.testOnly) return false
  if (node._tag === "Versioned") return node.cases.some(([, inner]) => isDocumented(inner))
  return !("codec" in node) || isDocumented(node.codec)
}
