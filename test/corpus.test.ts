import { execFile } from "node:child_process"
import { promisify } from "node:util"
import { expect, it } from "vitest"
import { hasShared, hasTools, root, shared } from "./support/tools.ts"

it.runIf(hasShared()).each(["tar", "mpq"])(
  "the command reads the whole %s corpus",
  { timeout: 600_000 },
  async (format) => {
    const args = ["test/reference/conform.mjs", shared("corpus", format, "expected.json")]
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root }).catch((error) => error)
    expect(stdout).toMatch(/^\d+ passed, 0 failed\n$/)
  }
)

it.runIf(hasShared() && hasTools("python3"))("the command passes the Kaitai corpus", { timeout: 600_000 }, async () => {
  const args = [shared("tools/conform-kaitai.py"), shared("corpus/kaitai/expected.json")]
  const { stdout } = await promisify(execFile)("python3", args, { cwd: root }).catch((error) => error)
  expect(stdout).toMatch(/^\d+ passed, 0 failed\n$/)
})
