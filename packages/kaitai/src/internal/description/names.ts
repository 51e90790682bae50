/** What the names of types and enumerations stand for. */
import type { ByteOrder } from "@unspool/core/Codec"
import type { Name } from "../expression/syntax.ts"
import { refuse } from "../mistake.ts"
import type { Enum, UserType } from "./model.ts"

export type Primitive =
  | {
      readonly kind: "integer"
      readonly isSigned: boolean
      readonly bytes: number
      readonly order: ByteOrder | undefined
    }
  | { readonly kind: "float"; readonly bytes: number; readonly order: ByteOrder | undefined }
  | { readonly kind: "bits"; readonly width: number; readonly order: ByteOrder | undefined }
  | { readonly kind: "text"; readonly endsWithNul: boolean }

export const primitiveOf = ({ steps, place }: Name): Primitive | undefined => {
  const word = steps.join("::")
  if (word === "str" || word === "strz") return { kind: "text", endsWithNul: word === "strz" }
  const found = /^([us][1248]|f[48]|b\d+)(le|be)?$/.exec(word)
  if (found === null) return undefined
  const size = Number(found[1].slice(1))
  const order = found[2] as ByteOrder | undefined
  if (word[0] === "f") return { kind: "float", bytes: size, order }
  if (word[0] !== "b") return { kind: "integer", isSigned: word[0] === "s", bytes: size, order }
  return size >= 1 && size <= 64 ? { kind: "bits", width: size, order } : refuse(place, "a bit field has 1 to 64 bits")
}

const descend = (from: UserType | undefined, steps: ReadonlyArray<string>): UserType | undefined =>
  steps.reduce((type, step) => type?.types.get(step), from)

/** Names are looked for in a type, then in those around it, and last among the files. */
export class Names {
  readonly #files: ReadonlyMap<string, UserType>

  constructor(files: ReadonlyArray<UserType>) {
    this.#files = new Map(files.map((top) => [top.name, top]))
  }

  #search<A>(
    from: UserType,
    { steps, isAbsolute }: Name,
    find: (type: UserType, steps: ReadonlyArray<string>) => A
  ): A | undefined {
    const [first, ...rest] = steps
    for (let type = isAbsolute ? undefined : from; type; type = type.outer) {
      const found = find(type, steps) ?? (type.name === first ? find(type, rest) : undefined)
      if (found) return found
    }
    const top = this.#files.get(first)
    return top && find(top, rest)
  }

  type(from: UserType, name: Name): UserType | undefined {
    return this.#search(from, name, descend)
  }

  enum(from: UserType, name: Name): Enum {
    const found = this.#search(from, name, (type, steps) =>
      descend(type, steps.slice(0, -1))?.enums.get(steps.at(-1) ?? "")
    )
    return found ?? refuse(name.place, `there is no enum ${name.steps.join("::")}`)
  }
}
