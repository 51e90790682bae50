import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, mkdtempSync, readdirSync, readlinkSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Writable } from "node:stream"
import { SystemError } from "@effect/platform/Error"
import * as FileSystem from "@effect/platform/FileSystem"
import * as Io from "@unspool/core/Io"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { buildSync } from "esbuild"
import { afterAll } from "vitest"
import { concat } from "../../../../test/support/bytes.ts"
import { root } from "../../../../test/support/tools.ts"

export const run = (program, device) => Effect.runPromise(Io.run(program, device))

export const failure = (program, device) => Effect.runPromise(Effect.flip(Io.run(program, device)))

export const readAll = Io.gen(function* () {
  const parts = []
  for (let part = yield* Io.read(2 ** 20); part.length > 0; part = yield* Io.read(2 ** 20)) parts.push(part)
  return concat(parts)
})

/** A stream that is slow to take bytes, as a device, and what it has taken. */
export const sink = (options) => {
  const parts = []
  const stream = new Writable({
    write(chunk, _, done) {
      parts.push(chunk)
      setImmediate(done)
    }
  })
  return { stream, device: NodeDevice.writable(stream, options), written: () => concat(parts) }
}

export const hasProc = existsSync("/proc/self/fd")

/** The files under `directory` that this process has open, where the system tells. */
export const openFilesIn = (directory) =>
  (hasProc ? readdirSync("/proc/self/fd") : [])
    .filter((fd) => existsSync(`/proc/self/fd/${fd}`))
    .map((fd) => readlinkSync(`/proc/self/fd/${fd}`))
    .filter((path) => path.startsWith(directory))

let scripts = ""
let scriptCount = 0
afterAll(() => scripts && rmSync(scripts, { recursive: true }))

/** Bundles the modules once, and gives the path of a script that has them in scope. */
export const scriptPath = (source) => {
  if (scripts === "") {
    scripts = mkdtempSync(join(tmpdir(), "unspool-"))
    const contents = `
      export * as contract from "./test/support/contract.ts"
      export * as Effect from "effect/Effect"
      export * as Gzip from "@unspool/core/Gzip"
      export * as Io from "@unspool/core/Io"
      export * as NodeDevice from "@unspool/node/NodeDevice"
      export { isOpenOutput } from "./packages/node/src/internal/fs/openFiles.ts"`
    const options = { bundle: true, platform: "node", format: "esm", tsconfig: join(root, "tsconfig.json") }
    buildSync({ ...options, stdin: { contents, resolveDir: root }, outfile: join(scripts, "bundle.mjs") })
  }
  const path = join(scripts, `${scriptCount++}.mjs`)
  const prelude = `
    import { contract, Effect, Gzip, Io, NodeDevice, isOpenOutput } from "./bundle.mjs"
    const run = (program, device) => Effect.runPromise(Io.run(program, device))
    const failure = (program, device) => Effect.runPromise(Effect.flip(Io.run(program, device)))`
  writeFileSync(path, `${prelude}\n${source}`)
  return path
}

/** Runs a script in a process of its own. `attend` gets the process as soon as it has started. */
export const runScript = async (source, { attend, env, stdio = "pipe", under = [] } = {}) => {
  const [command, ...args] = [...under, process.execPath, scriptPath(source)]
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio, timeout: 60_000 })
  const [stdout, stderr] = [[], []]
  child.stdout?.on("data", (chunk) => stdout.push(chunk))
  child.stderr?.on("data", (chunk) => stderr.push(chunk))
  // A script may end before it has read all of its input.
  child.stdin?.on("error", () => {})
  attend?.(child)
  const [code, signal] = await once(child, "close")
  return { status: code ?? signal, stdout: concat(stdout), stderr: Buffer.concat(stderr).toString() }
}

/** A `FileSystem` over a Map from path to bytes. Its reads are short, and its calls let other fibers in. */
export const memoryFileSystem = (files) => {
  const slowly = (compute) => Effect.andThen(Effect.yieldNow(), Effect.sync(compute))
  const stat = (path) =>
    Effect.suspend(() =>
      files.has(path)
        ? Effect.succeed({
            type: "File",
            size: BigInt(files.get(path).length),
            mode: 0o644,
            dev: 0,
            ino: Option.none()
          })
        : Effect.fail(new SystemError({ reason: "NotFound", module: "FileSystem", method: "stat" }))
    )
  const handle = (path, cursor = 0) => ({
    stat: stat(path),
    sync: Effect.void,
    seek: (offset) =>
      slowly(() => {
        cursor = Number(offset)
      }),
    read: (buffer) =>
      slowly(() => {
        const part = files.get(path).subarray(cursor, cursor + Math.min(buffer.length, 50_000))
        buffer.set(part)
        cursor += part.length
        return BigInt(part.length)
      }),
    writeAll: (bytes) =>
      slowly(() => {
        const next = new Uint8Array(Math.max(files.get(path).length, cursor + bytes.length))
        next.set(files.get(path))
        next.set(bytes, cursor)
        files.set(path, next)
        cursor += bytes.length
      })
  })
  return FileSystem.layerNoop({
    stat,
    open: (path, options) =>
      Effect.suspend(() => {
        if (options?.flag?.startsWith("w")) files.set(path, new Uint8Array(0))
        return Effect.as(stat(path), handle(path))
      }),
    rename: (from, to) => slowly(() => files.set(to, files.get(from)).delete(from)),
    remove: (path) => slowly(() => files.delete(path))
  })
}
