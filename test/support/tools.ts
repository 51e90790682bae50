import { execFileSync, spawnSync } from "node:child_process"
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { onTestFinished } from "vitest"

export const root = fileURLToPath(new URL("../..", import.meta.url))

const skipped = (what) => {
  process.stderr.write(`\n*** SKIPPED: tests that need ${what} ***\n`)
  return false
}

/** Skips loudly, or fails where nothing may be skipped. */
export const missingTool = (name) => {
  if (process.env.UNSPOOL_REQUIRE_TOOLS) throw new Error(`${name} is required when UNSPOOL_REQUIRE_TOOLS is set`)
  return skipped(name)
}

/** For `it.runIf`: whether all these commands are installed. */
export const hasTools = (...names) =>
  names.every((name) => spawnSync("sh", ["-c", `command -v ${name}`]).status === 0 || missingTool(name))

/** A path in the reference material (corpus, vectors, oracle), which lies beside the checkout if anywhere. */
export const shared = (...parts) => join(root, "../shared", ...parts)

export const hasShared = () => existsSync(shared()) || skipped("the corpus in ../shared")

/** The path of StormLib's reference command, compiled on first use, or false. */
export const stormOracle = () => {
  if (!hasShared() || !hasTools("g++")) return false
  const cache = join(root, "node_modules/.cache")
  const oracle = join(cache, "storm-oracle")
  if (existsSync(oracle)) return oracle
  mkdirSync(cache, { recursive: true })
  const draft = `${oracle}.${process.pid}`
  const compiled = spawnSync("g++", ["-O2", shared("tools/storm-oracle.cpp"), "-lstorm", "-o", draft])
  if (compiled.status !== 0) return missingTool("StormLib (libstorm-dev)")
  renameSync(draft, oracle)
  return oracle
}

/** Runs a command and gives its standard output. */
export const runTool = (command, args, options = {}) =>
  execFileSync(command, args, { maxBuffer: 1 << 30, stdio: "pipe", ...options })

/** An empty directory that is removed when the current test ends. */
export const scratch = () => {
  const directory = mkdtempSync(join(tmpdir(), "unspool-"))
  onTestFinished(() => {
    spawnSync("chmod", ["-R", "u+rwX", directory])
    rmSync(directory, { recursive: true, force: true })
  })
  return directory
}
