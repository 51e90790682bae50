/** YAML as plain nodes that know their place. Every scalar stays text, since YAML's numbers are not exact to 64 bits. */
import { isAlias, isMap, isScalar, isSeq, Lexer, LineCounter, type ParsedNode, parseDocument } from "yaml"
import { type Place, quote, refuse, withinStack } from "../mistake.ts"

export interface Scalar {
  readonly kind: "scalar"
  readonly place: Place
  readonly text: string
  /** The column of its first character, if the text stands on one line just as it is. */
  readonly column: number | undefined
}

export interface List {
  readonly kind: "list"
  readonly place: Place
  readonly items: ReadonlyArray<Yaml>
}

export interface Mapping {
  readonly kind: "mapping"
  readonly place: Place
  readonly entries: ReadonlyMap<string, readonly [key: Scalar, value: Yaml]>
}

export type Yaml = Scalar | List | Mapping

const maxDepth = 64

/** For a description with all its imports, and with its aliases written out. The largest in the gallery has 0.2 million. */
const maxCharacters = 2_000_000

/** What is left of {@link maxCharacters}. */
export class Allowance {
  #left = maxCharacters

  spend(characters: number, place: Place): void {
    this.#left -= characters
    if (this.#left < 0)
      refuse(place, `with its imports and aliases, the description has over ${maxCharacters} characters`)
  }
}

const tooDeep = `the description nests deeper than ${maxDepth} levels`

/** The parser recurses, so brackets and dashes are counted before it sees them. */
const checkNesting = (source: string, place: Place): void => {
  let open = 0
  let onLine = 0
  for (const token of new Lexer().lex(source)) {
    if (token === "[" || token === "{") open++
    else if (token === "]" || token === "}") open = Math.max(open - 1, 0)
    else if (token === "-" || token === "?" || (token === ":" && open === 0)) onLine++
    else if (token.endsWith("\n")) onLine = 0
    if (open + onLine > maxDepth) refuse(place, tooDeep)
  }
}

interface Anchored {
  readonly node: Yaml
  readonly size: number
  readonly height: number
}

export const parseYaml = (source: string, file: string, allowance: Allowance): Yaml => {
  const start = { file, line: 1, column: 1 }
  allowance.spend(source.length, start)
  checkNesting(source, start)
  const lineCounter = new LineCounter()
  const placeOf = (offset: number): Place => {
    const { line, col } = lineCounter.linePos(offset)
    return { file, line, column: col }
  }
  // The library's check of keys takes quadratic time.
  const options = { schema: "failsafe", lineCounter, prettyErrors: false, uniqueKeys: false }
  const document = withinStack(start, tooDeep, () => parseDocument(source, options))
  for (const { code, message, pos } of document.errors) {
    refuse(placeOf(pos[0]), code === "RESOURCE_EXHAUSTION" ? tooDeep : `this is not YAML: ${message}`)
  }

  const anchors = new Map<string, Anchored>()
  let size = 0
  let deepest = 0

  const reach = (depth: number, place: Place): void => {
    if (depth > maxDepth) refuse(place, tooDeep)
    deepest = Math.max(deepest, depth)
  }

  const mappingOf = (pairs: ReadonlyArray<readonly [Yaml, Yaml]>, place: Place): Mapping => {
    const entries = new Map<string, readonly [Scalar, Yaml]>()
    const merged: Array<ReadonlyArray<Yaml>> = []
    for (const [key, value] of pairs) {
      if (key.kind !== "scalar") return refuse(key.place, "a key must be text; put it in quotes")
      if (entries.has(key.text)) refuse(key.place, `the key ${quote(key.text)} is there twice`)
      if (key.text === "<<") merged.push(value.kind === "list" ? value.items : [value])
      else entries.set(key.text, [key, value])
    }
    for (const other of merged.flat()) {
      if (other.kind !== "mapping") return refuse(other.place, "only a mapping can be merged")
      for (const [key, entry] of other.entries) if (!entries.has(key)) entries.set(key, entry)
    }
    return { kind: "mapping", place, entries }
  }

  const contentOf = (node: ParsedNode, place: Place, depth: number): Yaml => {
    const inner = (each: ParsedNode | null): Yaml => convert(each, place, depth + 1)
    if (isSeq(node)) return { kind: "list", place, items: node.items.map((item) => inner(item as ParsedNode)) }
    if (isMap(node))
      return mappingOf(
        node.items.map(({ key, value }) => [inner(key), inner(value)] as const),
        place
      )
    const text = isScalar(node) ? String(node.value ?? "") : ""
    const skipped = source.slice(node.range[0], node.range[1]).indexOf(text)
    size += text.length
    return { kind: "scalar", place, text, column: skipped === 0 || skipped === 1 ? place.column + skipped : undefined }
  }

  const convert = (node: ParsedNode | null, outer: Place, depth: number): Yaml => {
    if (!node?.range) return { kind: "scalar", place: outer, text: "", column: undefined }
    const place = placeOf(node.range[0])
    if (isAlias(node)) {
      const target = anchors.get(node.source) ?? refuse(place, `no finished anchor is named ${quote(node.source)}`)
      allowance.spend(target.size, place)
      size += target.size
      reach(depth + target.height, place)
      return target.node
    }
    const [sizeBefore, deepestBefore] = [size, deepest]
    deepest = 0
    reach(depth, place)
    size += 4
    const content = contentOf(node, place, depth)
    if (node.anchor) anchors.set(node.anchor, { node: content, size: size - sizeBefore, height: deepest - depth })
    deepest = Math.max(deepest, deepestBefore)
    return content
  }

  return convert(document.contents, start, 0)
}
