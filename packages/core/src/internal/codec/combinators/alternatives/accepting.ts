/** A quick look at whether a codec can accept a value. Finding out by trying costs an exception for each miss. */
import type { AnyCodec } from "../../model/core.ts"
import { sameValue } from "../../runtime/equality.ts"
import { satisfies } from "../values.ts"

type Test = (value: unknown) => boolean

const anything: Test = () => true

/** False only for values that the codec is sure to refuse. */
export const mayAccept = (codec: AnyCodec): Test => {
  const { node } = codec
  switch (node._tag) {
    case "Integer":
    case "Numeral": {
      const { min, max } = node
      return (value) => typeof value === typeof min && (value as number) >= min && (value as number) <= max
    }
    case "Float":
      return (value) => typeof value === "number"
    case "Text":
      return (value) => typeof value === "string"
    case "Bytes":
      return (value) => value instanceof Uint8Array
    case "Array":
    case "Tuple":
    case "Unfold":
      return Array.isArray
    case "Struct":
    case "Union":
      return (value) => typeof value === "object" && value !== null
    case "Derived": {
      const only = node.inputs.length === 0 ? node.compute() : {}
      return Object(only) === only || Number.isNaN(only) ? anything : (value) => sameValue(value, only)
    }
    case "Constrained": {
      const inner = mayAccept(node.codec)
      const rule =
        node.constraint._tag === "Range" || node.constraint._tag === "Values" ? satisfies(node.constraint) : anything
      return (value) => inner(value) && rule(value)
    }
    case "Sized":
    case "Terminated":
    case "Padded":
    case "MaxBytes":
      return mayAccept(node.codec)
    default:
      return anything
  }
}
