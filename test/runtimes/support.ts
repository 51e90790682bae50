import { join } from "node:path"
import { hasRegistry, run } from "../install/support.ts"
import { root } from "../support/tools.ts"

/** For `describe.runIf`: installs the runtimes if they can be had, and tells whether they are there. */
export const hasRuntimes = async () => {
  if (!hasRegistry()) return false
  await run(root, process.execPath, "scripts/setup.mjs", "runtimes")
  return true
}

export const inRuntimes = (path) => join(root, "test/runtimes/node_modules", path)
