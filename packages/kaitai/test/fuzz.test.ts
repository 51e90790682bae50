/** Damaged descriptions, expressions and data. Nothing may come of them but values and the library's own errors. */
import * as Codec from "@unspool/core/Codec"
import { toMarkdown } from "@unspool/core/CodecDocs"
import { isDecodeError } from "@unspool/core/Errors"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import { InvalidDescription } from "@unspool/kaitai/Kaitai"
import fc from "fast-check"
import { expect, it } from "vitest"
import { hex } from "../../../test/support/bytes.ts"
import { thorough } from "../../../test/support/effort.ts"
import { cases, expressions, subject } from "./cases.ts"
import { described, load, onFile, plain } from "./support.ts"

const numRuns = Number(process.env.UNSPOOL_RUNS ?? (thorough ? 3000 : 60))
fc.configureGlobal({ ...fc.readConfigureGlobal(), includeErrorInReport: true })

const limits = { maxElements: 2000, maxDepth: 16, maxBufferBytes: 65_536 }

const failed = Symbol("failed")

const allowing = (isAllowed, work) => {
  try {
    return work()
  } catch (error) {
    if (isAllowed(error)) return failed
    throw error
  }
}

const isMistake = (error) => error instanceof InvalidDescription && error.line > 0 && error.column > 0

const exercise = (keys, bytes, files) => {
  const format = allowing(isMistake, () => load(keys, { files }))
  if (format === failed) return
  const { codec } = format
  expect(format.toTypeScript() + toMarkdown(codec)).toContain("export interface")
  const decode = (input) => allowing(isDecodeError, () => plain(Codec.decodeSync(codec, input, { limits })))
  const value = decode(bytes)
  const whole = Io.flatMap(Codec.read(codec, { limits }), (read) => Codec.load(() => plain(read)))
  expect(allowing(isDecodeError, () => onFile(whole, bytes, 3))).toEqual(value)
  Inspection.hexDump(Inspection.inspect(codec, bytes, { limits }), bytes)
  if (value === failed) return
  const encoded = allowing(
    ({ _tag }) => _tag === "Unencodable",
    () => Codec.encodeSync(codec, value, { limits })
  )
  // The size of a stream and the position in it may change, since unused bytes are dropped.
  if (encoded !== failed && !/value:.*_io/.test(keys)) expect(decode(encoded)).toEqual(value)
}

const piecesOf = (text) => text.match(/[\w-]+|\s+|./gs)

const mutated = (text, vocabulary) =>
  fc
    .array(fc.tuple(fc.nat(), fc.constantFrom("", ...vocabulary), fc.nat(1)), { minLength: 1, maxLength: 3 })
    .map((edits) => {
      const pieces = piecesOf(text)
      for (const [at, piece, count] of edits) pieces.splice(at % pieces.length, count, piece)
      return pieces.join("")
    })

it("expressions", () => {
  const { codec, expression } = load(subject.keys)
  const value = Codec.decodeSync(codec, hex(subject.digits))
  const vocabulary = new Set(expressions.flatMap(([text]) => piecesOf(text)))
  const texts = fc.constantFrom(...expressions).chain(([text]) => mutated(text, vocabulary))
  const property = fc.property(fc.oneof(texts, texts, fc.string()), (text) => {
    const evaluate = allowing(isMistake, () => expression(text))
    if (evaluate !== failed) expect(allowing(isDecodeError, () => evaluate(value))).not.toBeTypeOf("function")
  })
  fc.assert(property, { numRuns: numRuns * 5 })
})

it("damaged descriptions and data", () => {
  const vocabulary = new Set(cases.flatMap(([, keys]) => piecesOf(keys)))
  const damaged = fc.constantFrom(...cases).chain(([, keys, digits, , notes]) =>
    fc.tuple(
      fc.oneof(fc.constant(keys), mutated(described(keys), vocabulary)),
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 }).map((edits) => {
        const bytes = hex(digits)
        for (const [at, byte] of edits) bytes[at % bytes.length] = byte
        return bytes
      }),
      fc.constant(notes?.files)
    )
  )
  fc.assert(
    fc.property(damaged, (each) => exercise(...each)),
    { numRuns }
  )
})

it("any keys together", () => {
  const one = fc.constantFrom
  const rarely = (...choices) => fc.oneof({ weight: 5, arbitrary: fc.constant("") }, one(...choices))
  const amount = one("0", "1", "2", "3", "-1", "n", "n % 4", "i", "_io.pos", "_io.size", "_root.n", "0xffffffffffff")
  const types = ["u1", "u2", "u8", "f4", "b1", "b3", "b12le", "b64", "str", "strz", "t", "u", "empty", "main"]
  const type = fc.oneof(
    one(...types),
    one(...types),
    fc
      .tuple(one(...types), one("1", "_"), one(...types))
      .map(([a, key, b]) => `{ switch-on: n, cases: { 0: ${a}, ${key}: ${b} } }`)
  )
  const common = [
    rarely(
      "repeat: eos",
      "repeat: expr, repeat-expr: 2",
      "repeat: expr, repeat-expr: n",
      "repeat: until, repeat-until: _index > 0"
    ),
    rarely("if: n > 0", "if: false", "if: not _io.eof", "valid: { expr: n < 9 }")
  ]
  const framing = fc.tuple(
    fc.oneof(
      amount.map((each) => `size: ${each}`),
      one("size-eos: true", "terminator: 0", "terminator: [0, 1]")
    ),
    rarely("pad-right: 1", "include: true", "consume: false", "eos-error: false"),
    rarely("process: xor(n)", "process: rol(1)", "process: zlib"),
    rarely("encoding: UTF-16LE", "encoding: UTF-32BE")
  )
  const framed = one(
    "",
    "type: str",
    "type: strz",
    "type: t",
    "type: u",
    "type: empty",
    "type: { switch-on: n, cases: { 1: u, 2: b3 } }"
  )
  const attribute = fc
    .tuple(
      fc.oneof(
        type.filter((each) => !/str\b/.test(each)).map((each) => `type: ${each}`),
        fc.tuple(framing, framed),
        one("contents: [1]", "contents: []")
      ),
      ...common
    )
    .map((keys) => keys.flat(3).filter(Boolean).join(", "))
  const body = fc
    .tuple(
      fc.array(attribute, { maxLength: 2 }),
      fc.option(fc.tuple(amount, rarely("io: _root._io, "), attribute), { freq: 2 })
    )
    .map(([fields, instance]) => {
      const other = instance ? `, j: { pos: ${instance[0]}, ${instance[1]}${instance[2]} }` : ""
      return [fields.map((keys, index) => `{ id: f${index}, ${keys} }`).join(", "), `i: { value: n + 1 }${other}`]
    })
  const inner = ([fields, instances]) => `{ seq: [${fields}], instances: { n: { value: _root.n }, ${instances} } }`
  const description = fc
    .tuple(body, body, body)
    .map(
      ([[fields, instances], t, u]) =>
        `seq: [{ id: n, type: u1 }, ${fields}]\ninstances: { ${instances} }\ntypes:\n  t: ${inner(t)}\n  u: ${inner(u)}\n  empty: {}`
    )
  const bytes = fc.uint8Array({ minLength: 6, maxLength: 16, max: 3 })
  fc.assert(
    fc.property(description, bytes, (keys, data) => exercise(keys, data)),
    { numRuns }
  )
})
