import { spawn } from "node:child_process"
import { once } from "node:events"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { setImmediate, setTimeout } from "node:timers/promises"
import { expect, it } from "vitest"
import { root, scratch } from "./support/tools.ts"

it("the command cleans up though one Ctrl+C reaches it several times, as it does under npm", async () => {
  const cwd = scratch()
  const child = spawn(process.execPath, [join(root, "packages/cli/dist/unspool.js"), "convert", "-", "copy.tar"], {
    cwd
  })
  const closed = once(child, "close")
  child.stdin.write(readFileSync(join(root, "test/released/1/pax.tar")).subarray(0, 5000))
  while (child.exitCode === null && readdirSync(cwd).length === 0) await setTimeout(2)
  for (const end = Date.now() + 100; Date.now() < end && child.kill("SIGINT"); ) await setImmediate()
  expect([await closed, readdirSync(cwd)]).toEqual([[null, "SIGINT"], []])
})
