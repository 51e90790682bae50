import { execFileSync, spawnSync } from "node:child_process"
import { existsSync, mkdirSync } from "node:fs"
import { dirname, join } from "node:path"
import { root } from "./install.mjs"

export const tool = (command, ...args) => execFileSync(command, args, { maxBuffer: Infinity, stdio: "pipe" })

export const toolToNowhere = (command, ...args) => execFileSync(command, args, { stdio: "ignore" })

export const stormOracle = join(root, "bench/node_modules/.cache/storm-oracle")

/** Compiles StormLib's reference command on first use. It needs g++, libstorm-dev and its source beside the checkout. */
export const hasStormOracle = () => {
  const source = join(root, "../shared/tools/storm-oracle.cpp")
  if (existsSync(stormOracle)) return true
  if (!existsSync(source)) return false
  mkdirSync(dirname(stormOracle), { recursive: true })
  return spawnSync("g++", ["-O2", source, "-lstorm", "-o", stormOracle]).status === 0
}
