import { execFileSync, spawnSync } from "node:child_process"
import { existsSync, mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { onTestFinished } from "vitest"
import { compileStormOracle, stormOracle as oraclePath } from "../reference/oracle.mjs"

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

/** A path in the directory beside the checkout that holds other people's archives, if there is one. */
export const shared = (...parts) => join(root, "../shared", ...parts)

export const hasShared = () => existsSync(shared("corpus")) || skipped("the corpus in ../shared")

/** The path of StormLib's reference command, or false. */
export const stormOracle = () => (compileStormOracle() ? oraclePath : missingTool("g++ and StormLib (libstorm-dev)"))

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
