import { spawnSync } from "node:child_process"
import { createHash } from "node:crypto"
import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs"
import { join } from "node:path"
import { cache, root } from "../../scripts/setup/files.mjs"

const source = join(root, "test/reference/storm-oracle.cpp")
const edition = createHash("sha256").update(readFileSync(source)).digest("hex").slice(0, 12)

/** Where StormLib's reference command is, once it has been compiled. */
export const stormOracle = join(cache, `storm-oracle-${edition}`)

/** Compiles it if need be, and tells whether it is there. That takes g++ and StormLib (libstorm-dev). */
export const compileStormOracle = () => {
  if (existsSync(stormOracle)) return true
  mkdirSync(cache, { recursive: true })
  const draft = `${stormOracle}.${process.pid}`
  if (spawnSync("g++", ["-std=c++17", "-O2", source, "-lstorm", "-o", draft]).status !== 0) return false
  renameSync(draft, stormOracle)
  return true
}
