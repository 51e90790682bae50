/** What must hold of every codec. Each law throws if it does not. The fuzzer runs them too, so they need no test runner. */
import { deepStrictEqual, ok } from "node:assert"
import * as C from "@unspool/core/Codec"
import { toArbitrary } from "@unspool/core/CodecArbitrary"
import { compile } from "@unspool/core/CodecCompiler"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Device from "@unspool/core/Device"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import fc from "fast-check"
import { chunked } from "../../../../test/support/bytes.ts"
import { has, roams } from "../../src/internal/codec/model/core.ts"

const nonsense = /\b(undefined|NaN)\b|\[object/

const isLeaf = (value) =>
  typeof value !== "object" || value === null || ArrayBuffer.isView(value) || value instanceof Date

/** The value with what `load` gives in the place of each lazy part. */
const whole = (value, load) => {
  if (isLeaf(value)) return Io.succeed(value)
  if (value instanceof Map) return whole(Array.from(value), load)
  if ("loadSync" in value) return Io.flatMap(load(value), (part) => whole(part, load))
  const entries = Object.entries(value).filter(([, part]) => part !== undefined)
  return Io.map(
    Io.forEach(entries, ([, part]) => whole(part, load)),
    (parts) => Object.fromEntries(entries.map(([name], index) => [name, parts[index]]))
  )
}

const loaded = (value) => whole(value, ({ load }) => load)

/** Encoding may move what a position tells of. */
const withoutPositions = (value) =>
  isLeaf(value)
    ? value
    : Object.entries(value).flatMap(([name, part]) => (name === "where" ? [] : [[name, withoutPositions(part)]]))

const hasLazyParts = (part) =>
  C.isCodec(part)
    ? part.node._tag === "Lazy" ||
      part.node._tag === "Dependent" ||
      (part.node._tag === "Recursive" && part.node.isSelf && has(part, roams)) ||
      hasLazyParts(part.node._tag === "Recursive" ? !part.node.isSelf && part.node.body() : Object.values(part.node))
    : Array.isArray(part) && part.some(hasLazyParts)

/** None, for the few descriptions that have no value, such as digits that must be followed by digits. */
export const valuesOf = (codec, numRuns, seed) => {
  try {
    return fc.sample(toArbitrary(codec), { numRuns, seed })
  } catch (error) {
    if (error.message.startsWith("No generated value")) return []
    throw error
  }
}

/** What `run` gives, or the error of the data that it throws. */
export const outcome = (run) => {
  try {
    return { result: run() }
  } catch (error) {
    if (!Array.isArray(error?.path)) throw error
    return { error }
  }
}

const summary = ({ result, error }, withReason = true) =>
  error ? { tag: error._tag, path: error.path, offset: error.offset, reason: withReason && error.reason } : result

const fromBytes = (codec, bytes, options) =>
  outcome(() => {
    const { value, bytesUsed } = C.decodePrefixSync(codec, bytes, options)
    return { value: Io.runSync(loaded(value), bytes), bytesUsed }
  })

const fromDevice = (codec, device, options) =>
  outcome(() => {
    const program = Io.gen(function* () {
      const value = yield* loaded(yield* C.read(codec, options))
      return { value, bytesUsed: yield* Io.position }
    })
    return Io.runSync(Io.using(program, device))
  })

export const pipeOf = (bytes, step) => Device.fromSource(Source.fromIterable(chunked(bytes, step)))

export const fileOf = (bytes, step) =>
  Device.make(
    Io.succeed({
      read: (position, length) => Io.succeed(bytes.slice(position, position + Math.min(length, step))),
      size: Io.succeed(bytes.length)
    })
  )

/** Gives the error, if that is what they agree on. */
export const decodesAlike = (codec, bytes, step, options) => {
  const expected = fromBytes(codec, bytes, options)
  const { error } = expected
  if (error) ok(!nonsense.test(error.message), error.message)
  const compiled = compile(codec)
  for (const each of [codec, compiled])
    ok(!has(each, roams) || each.semantics.readBySeeking, "it roams, but cannot seek")
  deepStrictEqual(["compiled", summary(fromBytes(compiled, bytes, options))], ["compiled", summary(expected)])
  for (const [name, deviceOf] of Object.entries({ pipe: pipeOf, file: fileOf })) {
    const actual = fromDevice(step % 2 ? codec : compiled, deviceOf(bytes, step), options)
    // A limit meets what is held, and a device holds other bytes than an array does.
    if ([error, actual.error].some((each) => each?._tag === "LimitExceeded")) continue
    // A message may quote bytes that a pipe has not given yet.
    deepStrictEqual([name, summary(actual, name === "file")], [name, summary(expected, name === "file")])
  }
  const inspection = Inspection.inspect(codec, bytes, options)
  Inspection.hexDump(inspection, bytes)
  // Inspection loads lazy parts as it meets them, and so may find another of the faults first.
  const seen = (fault, size) => ["inspected", hasLazyParts(codec) ? !fault : summary({ error: fault, result: size })]
  deepStrictEqual(seen(inspection.error, inspection.root.length), seen(error, expected.result?.bytesUsed))
  return error
}

/** Gives the bytes, unless the value is refused. */
export const encodesFaithfully = (codec, value, options) => {
  const encoded = outcome(() => C.encodeSync(codec, value, options))
  const compiled = outcome(() => C.encodeSync(compile(codec), value, options))
  deepStrictEqual(["compiled", summary(compiled)], ["compiled", summary(encoded)])
  const bytes = encoded.result
  if (bytes === undefined) return undefined
  const { min, max } = C.sizeBounds(codec)
  ok(min <= bytes.length && bytes.length <= max, `it takes ${bytes.length} bytes, not ${min} to ${max}`)
  // An alternative that is given up needs room too.
  const target = new Uint8Array(2 * bytes.length + 64).fill(0xaa)
  C.encodeIntoSync(codec, value, target, 3, options)
  deepStrictEqual(["in place", target.subarray(3, 3 + bytes.length)], ["in place", bytes])
  const again = fromBytes(codec, bytes, options)
  const expected = { value: Io.runSync(loaded(value), bytes), bytesUsed: bytes.length }
  deepStrictEqual(["read again", withoutPositions(summary(again))], ["read again", withoutPositions(expected)])
  return bytes
}

export const isDocumented = (codec) => ok(!nonsense.test(toMarkdown(codec)), "its documentation has a hole")

/** Damage may ask for much that is within the default limits, as a count of empty elements does. */
const modest = { limits: { maxElements: 5000, maxBufferBytes: 2 ** 20 } }

/** For bytes that no encoder need have written. Gives the error, if they do not decode. */
export const survivesDamage = (codec, bytes, step) => {
  const error = decodesAlike(codec, bytes, step, modest)
  if (!error) encodesFaithfully(codec, C.decodeSync(codec, bytes, modest), modest)
  return error
}
