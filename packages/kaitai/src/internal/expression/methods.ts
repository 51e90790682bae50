/** The methods of the built-in types. */
import { Unsupported } from "@unspool/core/Errors"
import { charsetOf } from "../codec/charsets.ts"
import { quote } from "../mistake.ts"
import { float, isIntegral, parseInteger, truncated, wide } from "./numbers.ts"
import { Stream } from "./surroundings.ts"
import * as Types from "./types.ts"
import { bytes, compare, elementAt, sequence, string, truth } from "./values.ts"

export interface Method {
  readonly result: Types.Type
  readonly parameters?: ReadonlyArray<Types.Kind>
  readonly isOptional?: boolean
  readonly run: (value: unknown, first?: unknown, second?: unknown) => unknown
}

/** Strings count by characters, some of which take two of JavaScript's units. */
const characters = (value: unknown): string | Array<string> =>
  /[\ud800-\udbff]/.test(string(value)) ? Array.from(string(value)) : string(value)

const joined = (text: string | Array<string>): string => (typeof text === "string" ? text : text.join(""))

const extreme = (value: unknown, sign: number): unknown => {
  let best = elementAt(value, 0)
  for (const item of sequence(value)) if (compare(item, best) * sign > 0) best = item
  return best
}

const decoded = (value: unknown, encoding: unknown): string => {
  const charset = charsetOf(string(encoding))
  if (charset === undefined) throw new Unsupported({ reason: `the encoding ${quote(string(encoding))} is not known` })
  return charset.decode(bytes(value))
}

const ofSequences = (element: Types.Type): Record<string, Method> => ({
  size: { result: Types.integer, run: (value) => sequence(value).length },
  length: { result: Types.integer, run: (value) => sequence(value).length },
  first: { result: element, run: (value) => elementAt(value, 0) },
  last: { result: element, run: (value) => elementAt(value, sequence(value).length - 1) },
  min: { result: element, run: (value) => extreme(value, -1) },
  max: { result: element, run: (value) => extreme(value, 1) }
})

const methodsOf = (type: Types.Type): Record<string, Method> => {
  switch (type.kind) {
    case "integer":
      return {
        to_s: { result: Types.string, run: (value) => String(wide(value)) },
        to_i: { result: Types.integer, run: truncated }
      }
    case "float":
      return { to_i: { result: Types.integer, run: truncated } }
    case "boolean":
      return { to_i: { result: Types.integer, run: (value) => Number(truth(value)) } }
    case "enum":
      return {
        to_i: { result: Types.integer, run: (value) => type.of.values.get(value as string) ?? truncated(value) }
      }
    case "string":
      return {
        length: { result: Types.integer, run: (value) => characters(value).length },
        reverse: { result: Types.string, run: (value) => Array.from(string(value)).reverse().join("") },
        substring: {
          result: Types.string,
          parameters: ["integer", "integer"],
          run: (value, from, to) => joined(characters(value).slice(Math.max(float(from), 0), Math.max(float(to), 0)))
        },
        to_i: {
          result: Types.integer,
          parameters: ["integer"],
          isOptional: true,
          run: (value, radix = 10) => parseInteger(string(value), float(radix))
        }
      }
    case "bytes":
      return { ...ofSequences(Types.integer), to_s: { result: Types.string, parameters: ["string"], run: decoded } }
    case "array":
      return ofSequences(type.of)
    case "stream":
      return {
        size: { result: Types.integer, run: (value) => Stream.regionOf(value).size },
        pos: { result: Types.integer, run: (value) => Stream.regionOf(value).position },
        eof: { result: Types.boolean, run: (value) => Stream.regionOf(value).isAtEnd }
      }
    default:
      return {}
  }
}

export const methodOf = (type: Types.Type, name: string): Method | undefined => {
  const methods = methodsOf(type)
  return Object.hasOwn(methods, name) ? methods[name] : undefined
}

/** For a value whose type only the data tells. */
export const typeAtRunTime = (value: unknown): Types.Type => {
  if (typeof value === "number" || typeof value === "bigint") return isIntegral(value) ? Types.integer : Types.float
  if (typeof value === "string") return Types.string
  if (typeof value === "boolean") return Types.boolean
  if (value instanceof Uint8Array) return Types.bytes
  return Array.isArray(value) ? Types.array(Types.anything) : value instanceof Stream ? Types.stream : Types.anything
}
