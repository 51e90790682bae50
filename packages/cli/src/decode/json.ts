/** A decoded value as JSON, piece by piece, since its parts may be read only as they are printed. */
import type * as Codec from "@unspool/core/Codec"
import * as Io from "@unspool/core/Io"
import * as Limits from "@unspool/core/Limits"

type Reading<A> = Io.Io<A, unknown, Io.Reads | Io.Seeks>

export interface JsonOptions {
  /** Of the copy of core that made the value. */
  readonly core: Pick<typeof Codec, "contextOf">
  /** Runs a function that may need more of the input. */
  readonly load: <A>(get: () => A) => Reading<A>
  readonly write: (text: string) => Reading<void>
  readonly indent: string
  readonly limits: Limits.Limits
  readonly inputSize: number
}

const pieceLength = 65_536

/** What an object or array counts for among the elements when it is printed again, and earns when it is new. */
const [repeatCost, newCredit] = [16, 1024]

/** What could drive a terminal, and `JSON.stringify` lets through. */
const unsafe = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

const quoted = (text: string): string =>
  JSON.stringify(text).replace(unsafe, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`)

const hex = (bytes: Uint8Array): string => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex")

/** The text of a value that has no parts to go through. JSON has no NaN or infinity, so those are strings. */
const leaf = (value: unknown): string | undefined => {
  if (typeof value === "number")
    return Object.is(value, -0) ? "-0.0" : Number.isFinite(value) ? String(value) : `"${value}"`
  if (typeof value === "bigint" || typeof value === "boolean") return String(value)
  if (typeof value === "string") return quoted(value)
  if (typeof value !== "object" || value === null) return "null"
  if (value instanceof Date) return JSON.stringify(value)
  return value instanceof Uint8Array && value.length <= pieceLength ? `"${hex(value)}"` : undefined
}

export const isLazy = (value: unknown): value is Codec.Lazy<unknown> =>
  typeof (value as Partial<Codec.Lazy<unknown>> | undefined)?.loadSync === "function"

export const printJson = (
  root: unknown,
  { core, indent, inputSize, limits, load, write }: JsonOptions
): Reading<void> =>
  Io.suspend(() => {
    const enclosing = new Set<unknown>()
    for (let context = core.contextOf(root)?.enclosing; context; context = context.enclosing)
      enclosing.add(context.value)
    let text = ""
    let written = 0
    const printed = new WeakSet<object>()
    let repeats = 0

    const flush = Io.suspend((): Reading<void> => {
      const piece = text
      text = ""
      written += piece.length
      // Instances can share their parts, so a little data can ask for any amount of text.
      const error = Limits.checkExpansion(limits, inputSize, written)
      return error ? Io.fail(error) : write(piece)
    })

    const longBytes = (bytes: Uint8Array): Reading<void> =>
      Io.gen(function* () {
        text += '"'
        for (let start = 0; start < bytes.length; start += pieceLength) {
          text += hex(bytes.subarray(start, start + pieceLength))
          yield* flush
        }
        text += '"'
      })

    const parts = (value: object, depth: number): Reading<void> =>
      Io.gen(function* () {
        const isList = Symbol.iterator in value
        const holder = (isList && !Array.isArray(value) ? Array.from(value as Iterable<unknown>) : value) as Record<
          string,
          unknown
        >
        const stored = isList ? [] : Object.keys(value)
        const keys = isList ? undefined : [...stored, ...(core.contextOf(value)?.onDemand ?? [])]
        const count = keys?.length ?? (holder.length as number)
        const lineAt = (level: number): string => (indent && count > 0 ? `\n${indent.repeat(level)}` : "")
        const line = lineAt(depth + 1)
        enclosing.add(value)
        text += isList ? "[" : "{"
        for (let index = 0; index < count; index++) {
          const key = keys?.[index] ?? index
          const part = isList || index < stored.length ? holder[key] : yield* load(() => holder[key])
          text += `${index > 0 ? "," : ""}${line}${isList ? "" : `${quoted(key as string)}:${indent && " "}`}`
          const simple = leaf(part)
          if (simple === undefined) yield* nested(part as object, depth + 1)
          else text += simple
          if (text.length >= pieceLength) yield* flush
        }
        text += lineAt(depth) + (isList ? "]" : "}")
        enclosing.delete(value)
      })

    const any = (value: unknown, depth: number): Reading<void> => {
      const simple = enclosing.has(value) ? "null" : leaf(value)
      if (simple === undefined) return nested(value as object, depth)
      text += simple
      return Io.void
    }

    const nested = (value: object, depth: number): Reading<void> => {
      if (enclosing.has(value)) return any(null, depth)
      if (value instanceof Uint8Array) return longBytes(value)
      if (isLazy(value))
        return Io.flatMap(
          load(() => value.loadSync()),
          (content) => any(content, depth)
        )
      // A level of a format is an array and an object.
      if (depth > 2 * limits.maxDepth)
        return Io.fail(Limits.exceeded(limits, "maxDepth", "the depth", Math.ceil(depth / 2)))
      repeats += printed.has(value) ? repeatCost : -newCredit
      printed.add(value)
      if (repeats <= limits.maxElements) return parts(value, depth)
      return Io.fail(Limits.exceeded(limits, "maxElements", "the number of elements that are printed again", repeats))
    }

    return Io.andThen(
      any(root, 0),
      Io.suspend(() => write(`${text}\n`))
    )
  })
