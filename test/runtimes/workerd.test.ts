import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { createRequire } from "node:module"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { gzipSync } from "node:zlib"
import { build } from "esbuild"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { write } from "../../packages/core/test/tar/blocks.ts"
import { suiteDirectory } from "../install/support.ts"
import { prose } from "../support/bytes.ts"
import { root } from "../support/tools.ts"
import { hasRuntimes, inRuntimes } from "./support.ts"

/** The worker listens on loopback, and its `fetch` may reach nothing. */
const configuration = (compatibilityDate) => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [
      (name = "main", worker = (
        modules = [(name = "worker.js", esModule = embed "worker.js")],
        compatibilityDate = "${compatibilityDate}"
      )),
      (name = "internet", network = (allow = []))
    ],
    sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]
  );`

// Before 2025-08-15 there is no MessageChannel.
describe.runIf(await hasRuntimes()).each(["2024-01-01", "2025-08-15", "2026-12-01"])("workerd as of %s", (date) => {
  const directory = suiteDirectory()
  const session = {}
  const post = async (path, body) =>
    (await fetch(`http://127.0.0.1:${session.port}${path}`, { method: "POST", body })).json()

  beforeAll(async () => {
    await build({
      entryPoints: [join(root, "test/runtimes/worker.ts")],
      outdir: directory,
      tsconfig: join(root, "tsconfig.json"),
      bundle: true,
      format: "esm"
    })
    writeFileSync(join(directory, "config.capnp"), configuration(date))
    const { default: workerd } = createRequire(import.meta.url)(inRuntimes("workerd"))
    session.child = spawn(workerd, ["serve", "config.capnp", "--control-fd=3"], {
      cwd: directory,
      stdio: ["ignore", "inherit", "inherit", "pipe"]
    })
    for await (const line of createInterface({ input: session.child.stdio[3] })) {
      session.port = JSON.parse(line).port
      return
    }
    throw new Error("workerd did not start")
  })

  afterAll(async () => {
    if (session.child?.kill("SIGKILL")) await once(session.child, "exit")
  })

  const sample = readFileSync(join(root, "examples/sample.tar.gz"))

  it("lists a tar.gz as it arrives", async () => {
    const { paths } = await post("/stream", sample)
    expect(paths).toEqual(["sample/hello.txt", "sample/latest", "sample/notes/größe.txt", "sample/turns.csv"])
  })

  it("gives a typed error for one that is cut short", async () => {
    expect(await post("/stream", sample.subarray(0, 600))).toMatchObject({ error: "Truncated" })
  })

  it("pauses in long work", async () => {
    const body = prose(2000)
    const paths = Array.from({ length: 20_000 }, (_, index) => `file-${index}`)
    const answer = await post("/memory", gzipSync(write(paths.map((path) => ({ path, body }))), { level: 1 }))
    expect(answer.paths).toEqual(paths)
    expect(answer.turns).toBeGreaterThan(0)
  })
})
