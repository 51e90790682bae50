import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { expect, it } from "vitest"
import { root } from "../../../../test/support/tools.ts"

it("has the needs of a program in its type, and refuses a device that does not meet them", () => {
  const args = [join(root, "node_modules/typescript/bin/tsc"), "-p", "packages/core/test/io", "--listFiles"]
  const { status, stdout } = spawnSync(process.execPath, args, { cwd: root, encoding: "utf8" })
  expect(stdout.split("\n").filter((line) => line.includes("error TS"))).toEqual([])
  expect(stdout).toContain("types.check.ts")
  expect(status).toBe(0)
})
