import { equal } from "node:assert"
import { execFileSync } from "node:child_process"
import { join } from "node:path"
import { root } from "../../scripts/setup/files.mjs"
import { manyEntries } from "../data/tar.mjs"
import { ours, peer } from "../harness/contenders.mjs"
import { tool } from "../harness/tools.mjs"

const command = join(root, "packages/cli/dist/unspool.js")

/** With this set, Node spends longer on loading certificates than on starting, which would flatter the ratio. */
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env
const node = (...args) => execFileSync(process.execPath, args, { env })

const startUp = {
  name: "start-up",
  title: "`unspool list` on a tiny archive",
  target: 2.5,
  rounds: 25,
  prepare: (directory) => manyEntries(directory, 3),
  check: ({ input, output }) => equal(String(output), String(tool("tar", "-tf", input.path))),
  contenders: [
    ours(
      ({ path }) =>
        () =>
          node(command, "list", path),
      { external: true }
    ),
    peer("node -e 0", () => () => node("-e", "0"), { external: true, checksItself: true })
  ]
}

export const workloads = [startUp]
