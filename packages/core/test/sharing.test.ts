import * as core from "@unspool/core"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { describe, expect, it } from "vitest"
import { concat, noise } from "../../../test/support/bytes.ts"
import { collect, pipeOf, run } from "./io/support.ts"

const { Archive, Device, Gzip, Io, Limits, Mpq, Source, Tar, TarHeader, TarIndex, TarMachine } = core

/** Every object in a result, with a path that leads to it. Programs are left out: they are descriptions. */
const objectsIn = (value, path = "result", found = new Map()) => {
  if (typeof value !== "object" || value === null || found.has(value) || Io.isIo(value)) return found
  found.set(value, path)
  if (ArrayBuffer.isView(value)) return objectsIn(value.buffer, `${path}.buffer`, found)
  for (const [key, part] of value instanceof Map ? value : Object.entries(value))
    objectsIn(part, `${path}.${key}`, found)
  return found
}

const isMutable = (value) => {
  if (!Object.isFrozen(value) || value instanceof ArrayBuffer) return true
  try {
    return value instanceof Map && !value.delete("no such key")
  } catch {
    return false
  }
}

const sharedBetween = (first, second) => {
  const others = objectsIn(second)
  return [...objectsIn(first)].filter(([value]) => others.has(value) && isMutable(value)).map(([, path]) => path)
}

const inputs = [{ path: "a", body: "text" }, { path: "b", body: "more" }, { path: "empty" }]
const tar = (options) => Io.runSync(Io.toBytes(Tar.write(inputs, options)))
const mpq = () => Io.runSync(Io.toBytes(Mpq.write(inputs)))
const nothing = () => new Uint8Array(0)

const results = {
  "a listing of a tar": () => Io.runSync(Tar.list(), tar()),
  "an index": () => Io.runSync(TarIndex.build(), tar()),
  "a header": () => TarHeader.make({ path: "a" }),
  "the steps of the tar decoder": () => [
    TarMachine.start().feed(tar().slice(0, 512)),
    TarMachine.start().feed(nothing())
  ],
  "a listing of an MPQ": () => Io.runSync(Mpq.list(), mpq()),
  "the facts of an MPQ": () => Io.runSync(Mpq.load(), mpq()),
  "a verification": () => [Io.runSync(Tar.verify(), tar()), Io.runSync(Mpq.verify(), mpq())],
  "an inspection": () =>
    Promise.all([tar(), mpq()].map((bytes) => collect(Source.toStream(Archive.inspect(Device.fromBytes(bytes)))))),
  "an empty member of a tar": () => Io.runSync(Tar.read("empty"), tar()),
  "an empty member of an MPQ": () => Io.runSync(Mpq.read("empty"), mpq()),
  "an empty member of any archive": () =>
    Promise.all([tar(), mpq()].map((bytes) => Effect.runPromise(Archive.read(Device.fromBytes(bytes), "empty")))),
  "an empty output": () => Io.runSync(Io.toBytes(Io.void)),
  "the end of the input": () => {
    const reads = Io.forEach(
      [Io.readExactly(0), Io.peek(0), Io.read(0), Io.peek(1), Io.read(1), Io.read(1)],
      (read) => read
    )
    const packed = Io.runSync(Io.toBytes(Gzip.compressed(Io.void)))
    const devices = [Device.fromStream(Stream.empty), pipeOf(nothing()), Gzip.reader(Device.fromBytes(packed))]
    return Promise.all(devices.map((device) => run(reads, device)))
  },
  "the engines": () => Io.runSync(Io.engines),
  "the meaning of an extension": () => ["a.tar", "a.tgz", "a.mpq"].map(Archive.fromExtension),
  "the default limits": () => Limits.defaults
}

describe("nothing that can be changed is shared", () => {
  it.each(Object.entries(results))("by two calls for %s", async (_, make) => {
    expect(sharedBetween(await make(), await make())).toEqual([])
  })

  it("by two members of one archive", () => {
    const [first, second] = Io.runSync(Tar.list(), tar({ globalRecords: new Map([["comment", "x"]]) }))
    const [third, fourth] = Io.runSync(Mpq.list(), mpq())
    expect([...sharedBetween(first, second), ...sharedBetween(third, fourth)]).toEqual([])
  })

  it("so records are changed in a copy", () => {
    const [member] = Io.runSync(Tar.list(), tar())
    expect(() => member.records.set("comment", "mine")).toThrow("change a copy")
    const changed = { ...member, records: new Map(member.records).set("comment", "mine"), body: "text" }
    const written = Io.runSync(Io.toBytes(Tar.write([changed, ...inputs.slice(1)])))
    expect(Io.runSync(Tar.list(), written).map(({ records }) => records.size)).toEqual([1, 0, 0])
  })
})

describe("a second run over a one-shot iterator fails", () => {
  function* entries() {
    yield* inputs
  }
  const written = (program) => Io.toEffect(Io.toBytes(program))
  const sink = Device.make(Io.succeed({ write: () => Io.void }))

  it.each([
    ["Tar.write", () => written(Tar.write(entries()))],
    ["a reproducible Tar.write", () => written(Tar.write(entries(), { reproducible: true }))],
    ["Tar.append", () => written(Io.andThen(Tar.write([]), Tar.append(inputs.values())))],
    ["Mpq.write", () => written(Mpq.write(entries()))],
    ["what Mpq.edit adds", () => written(Mpq.edit(Device.fromBytes(mpq()), { add: entries() }))],
    [
      "what Mpq.edit renames",
      () => written(Mpq.edit(Device.fromBytes(mpq()), { rename: new Map([["a", "c"]]).entries() }))
    ],
    ["the names for Mpq.list", () => Io.run(Mpq.list({ names: ["a"].values() }), Device.fromBytes(mpq()))],
    ["Archive.write", () => Archive.write(sink, entries())],
    [
      "a body",
      () =>
        written(
          Tar.write([{ path: "a", body: Source.fromIterable([noise(1)].values()) }], { bufferUnknownSizes: true })
        )
    ],
    ["Io.forEach", () => Io.toEffect(Io.forEach(entries(), Io.succeed))],
    ["an iterable that wraps it", (iterator = entries()) => written(Tar.write({ [Symbol.iterator]: () => iterator }))]
  ])("for %s", async (_, make) => {
    const effect = make()
    await Effect.runPromise(effect)
    await expect(Effect.runPromise(effect)).rejects.toThrow("one-shot iterator was used twice")
  })

  it("under Effect.retry, where one that is made for each run succeeds", async () => {
    const attempt = (program) => {
      const chunks = []
      let tries = 0
      const write = (_, bytes) => (tries++ === 0 ? Io.fail("busy") : Io.sync(() => void chunks.push(bytes)))
      const retried = Effect.retry(Io.run(program, Device.make(Io.succeed({ write }))), { times: 3 })
      return Effect.runPromise(Effect.map(retried, () => Io.runSync(Tar.list(), concat(chunks)).length))
    }
    await expect(attempt(Tar.write(entries()))).rejects.toThrow("one-shot iterator was used twice")
    expect(await attempt(Io.suspend(() => Tar.write(entries())))).toBe(3)
    expect(await attempt(Tar.write(new Set(inputs)))).toBe(3)
  })
})
