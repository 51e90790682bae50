import { createHash } from "node:crypto"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { Readable, Transform } from "node:stream"
import { pipeline } from "node:stream/promises"
import { setTimeout } from "node:timers/promises"
import * as Archive from "@unspool/core/Archive"
import * as Disk from "@unspool/node/Disk"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import { expect, it } from "vitest"
import { concat, noise } from "../../../../test/support/bytes.ts"
import { scratch } from "../../../../test/support/tools.ts"
import { failure, readAll, run, runScript, sink } from "./support.ts"

it.each([
  ["a plain tar", {}],
  ["a tar.gz", { wrapper: "gzip" }],
  ["an MPQ", { format: "mpq" }]
])("a hash on the way sees the whole download of %s", async (_, options) => {
  const { device, written } = sink()
  await Effect.runPromise(Archive.write(device, [{ path: "a", body: "content" }], options))
  const parts = [written(), new Uint8Array(1_000_000), noise(256)]
  const download = async function* () {
    for (const part of parts) yield await setTimeout(20, part)
  }
  const hash = createHash("sha256")
  const hashing = new Transform({ transform: (chunk, _, done) => done(null, hash.update(chunk) && chunk) })
  const directory = scratch()
  await Promise.all([
    pipeline(Readable.from(download()), hashing),
    Effect.runPromise(Disk.extract(NodeDevice.readable(hashing), directory))
  ])
  expect(hash.digest("hex")).toBe(createHash("sha256").update(concat(parts)).digest("hex"))
  expect(readFileSync(join(directory, "a"), "utf8")).toBe("content")
})

it("a second run on one stream fails, and does not take it for empty", async () => {
  const device = NodeDevice.readable(Readable.from([noise(10)]))
  await run(readAll, device)
  expect((await failure(readAll, device)).message).toMatch("an earlier run")
})

it("standard input that gets unread bytes back does not keep the process alive", async () => {
  const script = `
    const more = () => new Promise((resolve) => { process.stdin.once("data", () => setImmediate(resolve)); console.log("more") })
    await run(Io.andThen(Io.read(1), Io.lift(Effect.promise(more))), NodeDevice.stdin)`
  const attend = (child) => {
    child.stdin.write("a")
    child.stdout.once("data", () => child.stdin.write("bc"))
  }
  expect(await runScript(script, { attend })).toMatchObject({ status: 0, stderr: "" })
})
