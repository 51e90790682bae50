/** kaitai-struct-compiler's JavaScript, as a second opinion. It is under the GPL, and only tests use it. */
import { createRequire } from "node:module"
import { parse } from "yaml"

const require = createRequire(import.meta.url)
const compiler = require("kaitai-struct-compiler")
const { KaitaiStream } = require("kaitai-struct")

/** The compiler takes large integers as text. */
const revive = (_, value) => {
  if (typeof value !== "bigint") return value
  return BigInt.asIntN(32, value) === value ? Number(value) : String(value)
}

/** As in YAML 1.1, which the compiler reads on the JVM. */
const octal = { tag: "tag:yaml.org,2002:int", default: true, test: /^0[0-7]+$/, resolve: (text) => BigInt(`0o${text}`) }

const parseYaml = (text) =>
  parse(text, revive, { intAsBigInt: true, merge: true, customTags: (tags) => [octal, ...tags] })

const camelCase = (id) => id.replace(/(?<=.)_+(.?)/g, (_, first) => first.toUpperCase())

/** The generated classes. `imports` gives the text of a description by the last step of its path. */
export const compileOracle = async (text, imports) => {
  const description = parseYaml(text)
  const importYaml = async (path) => parseYaml(imports(path.split("/").at(-1)))
  const files = await compiler.compile("javascript", description, { importYaml }, false)
  const modules = new Map()
  const load = (path) => {
    if (!path.startsWith("./")) return require(path)
    if (!modules.has(path)) {
      const exports = {}
      modules.set(path, exports)
      new Function("exports", "require", files[`${path.slice(2)}.js`])(exports, load)
    }
    return modules.get(path)
  }
  const name = camelCase(description.meta.id).replace(/./, (first) => first.toUpperCase())
  const Main = load(`./${name}`)[name]
  const labels = new Set()
  const gather = (holder) => {
    for (const [key, value] of Object.entries(holder)) {
      if (typeof value === "number") labels.add(`${key} ${value}`)
      else if (typeof value !== "string") gather(value)
    }
  }
  modules.forEach(gather)
  return { labels, decode: (bytes) => new Main(new KaitaiStream(bytes.slice().buffer)) }
}

const attempt = (get) => {
  try {
    return get()
  } catch (error) {
    return error instanceof Error ? error : new Error(String(error))
  }
}

/** Compares two values with their instances. It gives the number of leaves, of those that fail in both, and what differs. */
export const compareWithOracle = (ourRoot, theirRoot, { labels }, contextOf) => {
  const result = { leaves: 0, failures: 0, differences: [] }
  const seen = new Set()
  const isSame = (ours, theirs) => {
    if (ours instanceof Uint8Array) return theirs instanceof Uint8Array && Buffer.compare(ours, theirs) === 0
    if (typeof ours === "string" && typeof theirs === "number") return labels.has(`${ours.toUpperCase()} ${theirs}`)
    if (typeof ours === "bigint") return Number(ours) === theirs
    // A stream has nothing to compare.
    if (theirs instanceof KaitaiStream) return typeof ours === "object"
    return ours === (theirs ?? undefined) || Object.is(ours, theirs)
  }
  const visit = (ours, theirs, path) => {
    const context = contextOf(ours)
    if (ours instanceof Error && theirs instanceof Error) result.failures++
    else if (Array.isArray(ours) && Array.isArray(theirs) && ours.length === theirs.length) {
      for (const [index, each] of ours.entries()) visit(each, theirs[index], `${path}[${index}]`)
    } else if (context && theirs?._io) {
      if (seen.has(ours)) return
      seen.add(ours)
      for (const id of [...Object.keys(ours), ...context.onDemand]) {
        visit(
          attempt(() => ours[id]),
          attempt(() => theirs[camelCase(id)]),
          `${path}.${id}`
        )
      }
    } else if (isSame(ours, theirs)) result.leaves++
    else result.differences.push(`${path}: ${String(ours).slice(0, 200)}, not ${String(theirs).slice(0, 200)}`)
  }
  visit(ourRoot, theirRoot, "")
  return result
}
