import { describe, expect, it } from "vitest"
import { attempt, run } from "../install/support.ts"
import { root } from "../support/tools.ts"
import { hasRuntimes, inRuntimes } from "./support.ts"

/** The Node package's own tests, and those of its devices and of the command. */
const tests = ["packages/node/", "test/contract.test.ts", "test/command.test.ts"]

describe.runIf(await hasRuntimes()).each([22, 24])("Node %d", (major) => {
  it("passes the tests of the Node package", { timeout: 1_200_000 }, async () => {
    const node = inRuntimes(`node${major}/bin/node`)
    expect(await run(root, node, "--version")).toMatch(`v${major}.`)
    const vitest = ["node_modules/vitest/vitest.mjs", "run", "--project=effect3", "--maxWorkers=1"]
    const { error, stderr, stdout } = await attempt(root, node, ...vitest, ...tests)
    expect(error?.code, stdout + stderr).toBeUndefined()
    expect(stdout).toMatch(/Tests +\d{3,} passed/)
  })
})
