/**
 * Generates a function for each struct and counted array, with numbers inlined. Inlined code covers only success: on
 * anything else it calls the plain codec of that field, so every error has one source.
 * Field names reach the source only as JSON strings, and nothing from the input does.
 */
import type { Codec } from "../../../Codec.ts"
import { countReader } from "../combinators/arrays.ts"
import { type Fill, object } from "../combinators/objects/object.ts"
import { scratch } from "../combinators/primitives/numbers.ts"
import { sliceOf } from "../combinators/primitives/strings.ts"
import { counter, sourceOf } from "../combinators/references/length.ts"
import { forVersion } from "../combinators/resolve.ts"
import {
  type AnyCodec,
  annotate,
  type Fields,
  has,
  inBits,
  mapChildren,
  type Semantics,
  withSemantics
} from "../model/core.ts"
import type { Length } from "../model/tree.ts"
import { within } from "../runtime/failure.ts"
import { FieldScope, type Shape } from "../runtime/scope.ts"

type Runner = Partial<Pick<Semantics<unknown>, "read" | "write">>

/** The values that generated code refers to. */
class Constants {
  private readonly values: Array<unknown> = []

  name(value: unknown): string {
    return `k${this.values.push(value) - 1}`
  }

  build<F>(source: string): F {
    const names = this.values.map((_, index) => `k${index}`)
    const factory = new Function(
      "within",
      "scratch",
      "values",
      `"use strict"; const [${names}] = values; return ${source}`
    )
    return factory(within, scratch, this.values)
  }
}

/** A number that can be inlined: its width, a test of a value `v`, and code to move it from or to `b` at `p`. */
interface Inline {
  readonly size: number
  readonly isValid: string
  /** Whether a value that was read must be tested too. */
  readonly isNarrowed: boolean
  readonly load: string
  readonly store: string
  /** The call of a DataView that gives a valid value, if there is one. */
  readonly getter: ((at: string) => string) | undefined
}

const shifts = (size: number, littleEndian: boolean): Array<number> =>
  Array.from({ length: size }, (_, index) => 8 * (littleEndian ? index : size - 1 - index))

const loadInteger = (size: number, littleEndian: boolean, at = 0): string =>
  shifts(size, littleEndian)
    .map((shift, index) => `b[p + ${at + index}] << ${shift}`)
    .join(" | ")

const storeInteger = (value: string, size: number, littleEndian: boolean, at = 0): string =>
  shifts(size, littleEndian)
    .map((shift, index) => `b[p + ${at + index}] = ${value} >> ${shift};`)
    .join(" ")

const inline = ({ node }: AnyCodec): Inline | undefined => {
  if (node._tag === "Integer" && node.bytes <= 4) {
    const { bytes: size, littleEndian, signed, min, max } = node
    const spare = 32 - size * 8
    return {
      size,
      isNarrowed: false,
      isValid: `Number.isInteger(v) && v >= ${min} && v <= ${max}`,
      load: `(${loadInteger(size, littleEndian)}) ${signed ? `<< ${spare} >> ${spare}` : ">>> 0"}`,
      store: storeInteger("v", size, littleEndian),
      getter: size === 3 ? undefined : (at) => `get${signed ? "Int" : "Uint"}${size * 8}(${at}, ${littleEndian})`
    }
  }
  if (node._tag === "Float") {
    const { bytes: size, littleEndian } = node
    const words = size === 4 ? [0] : [0, 4]
    const fill = words.map((at) => `scratch.setInt32(${at}, ${loadInteger(4, true, at)}, true)`)
    const drain = words.map((at) => `v = scratch.getInt32(${at}, true); ${storeInteger("v", 4, true, at)}`)
    return {
      size,
      isNarrowed: false,
      isValid: `typeof v === "number"${size === 4 ? " && Math.abs(v) < 3e38" : ""}`,
      load: `(${fill}, scratch.getFloat${size * 8}(0, ${littleEndian}))`,
      store: `scratch.setFloat${size * 8}(0, v, ${littleEndian}); ${drain.join(" ")}`,
      getter: (at) => `getFloat${size * 8}(${at}, ${littleEndian})`
    }
  }
  if (node._tag !== "Constrained" || node.constraint._tag !== "Range") return undefined
  const inner = inline(node.codec)
  const { min, max } = node.constraint
  return (
    inner && {
      ...inner,
      isNarrowed: true,
      getter: undefined,
      isValid: `${inner.isValid} && v >= ${Number(min)} && v <= ${Number(max)}`
    }
  )
}

/** Statements that leave the next value in `v`. */
const readCode = (codec: AnyCodec, constants: Constants): string => {
  const call = `r.position = p; v = ${constants.name(codec.semantics.read)}(r); p = r.position`
  const number = inline(codec)
  if (number) {
    const test = number.isNarrowed ? number.isValid : "true"
    return `if (p + ${number.size} <= end && (v = ${number.load}, ${test})) p += ${number.size}; else { ${call} }`
  }
  const { node } = codec
  if (node._tag !== "Sized" || typeof node.size !== "object") return call
  const prefix = inline(node.size)
  const slice = sliceOf(node.codec)
  if (!prefix || !slice) return call
  const fits = `${prefix.isValid} && Number.isInteger(v) && v >= 0 && p + ${prefix.size} + v <= end && v <= r.limits.maxBufferBytes`
  return `if (p + ${prefix.size} <= end && (v = ${prefix.load}, ${fits})) {
    p += ${prefix.size} + v; v = ${constants.name(slice)}(b, p - v, p)
  } else { ${call} }`
}

/** Statements that write the value in `v`. */
const writeCode = (codec: AnyCodec, constants: Constants): string => {
  const call = `w.position = p; ${constants.name(codec.semantics.write)}(w, v); p = w.position; b = w.bytes`
  const number = inline(codec)
  if (!number) return call
  return `if (${number.isValid} && p + ${number.size} <= b.length) { ${number.store} p += ${number.size} } else { ${call} }`
}

const readPrologue = "const b = r.bytes, end = r.end; let p = r.position, i = 0, v"
const writePrologue = "let b = w.bytes, p = w.position, i = 0, v"

const compileStruct = (fields: Fields, shape: Shape): Runner => {
  if (fields.some(([, { node }]) => node._tag === "Checksum")) return {}
  const constants = new Constants()
  const names = constants.name(fields.map(([name]) => name))
  const keys = fields.map(([name]) => JSON.stringify(name))
  const isLinked =
    shape.owners.length > 0 ||
    fields.some(
      ([, { semantics }]) =>
        semantics.fillIn || semantics.asField || semantics.needs.length > 0 || semantics.unclaimed.length > 0
    )
  const reads = fields.map(([, codec], index) => {
    const source = codec.node._tag === "Computed" ? codec.node.codec : codec
    const share = inline(source) ? `scope.values[${index}] = v` : `scope.set(${index}, v, r.inner)`
    return `i = ${index}; ${readCode(source, constants)}; const v${index} = v; ${isLinked ? share : ""}`
  })
  const properties = fields.flatMap(([, { semantics }], index) =>
    semantics.valueless ? [] : `${keys[index]}: v${index}`
  )
  const read = constants.build<Semantics<unknown>["read"]>(`function (r) {
    ${readPrologue}
    ${isLinked ? `const scope = r.scope = new ${constants.name(FieldScope)}(${constants.name(shape)}, r.scope)` : ""}
    try {
      ${reads.join("\n")}
      r.position = p
      ${isLinked ? `r.inner = scope; return scope.record = { ${properties} }` : `return { ${properties} }`}
    } catch (error) { throw within(error, ${names}[i]) }
    ${isLinked ? "finally { r.scope = scope.parent }" : ""}
  }`)
  if (isLinked) return { read }
  const writes = fields.map(
    ([, codec], index) =>
      `i = ${index}; v = ${codec.semantics.valueless ? "undefined" : `record[${keys[index]}]`}; ${writeCode(codec, constants)}`
  )
  const write = constants.build<Semantics<unknown>["write"]>(`function (w, record) {
    if (typeof record !== "object" || record === null) w.refuse("an object", record)
    ${writePrologue}
    try { ${writes.join("\n")} } catch (error) { throw within(error, ${names}[i]) }
    w.position = p
  }`)
  return { read, write }
}

/** The fields of an object are stored as they are read, since formulas look at them. */
const compileFill = (fields: Fields, plain: Fill): Fill => {
  const constants = new Constants()
  const names = constants.name(fields.map(([name]) => name))
  const reads = fields.map(([name, codec], index) => {
    const store = codec.semantics.valueless ? "" : `value[${JSON.stringify(name)}] = v`
    return `i = ${index}; ${readCode(codec, constants)}; ${store}`
  })
  return constants.build(`function (r, value) {
    if (!r.isFlat) return ${constants.name(plain)}(r, value)
    ${readPrologue}
    try { ${reads.join("\n")} } catch (error) { throw within(error, ${names}[i]) }
    r.position = p
  }`)
}

/** A table of plain numbers needs no check after its size, and is long enough to pay for a DataView. */
const tableCode = ({ node, semantics }: AnyCodec): string => {
  if (node._tag !== "Struct") return ""
  let offset = 0
  const properties: Array<string> = []
  for (const [name, field] of node.fields) {
    const number = inline(field)
    if (!number?.getter) return ""
    properties.push(`${JSON.stringify(name)}: view.${number.getter(`p + ${offset}`)}`)
    offset += number.size
  }
  return `if (total >= 32 && p + total * ${semantics.min} <= end) {
    const view = new DataView(b.buffer, b.byteOffset, b.length)
    for (; i < total; i++, p += ${semantics.min}) elements[i] = { ${properties} }
  }`
}

const compileArray = (element: AnyCodec, count: Length): Runner => {
  const constants = new Constants()
  // Elements take a byte or more, so the input bounds what is allocated here.
  const read = `function (r) {
    const total = ${constants.name(countReader(element, sourceOf(count)))}(r)
    ${readPrologue}
    const elements = new Array(Math.min(total, end - p))
    ${tableCode(element)}
    try { for (; i < total; i++) { ${readCode(element, constants)}; elements[i] = v } }
    catch (error) { throw within(error, i) }
    r.position = p
    return elements
  }`
  const write = `function (w, values) {
    if (!Array.isArray(values)) w.refuse("an array", values);
    ${constants.name(counter(sourceOf(count), "element").write)}(w, values.length)
    ${writePrologue}
    try { for (; i < values.length; i++) { v = values[i]; ${writeCode(element, constants)} } }
    catch (error) { throw within(error, i) }
    w.position = p
  }`
  return { read: constants.build(read), write: constants.build(write) }
}

const compiled = /* @__PURE__ */ new WeakMap<AnyCodec, AnyCodec>()

/** Generated code indexes the bytes by position, which holds neither in a bit stream nor on a device that is sought. */
const whereFlat = ({ read, write }: Runner, plain: Required<Runner>): Runner => ({
  read: read ? (reader) => (reader.isFlat ? read(reader) : plain.read(reader)) : plain.read,
  write: write ? (writer, value) => (writer.isFlat ? write(writer, value) : plain.write(writer, value)) : plain.write
})

const runnerOf = (codec: AnyCodec): Runner => {
  // What a dependent field selects is new each time, and would be compiled each time.
  if (codec.node._tag === "Dependent" || codec.node._tag === "Versioned") return {}
  const { node, semantics } = mapChildren(codec, compilePart)
  const plain = { read: semantics.read, write: semantics.write }
  if (node._tag === "Object") return { ...plain, read: object(node, compileFill).semantics.read }
  if (has(codec, inBits)) return plain
  if (node._tag === "Struct") return whereFlat(compileStruct(node.fields, semantics.shape as Shape), plain)
  if (node._tag !== "Array" || node.end._tag !== "Count" || node.codec.semantics.min === 0) return plain
  return whereFlat(compileArray(node.codec, node.end.count), plain)
}

/** The description stays the plain one, so that all else that is derived from it does too. */
const compilePart = <A>(codec: Codec<A>): Codec<A> => {
  const result = compiled.get(codec) ?? withSemantics<unknown>(codec, runnerOf(codec))
  compiled.set(codec, result)
  return result as Codec<A>
}

export const compile = (codec: AnyCodec): AnyCodec =>
  withSemantics(compilePart(codec), {
    select: (version, { annotations }) => annotate(compile(forVersion(codec, version)), annotations)
  })
