import { spawn } from "node:child_process"
import { once } from "node:events"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { expect, it } from "vitest"
import { root, scratch } from "./support/tools.ts"

/** Sends the signal again at the worst moment: when the command has just heard of it. */
const repeat = 'process.once("SIGINT", () => process.nextTick(() => process.kill(process.pid, "SIGINT")))'

it("the command cleans up though one Ctrl+C reaches it twice, as it does under npm", async () => {
  const cwd = scratch()
  const command = [join(root, "packages/cli/dist/unspool.js"), "convert", "-", "copy.tar"]
  const child = spawn(process.execPath, ["--import", `data:text/javascript,${repeat}`, ...command], { cwd })
  const closed = once(child, "close")
  child.stdin.write(readFileSync(join(root, "test/released/1/pax.tar")).subarray(0, 5000))
  while (child.exitCode === null && readdirSync(cwd).length === 0) await setTimeout(2)
  child.kill("SIGINT")
  expect([await closed, readdirSync(cwd)]).toEqual([[null, "SIGINT"], []])
})
