import { closeSync, createReadStream, createWriteStream, openSync, readFileSync, writeFileSync } from "node:fs"
import { open } from "node:fs/promises"
import { join } from "node:path"
import { Readable } from "node:stream"
import { pathToFileURL } from "node:url"
import { brotliCompressSync, brotliDecompressSync, constants, gunzipSync, gzipSync } from "node:zlib"
import { FileSystem } from "@effect/platform/FileSystem"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Brotli from "@unspool/node/Brotli"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as PlatformDevice from "@unspool/node/PlatformDevice"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { describe, expect, it, onTestFinished } from "vitest"
import { interpret } from "../examples/interpreter.ts"
import { memoryFileSystem, runScript, sink } from "../packages/node/test/devices/support.ts"
import { chunked, concat } from "./support/bytes.ts"
import { readCases, rewriteCases, seekCases, writeCases } from "./support/contract.ts"
import { hasTools, runTool, scratch } from "./support/tools.ts"

const fileOf = (bytes) => {
  const path = join(scratch(), "file")
  if (bytes !== undefined) writeFileSync(path, bytes)
  return path
}

const handleOf = async (path, flags) => {
  const handle = await open(path, flags)
  onTestFinished(() => handle.close())
  return handle
}

const fifo = () => {
  const path = fileOf()
  runTool("mkfifo", [path])
  return path
}

const streamOf = (bytes, size) => Device.fromStream(Stream.fromIterable(chunked(bytes, size)))

const inLayer = (layer, device) => (program) => Effect.runPromise(Effect.provide(Io.run(program, device), layer))

const onOpenFile = (path, flag) => (program) =>
  Effect.flatMap(FileSystem, (system) => system.open(path, { flag })).pipe(
    Effect.flatMap((file) => Io.run(program, NodeDevice.effectFile(file))),
    Effect.scoped,
    Effect.provide(NodeFileSystem.layer),
    Effect.runPromise
  )

const toFile = (deviceAt, initial) => async () => {
  const path = fileOf(initial)
  return { device: await deviceAt(path), written: () => readFileSync(path) }
}

/** For an interpreter that gives what was written, in place of the program's result. */
const capturing = (interpreter) => () => {
  const seen = {}
  const device = async (program) => {
    seen.written = await interpreter(Io.map(program, (result) => Object.assign(seen, { result })))
    return seen.result
  }
  return { device, written: () => seen.written }
}

const wrapped = (writer, unpack) => () => {
  const { device, written } = sink()
  return { device: writer(device, { level: 1 }), written: () => unpack(written()) }
}

const seekable = {
  runSync: (bytes) => (program) => Io.runSync(program, bytes),
  "the example interpreter": (bytes) => (program) => interpret(program, bytes),
  "Device.fromBytes": Device.fromBytes,
  "Device.buffered": (bytes) => Device.buffered(streamOf(bytes, 50_000)),
  "NodeDevice.bytes": NodeDevice.bytes,
  "a path": (bytes) => NodeDevice.file(fileOf(bytes)),
  "a URL, on the thread pool": (bytes) => NodeDevice.file(pathToFileURL(fileOf(bytes)), { async: true }),
  "a file handle": async (bytes) => NodeDevice.file(await handleOf(fileOf(bytes))),
  "NodeDevice.update": (bytes) => NodeDevice.update(fileOf(bytes)),
  "NodeDevice.spooled": (bytes) => NodeDevice.spooled(streamOf(bytes, 50_000)),
  "an open file of a FileSystem": (bytes) => onOpenFile(fileOf(bytes), "r"),
  "Node's FileSystem": (bytes) => inLayer(NodeFileSystem.layer, PlatformDevice.file(fileOf(bytes))),
  "a FileSystem in memory": (bytes) => inLayer(memoryFileSystem(new Map([["a", bytes]])), PlatformDevice.file("a"))
}

const sequential = {
  "an Effect Stream": (bytes) => streamOf(bytes, 1021),
  "a Node stream": (bytes) => NodeDevice.readable(Readable.from(chunked(bytes, 9973))),
  createReadStream: (bytes) => NodeDevice.readable(() => createReadStream(fileOf(bytes))),
  "portable gzip": (bytes) => Gzip.reader(Device.fromBytes(gzipSync(bytes, { level: 1 }))),
  "native gzip": (bytes) => Gzip.reader(NodeDevice.bytes(gzipSync(bytes, { level: 1 }))),
  brotli: (bytes) =>
    Brotli.reader(streamOf(brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } }), 9973))
}

const rewritable = {
  "Io.toBytes": capturing((program) => Io.runSync(Io.toBytes(program))),
  "a new file": toFile(NodeDevice.output),
  "a replaced file, on the thread pool": toFile((path) => NodeDevice.output(path, { async: true }), "old"),
  "a file handle": toFile(async (path) => NodeDevice.output(await handleOf(path, "w+"))),
  "NodeDevice.update": toFile(NodeDevice.update, ""),
  "an open file of a FileSystem": toFile((path) => onOpenFile(path, "w+")),
  "Node's FileSystem": toFile((path) => inLayer(NodeFileSystem.layer, PlatformDevice.output(path)), "old"),
  "a FileSystem in memory": () => {
    const files = new Map()
    return { device: inLayer(memoryFileSystem(files), PlatformDevice.output("a")), written: () => files.get("a") }
  }
}

const writable = {
  "Io.toStream": capturing(async (program) =>
    concat([...(await Effect.runPromise(Stream.runCollect(Io.toStream(program))))])
  ),
  "a Node stream": sink,
  "a Node stream that stays open": () => sink({ end: false }),
  createWriteStream: toFile((path) => NodeDevice.writable(() => createWriteStream(path))),
  "native gzip": wrapped(Gzip.writer, gunzipSync),
  brotli: wrapped(Brotli.writer, brotliDecompressSync)
}

const meets = (verb, interpreters, cases) =>
  describe.each(Object.entries(interpreters))(`${verb} %s`, (_, make) => {
    for (const { name, run } of cases) it(name, () => run(make))
  })

meets("reading and seeking with", seekable, [...readCases, ...seekCases])
meets("reading with", sequential, readCases)
meets("writing, reading and seeking with", rewritable, [...writeCases, ...rewriteCases])
meets("writing with", writable, writeCases)

describe.runIf(hasTools("mkfifo"))("a path to a FIFO", () => {
  const feeding = (bytes) => {
    const path = fifo()
    return async (program) => {
      // A program that stops early breaks the pipe, and one that has ended leaves no reader to wait for.
      const feed = Effect.ignore(Io.run(Io.write(bytes), NodeDevice.output(path)))
      return Effect.runPromise(
        Effect.raceFirst(Io.run(program, NodeDevice.file(path)), Effect.andThen(feed, Effect.never))
      )
    }
  }
  const draining = () => {
    const path = fifo()
    const received = createReadStream(path).toArray()
    return { device: NodeDevice.output(path), written: async () => concat(await received) }
  }
  meets("reading with", { "NodeDevice.file": feeding }, readCases)
  meets("writing with", { "NodeDevice.output": draining }, writeCases)
})

// A process has one standard input, so each case needs a process: these are the ones that depend most on the device.
describe.each(["a pipe", "a file"])("standard input and output as %s", (kind) => {
  const chosen = (cases, pattern) => cases.filter(({ name }) => pattern.test(name))
  const descriptor = (path, flags) => {
    const fd = openSync(path, flags)
    onTestFinished(() => closeSync(fd))
    return fd
  }

  it.each(chosen(readCases, /empty|growing|skips|stop before|gzip/))("$name", async ({ name, run }) => {
    const input = await run((bytes) => Promise.reject(bytes)).catch((bytes) => bytes)
    const script = `await contract.readCases.find(({ name }) => name === ${JSON.stringify(name)}).run(() => NodeDevice.stdin)`
    const options =
      kind === "a pipe"
        ? { attend: (child) => child.stdin.end(input) }
        : { stdio: [descriptor(fileOf(input), "r"), "pipe", "pipe"] }
    expect(await runScript(script, options)).toMatchObject({ status: 0, stderr: "" })
  })

  it.each(chosen(writeCases, /in order|tiny/))("$name", async ({ name, run }) => {
    const script = `
      const stop = () => process.exit(0)
      await contract.writeCases.find(({ name }) => name === ${JSON.stringify(name)}).run(() => ({ device: NodeDevice.stdout, written: stop }))`
    const path = fileOf("")
    const { stderr, stdout } = await runScript(script, {
      stdio: ["pipe", kind === "a pipe" ? "pipe" : descriptor(path, "w"), "pipe"]
    })
    expect(stderr).toBe("")
    await run(() => ({ device: sink().device, written: () => (kind === "a pipe" ? stdout : readFileSync(path)) }))
  })
})

describe("the contract", () => {
  it("catches a device that loses a byte, and one that drops a write", async () => {
    await expect(readCases[1].run((bytes) => Device.fromBytes(bytes.subarray(1)))).rejects.toThrow(/bytes/)
    const deaf = () => ({ device: Device.make(Io.succeed({ write: () => Io.void })), written: () => [] })
    await expect(writeCases[1].run(deaf)).rejects.toThrow(/bytes/)
  })
})
