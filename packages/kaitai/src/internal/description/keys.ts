/** Values of the kinds that a description has, taken from YAML. */

import { type Integer, narrow } from "../expression/numbers.ts"
import { type Place, quote, refuse } from "../mistake.ts"
import type { Mapping, Scalar, Yaml } from "./yaml.ts"

const isEmpty = (node: Yaml): boolean => node.kind === "scalar" && /^(|~|null)$/.test(node.text)

export const scalar = (node: Yaml): Scalar =>
  node.kind === "scalar" ? node : refuse(node.place, `expected text, found a ${node.kind}; put it in quotes`)

export const text = (node: Yaml): string => scalar(node).text

export const list = (node: Yaml): ReadonlyArray<Yaml> =>
  node.kind === "list" ? node.items : isEmpty(node) ? [] : refuse(node.place, "expected a list")

export const oneOrMore = (node: Yaml): ReadonlyArray<Yaml> => (node.kind === "list" ? node.items : [node])

const entriesOf = (node: Yaml): Mapping["entries"] =>
  node.kind === "mapping" ? node.entries : isEmpty(node) ? new Map() : refuse(node.place, "expected a mapping")

export const entries = (node: Yaml): ReadonlyArray<readonly [Scalar, Yaml]> => Array.from(entriesOf(node).values())

export const identifier = (node: Yaml): string => {
  const name = text(node)
  if (/^[a-z][a-z0-9_]*$/.test(name)) return name
  return refuse(node.place, `${quote(name)} is no id: it must start with a to z, and have only those, digits and _`)
}

export const boolean = (node: Yaml): boolean => {
  const word = text(node).toLowerCase()
  if (!/^(true|yes|on|false|no|off)$/.test(word)) refuse(node.place, `expected true or false, found ${quote(word)}`)
  return /^(true|yes|on)$/.test(word)
}

/** As YAML 1.1 has them, in which a leading zero means octal. */
export const integer = (node: Yaml): Integer => {
  const found = /^([-+]?)(0x[\da-f]{1,40}|0b[01]{1,160}|0o?[0-7]{1,60}|\d{1,50})$/i.exec(text(node).replaceAll("_", ""))
  if (found === null) return refuse(node.place, `expected an integer, found ${quote(text(node))}`)
  const size = BigInt(found[2].replace(/^0(?=[0-7]+$)/, "0o"))
  return narrow(found[1] === "-" ? -size : size)
}

export const byte = (node: Yaml): number => {
  const value = Number(integer(node))
  return value >= -128 && value <= 255 ? value & 0xff : refuse(node.place, `${value} does not fit in a byte`)
}

export const oneOf =
  <const Word extends string>(...words: ReadonlyArray<Word>) =>
  (node: Yaml): Word =>
    words.find((word) => word === text(node)) ??
    refuse(node.place, `expected ${words.join(" or ")}, found ${quote(text(node))}`)

/** A mapping whose keys are known beforehand. Those that start with a dash belong to other tools. */
export class Keys<Key extends string> {
  readonly place: Place
  readonly #entries: Mapping["entries"]

  constructor(node: Yaml, known: ReadonlyArray<Key>) {
    this.place = node.place
    this.#entries = entriesOf(node)
    for (const [name, [key]] of this.#entries) {
      if (name.startsWith("-") || known.includes(name as Key)) continue
      refuse(key.place, `${quote(name)} is not a key here; these are: ${known.join(", ")}`)
    }
  }

  has(key: Key): boolean {
    return this.#entries.has(key)
  }

  get<A>(key: Key, read: (node: Yaml) => A): A | undefined {
    const entry = this.#entries.get(key)
    return entry && read(entry[1])
  }

  need<A>(key: Key, read: (node: Yaml) => A): A {
    return this.get(key, read) ?? refuse(this.place, `the key ${key} is missing`)
  }

  /** Refuses any of `keys` that is there. */
  forbid(keys: ReadonlyArray<Key>, reason: string): void {
    for (const key of keys) {
      const entry = this.#entries.get(key)
      if (entry) refuse(entry[0].place, `${key} ${reason}`)
    }
  }
}

export const comments = (keys: Pick<Keys<"doc" | "doc-ref">, "get">): ReadonlyArray<string> =>
  [keys.get("doc", text) ?? "", (keys.get("doc-ref", oneOrMore) ?? []).map((each) => `See ${text(each)}`).join("\n")]
    .map((comment) => comment.trim())
    .filter(Boolean)
