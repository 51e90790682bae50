import * as fs from "node:fs"
import { open } from "node:fs/promises"
import { join } from "node:path"
import { FileSystem } from "@effect/platform/FileSystem"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as PlatformDevice from "@unspool/node/PlatformDevice"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { chunked, noise, sameBytes, text, utf8 } from "../../../../test/support/bytes.ts"
import { effectVersion, wasInterrupted } from "../../../../test/support/effect.ts"
import { hasTools, runTool, scratch } from "../../../../test/support/tools.ts"
import { isOpenOutput } from "../../src/internal/fs/openFiles.ts"
import { failure, hasProc, memoryFileSystem, openFilesIn, readAll, run, runScript } from "./support.ts"

const isRoot = process.getuid?.() === 0

const place = (content) => {
  const directory = fs.realpathSync(scratch())
  const path = join(directory, "x.tar")
  if (content !== undefined) fs.writeFileSync(path, content)
  return {
    directory,
    path,
    content: () => fs.readFileSync(path, "utf8"),
    names: () => fs.readdirSync(directory).sort()
  }
}

const put = (words) => Io.write(utf8(words))

const nextTurn = Io.lift(Effect.promise(() => new Promise(setImmediate)))

/** `@effect/platform` works only with Effect 3. */
const hasPlatform = effectVersion === 3

const withNode = (effect) => (hasPlatform ? Effect.provide(effect, NodeFileSystem.layer) : effect)

/** Interrupts the effect after this many turns of the event loop. */
const cutShort = (effect, turns) => {
  const controller = new AbortController()
  const count = (left) => (left === 0 ? controller.abort() : setImmediate(count, left - 1))
  setImmediate(count, turns)
  return Effect.runPromiseExit(effect, { signal: controller.signal })
}

describe.each([{ async: false }, { async: true }])("file with %o", (options) => {
  it("names the file and the cause in one line", async () => {
    const { directory, path } = place()
    const missing = await failure(readAll, NodeDevice.file(path, options))
    expect(missing).toMatchObject({
      _tag: "DeviceError",
      code: "ENOENT",
      message: `${path}: no such file or directory`
    })
    expect(missing.cause.syscall).toBe("open")
    expect((await failure(readAll, NodeDevice.file(directory, options))).message).toBe(`${directory}: is a directory`)
    for (const odd of ["a\0b", new URL("data:,x")])
      expect((await failure(readAll, NodeDevice.file(odd, options)))._tag).toBe("DeviceError")
    expect(openFilesIn(directory)).toEqual([])
  })

  it("reads and writes past 4 GiB", async () => {
    const { path } = place()
    const far = 2 ** 32 + 5
    await run(Io.andThen(Io.seek(far), put("far")), NodeDevice.output(path, options))
    const program = Io.forEach([Io.size, Io.skip(far), Io.map(readAll, text)], (step) => step)
    expect(await run(program, NodeDevice.file(path, options))).toEqual([far + 3, undefined, "far"])
  })

  it("finds that a file has shrunk, and gives no stale memory", async () => {
    const { path } = place(noise(100_000))
    const program = Io.andThen(
      Io.sync(() => fs.truncateSync(path, 10)),
      Io.readExactly(50_000)
    )
    expect(await failure(program, NodeDevice.file(path, options))).toMatchObject({ _tag: "Truncated", available: 10 })
  })

  it.runIf(hasProc)("reads files that give a false size", async () => {
    for (const path of ["/proc/version", "/sys/devices/system/cpu/online"].filter(fs.existsSync)) {
      expect(text(await run(readAll, NodeDevice.file(path, options)))).toBe(fs.readFileSync(path, "utf8"))
      expect(await run(Io.size, NodeDevice.spooled(NodeDevice.file(path, options)))).toBe(fs.readFileSync(path).length)
    }
  })

  it("leaves a caller's handle open and in place, and notices when the caller closes it", async () => {
    const handle = await open(place("abcdef").path)
    await handle.read(Buffer.alloc(2), 0, 2, null)
    expect(text(await run(readAll, NodeDevice.file(handle, options)))).toBe("abcdef")
    expect(await handle.readFile("utf8")).toBe("cdef")
    const closing = Io.andThen(Io.lift(Effect.promise(() => handle.close())), readAll)
    expect((await failure(closing, NodeDevice.file(handle, options))).code).toBe("EBADF")
  })
})

describe("file", () => {
  it("works under runSync", () => {
    expect(text(Io.runSync(Io.using(readAll, NodeDevice.file(place("abc").path))))).toBe("abc")
  })

  it("reads character devices, in sequence", async () => {
    expect(await run(readAll, NodeDevice.file("/dev/null"))).toHaveLength(0)
    expect(await run(Io.readExactly(3), NodeDevice.file("/dev/zero"))).toEqual(new Uint8Array(3))
    expect((await failure(Io.size, NodeDevice.file("/dev/zero"))).message).toBe("this device cannot seek")
  })

  it.runIf(hasTools("mkfifo"))("waits on a FIFO, as output does, and can be interrupted there", async () => {
    const { directory, path } = place()
    runTool("mkfifo", [path])
    for (const waiting of [Io.run(readAll, NodeDevice.file(path)), Io.run(put("x"), NodeDevice.output(path))]) {
      expect(wasInterrupted(await cutShort(waiting, 20))).toBe(true)
      await vi.waitFor(() => expect(openFilesIn(directory)).toEqual([]))
    }
    expect(fs.statSync(path).isFIFO()).toBe(true)
  })

  it.runIf(hasTools("mkfifo"))("reads and writes handles that lead to a pipe", async () => {
    const { path } = place()
    runTool("mkfifo", [path])
    const [reader, writer] = await Promise.all([open(path, "r"), open(path, "w")])
    const content = noise(300_000)
    const writing = run(Io.write(content), NodeDevice.output(writer)).then(() => writer.close())
    const [received] = await Promise.all([run(readAll, NodeDevice.file(reader)), writing])
    await reader.close()
    expect(sameBytes(received, content)).toBe(true)
  })

  it("streams 1 GiB without holding it", async () => {
    const { path } = place("")
    fs.truncateSync(path, 2 ** 30)
    const { stdout } = await runScript(`
      const before = process.memoryUsage.rss()
      let [total, peak] = [0, 0]
      await run(Io.gen(function* () {
        for (let part; (part = yield* Io.read(2 ** 20)).length > 0; total += part.length) peak = Math.max(peak, process.memoryUsage.rss())
      }), NodeDevice.file(${JSON.stringify(path)}))
      console.log(JSON.stringify([total, peak - before]))`)
    const [total, growth] = JSON.parse(text(stdout))
    expect(total).toBe(2 ** 30)
    expect(growth).toBeLessThan(150e6)
  })
})

const outputs = {
  output: NodeDevice.output,
  "output on the thread pool": (path) => NodeDevice.output(path, { async: true }),
  ...(hasPlatform && { "PlatformDevice.output": PlatformDevice.output })
}

describe.each(Object.entries(outputs))("%s", (_, output) => {
  const write = (program, path) => Effect.runPromise(withNode(Io.run(program, output(path))))
  const refusal = (path) => Effect.runPromise(withNode(Effect.flip(Io.run(put("new"), output(path)))))

  it("keeps the old file until the end, and then its mode", async () => {
    const { content, names, path } = place("old")
    fs.chmodSync(path, 0o751)
    expect(await write(Io.andThen(Io.write(noise(100_000).fill(97)), Io.sync(content)), path)).toBe("old")
    expect([content().length, fs.statSync(path).mode & 0o7777, names()]).toEqual([100_000, 0o751, ["x.tar"]])
  })

  it("gives a new file the usual mode, whatever the length of its name", async () => {
    const { directory, path } = place("usual")
    const longest = join(directory, "n".repeat(255))
    await write(put("new"), longest)
    expect(fs.statSync(longest).mode).toBe(fs.statSync(path).mode)
  })

  it("writes through a link, and leaves the link", async () => {
    const { content, directory } = place("old")
    fs.symlinkSync("x.tar", join(directory, "link"))
    await write(put("new"), join(directory, "link"))
    expect([content(), fs.readlinkSync(join(directory, "link"))]).toEqual(["new", "x.tar"])
  })

  it("names the target, not its temporary file, in an error", async () => {
    const { directory, names } = place()
    expect((await refusal(`${directory}/no/x`)).message).toBe(`${directory}/no/x: no such file or directory`)
    expect((await refusal(directory)).code).toBe("EISDIR")
    expect(names()).toEqual([])
  })

  it("leaves no temporary file when the rename fails", async () => {
    const { names, path } = place()
    await expect(
      write(
        Io.sync(() => fs.mkdirSync(path)),
        path
      )
    ).rejects.toThrow("is a directory")
    expect(names()).toEqual(["x.tar"])
  })

  it("takes turns with other writers", async () => {
    const { content, path } = place("old")
    const extend = Io.flatMap(Io.sync(content), (old) => Io.andThen(nextTurn, put(`${old}+`)))
    await Promise.all([write(extend, path), write(extend, path), run(extend, NodeDevice.output(path))])
    expect(content()).toBe("old+++")
  })

  it("leaves nothing behind if it is interrupted while it waits for its turn", async () => {
    const { content, names, path } = place("old")
    const waiting = Io.lift(Effect.promise(() => cutShort(withNode(Io.run(put("new"), output(path))), 500)))
    expect(wasInterrupted(await run(waiting, NodeDevice.update(path)))).toBe(true)
    expect([content(), names()]).toEqual(["old", ["x.tar"]])
  })

  it("does not replace a file that has changed since it was opened for reading", async () => {
    const { content, names, path } = place("old")
    const source = output === PlatformDevice.output ? PlatformDevice.file(path) : NodeDevice.file(path)
    const meddle = Effect.sync(() => fs.appendFileSync(path, "er"))
    const edit = Device.share(source).pipe(Effect.andThen(meddle), Effect.andThen(Io.run(put("new"), output(path))))
    const error = await Effect.runPromise(withNode(Effect.flip(Effect.scoped(edit))))
    expect([error.code, content(), names()]).toEqual(["EBUSY", "older", ["x.tar"]])
  })

  it("marks the temporary file and the old one as outputs, while it is open", async () => {
    const { directory, names, path } = place("old")
    fs.writeFileSync(join(directory, "y"), "")
    const marked = () =>
      names()
        .map((name) => fs.statSync(join(directory, name), { bigint: true }))
        .map(({ dev, ino }) => isOpenOutput(dev, ino))
    expect([await write(Io.sync(marked), path), marked()]).toEqual([
      [true, true, false],
      [false, false]
    ])
  })
})

describe.each(
  Object.entries({
    ...outputs,
    update: NodeDevice.update,
    "update on the thread pool": (path) => NodeDevice.update(path, { async: true })
  })
)("%s is all or nothing", (_, device) => {
  const fresh = "n".repeat(200_000)
  const program = Io.forEach(chunked(utf8(fresh), 70_000), (part) => Io.andThen(Io.write(part), nextTurn))

  it.each([Io.fail("planned"), Io.lift(Effect.die("planned"))])("when the program goes wrong (%#)", async (ending) => {
    const { content, directory, names, path } = place("old")
    await expect(Effect.runPromise(withNode(Io.run(Io.andThen(program, ending), device(path))))).rejects.toThrow(
      "planned"
    )
    expect([content(), names(), openFilesIn(directory)]).toEqual(["old", ["x.tar"], []])
  })

  it("when it is interrupted, sooner or later", async () => {
    const { content, directory, names, path } = place("old")
    for (let turns = 0, done = false; !done; turns += 1 + (turns >> 2)) {
      fs.writeFileSync(path, "old")
      done = Exit.isSuccess(await cutShort(withNode(Io.run(program, device(path))), turns))
      expect(turns === 0 ? ["old"] : done ? [fresh] : ["old", fresh]).toContain(content())
      expect([names(), openFilesIn(directory)]).toEqual([["x.tar"], []])
    }
  })
})

describe("output", () => {
  it("follows links that lead nowhere yet, as the system does, and refuses a loop", async () => {
    const { content, directory } = place()
    fs.mkdirSync(join(directory, "a/b"), { recursive: true })
    fs.symlinkSync("a/b", join(directory, "deep"))
    fs.symlinkSync("deep/../../x.tar", join(directory, "link"))
    await run(put("new"), NodeDevice.output(join(directory, "link")))
    expect(content()).toBe("new")
    fs.symlinkSync("loop", join(directory, "loop"))
    expect((await failure(put("new"), NodeDevice.output(join(directory, "loop")))).code).toBe("ELOOP")
  })

  it.runIf(isRoot)("keeps the owner", async () => {
    const { path } = place("old")
    fs.chownSync(path, 1234, 5678)
    await run(put("new"), NodeDevice.output(path))
    expect(fs.statSync(path)).toMatchObject({ uid: 1234, gid: 5678 })
  })

  it("refuses a write-protected file", async () => {
    const { content, directory, path } = place("old")
    fs.chmodSync(path, 0o444)
    fs.chmodSync(directory, 0o777)
    const { stdout } = await runScript(`
      if (process.getuid() === 0) process.setuid(65534)
      console.log((await failure(Io.void, NodeDevice.output(${JSON.stringify(path)}))).code)`)
    expect([text(stdout), content()]).toEqual(["EACCES\n", "old"])
  })

  it.runIf(hasTools("prlimit"))("and update keep the old file when the disk takes no more", async () => {
    const { content, names, path } = place("old")
    const script = `
      process.on("SIGXFSZ", () => {})
      for (const device of [NodeDevice.output, NodeDevice.update]) {
        console.log((await failure(Io.write(new Uint8Array(100_000)), device(${JSON.stringify(path)}))).code)
      }`
    const { stdout } = await runScript(script, { under: ["prlimit", "--fsize=50000"] })
    expect([text(stdout), content(), names()]).toEqual(["EFBIG\nEFBIG\n", "old", ["x.tar"]])
  })

  it.runIf(hasProc)("writes straight to a file that is named by its descriptor", async () => {
    const { content, path } = place("older")
    const fd = fs.openSync(path, "r+")
    onTestFinished(() => fs.closeSync(fd))
    await run(put("new"), NodeDevice.output(`/dev/fd/${fd}`))
    expect([content(), fs.statSync(path).ino]).toEqual(["new", fs.fstatSync(fd).ino])
  })
})

describe("update", () => {
  it("reads its own writes, and ends as a file in memory would", async () => {
    const { path } = place()
    const step = fc.tuple(fc.nat(40), fc.uint8Array({ maxLength: 20 }))
    await fc.assert(
      fc.asyncProperty(fc.uint8Array({ maxLength: 30, size: "max" }), fc.array(step), async (old, steps) => {
        const edits = Io.forEach(steps, ([position, bytes]) =>
          Io.gen(function* () {
            yield* Io.andThen(Io.seek(position), Io.write(bytes))
            return yield* Io.andThen(Io.seek(position >> 1), readAll)
          })
        )
        const seen = []
        const expected = Io.runSync(
          Io.toBytes(
            Io.andThen(
              Io.write(old),
              Io.map(edits, (reads) => seen.push(...reads))
            )
          )
        )
        fs.writeFileSync(path, old)
        expect(await run(edits, NodeDevice.update(path))).toEqual(seen)
        expect(new Uint8Array(fs.readFileSync(path))).toEqual(expected)
      })
    )
  })

  it("changes no old byte before the end, so that being killed does no harm", async () => {
    const { content, path } = place("old")
    expect(await run(Io.andThen(put("newer"), Io.map(Io.size, content)), NodeDevice.update(path))).toBe("older")
    expect(content()).toBe("newer")
  })

  it("puts back old bytes when it is stopped in the middle of writing over them", async () => {
    const { content, path } = place("a b c")
    const controller = new AbortController()
    const watch = () => (content() === "a b c" ? setImmediate(watch) : controller.abort())
    const edits = Io.forEach(Array(200), (_, index) => Io.andThen(Io.seek((index % 3) * 2), put("X")))
    watch()
    const exit = await Effect.runPromiseExit(Io.run(edits, NodeDevice.update(path, { async: true })), {
      signal: controller.signal
    })
    expect([wasInterrupted(exit), content()]).toEqual([true, "a b c"])
  })

  it("needs a file that exists", async () => {
    const { names, path } = place()
    expect([(await failure(Io.void, NodeDevice.update(path))).code, names()]).toEqual(["ENOENT", []])
  })
})

describe("spooled", () => {
  it("uses a file with no name, only for a pipe, and closes it", async () => {
    const { directory, names } = place()
    vi.stubEnv("TMPDIR", directory)
    onTestFinished(() => void vi.unstubAllEnvs())
    const look = Io.map(Io.size, (size) => [size, names(), openFilesIn(directory).length])
    const pipe = Device.fromStream(Stream.succeed(utf8("abc")))
    expect(await run(look, NodeDevice.spooled(pipe))).toEqual([3, [], hasProc ? 1 : 0])
    expect(await run(look, NodeDevice.spooled(NodeDevice.bytes(utf8("abc"))))).toEqual([3, [], 0])
  })
})

describe("many runs at once", () => {
  const content = noise(600_000)
  const readsAgree = (device) =>
    Effect.forEach(
      [5, 0, 3, 1, 4, 2],
      (part) =>
        Io.run(
          Io.andThen(
            Io.seek(part * 100_000),
            Io.map(Io.peek(100_000), (bytes) => sameBytes(bytes, chunked(content, 100_000)[part]))
          ),
          device
        ),
      { concurrency: "unbounded" }
    ).pipe(Effect.map((results) => results.every(Boolean)))
  const opened = (path) =>
    Effect.map(
      Effect.flatMap(FileSystem, (system) => system.open(path)),
      NodeDevice.effectFile
    )

  it.each([
    ["a shared file", () => Device.share(NodeDevice.file(place(content).path, { async: true }))],
    [
      "a spooled stream",
      () => Device.share(NodeDevice.spooled(NodeDevice.readable(fs.createReadStream(place(content).path))))
    ],
    ...(hasPlatform ? [["an open file of Node's FileSystem", () => opened(place(content).path)]] : [])
  ])("keep their own positions on %s", async (_, make) => {
    expect(await Effect.runPromise(withNode(Effect.scoped(Effect.flatMap(make(), readsAgree))))).toBe(true)
  })

  it.runIf(hasPlatform)("keep their own positions on a file whose seek and read are far apart", async () => {
    const layer = memoryFileSystem(new Map([["a", content]]))
    expect(await Effect.runPromise(Effect.provide(Effect.flatMap(opened("a"), readsAgree), layer))).toBe(true)
  })
})

it.runIf(hasPlatform)("PlatformDevice.file names a missing file in the same way on every layer", async () => {
  const { path } = place()
  for (const layer of [NodeFileSystem.layer, memoryFileSystem(new Map())]) {
    const error = await Effect.runPromise(
      Effect.provide(Effect.flip(Io.run(readAll, PlatformDevice.file(path))), layer)
    )
    expect(error).toMatchObject({ code: "ENOENT", message: `${path}: no such file or directory` })
  }
})
