// Gives this directory the peers, and links to the built packages, so that workloads import both by name.
import { existsSync, mkdirSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { root } from "../../scripts/setup/files.mjs"
import { peers } from "../../scripts/setup/steps.mjs"
import { update } from "../../scripts/setup/update.mjs"

export const install = async () => {
  await update(peers)
  const scope = join(root, "bench/node_modules/@unspool")
  mkdirSync(scope, { recursive: true })
  for (const name of ["core", "node", "kaitai"]) {
    if (!existsSync(join(scope, name))) symlinkSync(`../../../packages/${name}`, join(scope, name))
  }
}
