import { equal } from "node:assert"
import { join } from "node:path"
import { manyEntries } from "../data/tar.mjs"
import { ours, peer } from "../harness/contenders.mjs"
import { root } from "../harness/install.mjs"
import { tool } from "../harness/tools.mjs"

const command = join(root, "packages/cli/dist/unspool.js")

export const startUp = {
  name: "start-up",
  title: "`unspool list` on a tiny archive",
  target: 2.5,
  rounds: 25,
  prepare: (directory) => manyEntries(directory, 3),
  check: ({ input, output }) => equal(String(output), String(tool("tar", "-tf", input.path))),
  contenders: [
    ours(({ path }) => () => tool(process.execPath, command, "list", path), { external: true }),
    peer("node -e 0", () => () => tool(process.execPath, "-e", "0"), { external: true, checksItself: true })
  ]
}
