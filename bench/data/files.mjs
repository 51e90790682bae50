import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { between, mixed, seeded, word } from "./content.mjs"

/** Makes the data at a path once, however many workloads use it. Gives the path, and the facts that `make` gave. */
export const cached = async (directory, name, make) => {
  const path = join(directory, name)
  const facts = `${path}.json`
  if (!existsSync(facts)) writeFileSync(facts, JSON.stringify((await make(path)) ?? {}))
  return { path, ...JSON.parse(readFileSync(facts, "utf8")) }
}

/** Files of 1 to twice `meanSize` bytes, a hundred to a directory. */
export const files = (count, meanSize) => {
  const random = seeded(count)
  const pool = mixed(random, 24 << 20)
  let directory
  return Array.from({ length: count }, (_, index) => {
    if (index % 100 === 0) directory = `part${Math.floor(index / 1000)}/${word(random)}${index / 100}`
    const size = between(random, 1, 2 * meanSize)
    const start = between(random, 0, pool.length - size)
    return { path: `${directory}/${word(random)}-${index}.txt`, body: pool.subarray(start, start + size) }
  })
}

export const writeTree = (directory, members) => {
  for (const { path, body } of members) {
    mkdirSync(dirname(join(directory, path)), { recursive: true })
    writeFileSync(join(directory, path), body)
  }
}
