/** Several writers of one file. */
import * as fs from "node:fs"
import { join } from "node:path"
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest"
import { utf8 } from "../../../../test/support/bytes.ts"
import { wasInterrupted } from "../../../../test/support/effect.ts"
import { scratch } from "../../../../test/support/tools.ts"
import { failure, run, runScript } from "./support.ts"

afterEach(() => vi.useRealTimers())

const put = (words) => Io.write(utf8(words))
const later = Io.lift(Effect.promise(() => new Promise(setImmediate)))
const slowly = (path) =>
  Source.transform(Source.fromIterable([{ path, body: "x" }]), (member) => Io.map(later, () => member))
const content = (path) => fs.readFileSync(path, "utf8")

const fileWith = (bytes) => {
  const path = join(scratch(), "a")
  fs.writeFileSync(path, bytes)
  return path
}

const archiveOf = (format) => fileWith(Io.runSync(Io.toBytes(format.write([{ path: "old", body: "old" }]))))

const namesIn = async (path) =>
  (await Effect.runPromise(Archive.list(NodeDevice.file(path))))
    .map((member) => member.path)
    .filter((name) => !name.startsWith("("))
    .sort()

/** Opens a device until the test ends. */
const hold = async (device) => {
  const session = await Effect.runPromise(Io.toEffect(Device.open(device)))
  onTestFinished(() => Effect.runPromise(Io.toEffect(session.close)))
  return session
}

const adders = {
  tar: (path, name, options) => run(Tar.append(slowly(name)), NodeDevice.update(path, options)),
  mpq: (path, name, options) =>
    run(Mpq.edit(NodeDevice.file(path), { add: slowly(name) }), NodeDevice.output(path, options))
}

describe.each([{ async: false }, { async: true }])("with %o", (options) => {
  it.each([
    ["tar", Tar, fs.symlinkSync],
    ["tar", Tar, fs.linkSync],
    ["mpq", Mpq, fs.symlinkSync]
  ])("fibers that add to one %s under two names take turns (%#)", async (kind, format, link) => {
    const path = archiveOf(format)
    const other = join(scratch(), "other")
    link(path, other)
    const names = ["a", "b", "c", "d", "e", "f"]
    await Promise.all(names.map((name, index) => adders[kind](index % 2 ? path : other, name, options)))
    expect(await namesIn(path)).toEqual([...names, "old"])
  })
})

it.each([false, true])("writers that do not read the file all succeed (it exists: %s)", async (exists) => {
  const path = exists ? fileWith("old") : join(scratch(), "a")
  await Promise.all(["one", "two"].map((words) => run(Io.andThen(later, put(words)), NodeDevice.output(path))))
  expect(["one", "two"]).toContain(content(path))
})

it("does not convert onto its input what has been added to since it was opened", async () => {
  const path = archiveOf(Tar)
  const addFirst = Io.lift(Effect.promise(() => adders.tar(path, "new")))
  const output = Device.make(Io.andThen(addFirst, NodeDevice.output(path).open))
  const error = await Effect.runPromise(Effect.flip(Archive.convert(NodeDevice.file(path), output)))
  expect([error.code, await namesIn(path)]).toEqual(["EBUSY", ["new", "old"]])
})

it("lets a file that is being read be replaced again and again", async () => {
  const path = fileWith("old")
  await hold(NodeDevice.file(path))
  const writes = Effect.forEach(["one", "two"], (words) => Io.run(put(words), NodeDevice.output(path)))
  await Effect.runPromise(Effect.scoped(Effect.andThen(Device.share(NodeDevice.file(path)), writes)))
  expect(content(path)).toBe("two")
})

describe.each(Object.entries({ output: NodeDevice.output, update: NodeDevice.update }))("%s", (name, device) => {
  const append = Io.andThen(Io.seek(3), put(" and ours"))
  const replace = (path) => {
    fs.writeFileSync(`${path}2`, "new")
    fs.renameSync(`${path}2`, path)
  }
  const rewrite = (path) => {
    fs.writeFileSync(path, "new")
    fs.utimesSync(path, 1, 1)
  }

  it.each([
    [replace, "new"],
    [rewrite, "new"],
    [(path) => fs.appendFileSync(path, "er"), "older"]
  ])("gives way to a program that takes no lock (%#)", async (meddle, left) => {
    const path = fileWith("old")
    const error = await failure(
      Io.andThen(
        Io.sync(() => meddle(path)),
        append
      ),
      device(path)
    )
    expect(error).toMatchObject({ code: "EBUSY", message: expect.stringContaining("another writer changed it") })
    expect([content(path), fs.readdirSync(join(path, ".."))]).toEqual([left, ["a"]])
  })

  it("gives up on a holder that gets nowhere", async () => {
    const path = fileWith("old")
    await hold(NodeDevice.update(path))
    vi.useFakeTimers({ toFake: ["setTimeout"] })
    const errors = []
    void failure(append, device(path)).then((error) => errors.push(error))
    while (errors.length === 0) await vi.advanceTimersByTimeAsync(100)
    expect(errors).toMatchObject([
      { code: "EBUSY", message: `${path}: another writer is still at work on it; try again` }
    ])
  })

  it("works under runSync, which cannot wait for its turn", async () => {
    const path = fileWith("old")
    Io.runSync(Io.using(put("new"), device(path)))
    await hold(NodeDevice.output(path))
    expect(() => Io.runSync(Io.using(append, device(path)))).toThrow("another writer is still at work")
    expect(content(path)).toBe("new")
  })

  it("can be interrupted while it waits", async () => {
    const path = fileWith("old")
    await hold(NodeDevice.output(path))
    vi.useFakeTimers({ toFake: ["setTimeout"] })
    const controller = new AbortController()
    const exit = Effect.runPromiseExit(Io.run(append, device(path)), { signal: controller.signal })
    await vi.advanceTimersByTimeAsync(100)
    controller.abort()
    expect([wasInterrupted(await exit), content(path)]).toEqual([true, "old"])
  })

  it("waits for another process, but not for one that was killed", async () => {
    const path = fileWith("old")
    let writing = Promise.resolve()
    const attend = (child) =>
      child.stdout.once("data", () => {
        writing = run(
          Io.suspend(() => put(String(child.killed))),
          device(path)
        )
        setTimeout(() => child.kill("SIGKILL"), 50)
      })
    const stay = `Io.andThen(Io.sync(() => console.log("held")), Io.lift(Effect.sleep(60_000)))`
    await runScript(`await run(${stay}, NodeDevice.${name}(${JSON.stringify(path)}))`, { attend })
    await writing
    expect(content(path)).toBe("true")
  })
})
