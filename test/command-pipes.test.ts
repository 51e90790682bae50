import { spawnSync } from "node:child_process"
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import * as Io from "@unspool/core/Io"
import * as Tar from "@unspool/core/Tar"
import { expect, it } from "vitest"
import { hasTools, root, scratch } from "./support/tools.ts"

const hasBash = hasTools("bash")

const tar = Io.runSync(Io.toBytes(Tar.write([{ path: "a", body: "content" }])))

/** The statuses of a writer and of the command that reads from it. */
const pipeInto = (writer, command) => {
  const cwd = scratch()
  writeFileSync(join(cwd, "plain.tar"), tar)
  const script = `{ ${writer}; } | "$0" "$1" ${command} >/dev/null; echo "\${PIPESTATUS[*]}"`
  const args = ["-c", script, process.execPath, join(root, "packages/cli/dist/unspool.js")]
  return { cwd, statuses: spawnSync("bash", args, { cwd, encoding: "utf8", timeout: 60_000 }).stdout.trim() }
}

// More padding than a pipe and the reader's buffers hold, so the writer is still at work when the marker is read.
const padded = "cat plain.tar; head -c 4000000 /dev/zero"

it.runIf(hasBash).each(["extract -", "extract /dev/stdin", "list -", "cat - a", "convert - b.tar"])(
  "`unspool %s` lets the writer finish its padding",
  (command) => expect(pipeInto(padded, command).statuses).toBe("0 0")
)

it.runIf(hasBash)("extracts an archive that is followed by endless input", () => {
  const { cwd, statuses } = pipeInto("cat plain.tar /dev/zero", "extract -")
  expect([statuses, readFileSync(join(cwd, "a"), "utf8")]).toEqual([expect.stringMatching(/^[1-9]\d* 0$/), "content"])
})
