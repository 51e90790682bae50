import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { concat, hex, noise, sameBytes, text, utf8 } from "../../../../test/support/bytes.ts"
import { collect, failure, interruptible, pipeOf, readAll, run, tick } from "./support.ts"

const note = (log, word) => Io.sync(() => void log.push(word))

const inSession = (device, use) => Io.acquireUseRelease(Device.open(device), use, (session) => session.close)

const orError = (program) => Io.catchAll(program, (error) => Io.succeed(error.reason ?? error))

describe("the buffers cannot be seen", () => {
  /** The same steps on a plain array. */
  const model = (content, steps) => {
    let [bytes, position] = [content, 0]
    return steps.map(([kind, count]) => {
      const ahead = bytes.subarray(position, position + count)
      if (kind === "seek") position = count
      else if (kind === "size") return bytes.length
      else if (kind === "peek") return ahead
      else if (kind === "write") {
        const gap = new Uint8Array(Math.max(position - bytes.length, 0))
        if (count > 0)
          bytes = concat([bytes.subarray(0, position), gap, noise(count, count), bytes.subarray(position + count)])
        position += count
      } else {
        if (ahead.length === count || kind === "skip") position += ahead.length
        if (ahead.length < count) return `short by ${count - ahead.length}`
        if (kind === "readExactly") return ahead
      }
      return position
    })
  }
  const instructions = { ...Io, size: () => Io.size, write: (count) => Io.write(noise(count, count)) }
  const perform = (steps) =>
    Io.forEach(steps, ([kind, count]) => {
      const step = instructions[kind](count)
      return step.pipe(
        Io.flatMap((answer) => (answer === undefined ? Io.position : Io.succeed(answer))),
        Io.catchAll((error) => Io.succeed(`short by ${error.needed - error.available}`))
      )
    })
  const agree = (actual, expected) => {
    const same = (answer, index) =>
      answer instanceof Uint8Array ? sameBytes(answer, expected[index]) : answer === expected[index]
    expect(actual.map(same)).toEqual(expected.map(() => true))
  }
  const stepsOf = (kinds, count) => fc.array(fc.tuple(fc.constantFrom(...kinds), count), { maxLength: 25, size: "max" })

  it("whatever the chunks of a Stream, down to one byte", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.uint8Array({ maxLength: 9 }), { maxLength: 20 }),
        stepsOf(["readExactly", "peek", "skip"], fc.nat(12)),
        async (chunks, steps) => {
          const content = concat(chunks)
          for (const device of [
            Device.fromStream(Stream.fromIterable(chunks)),
            pipeOf(content, 1),
            Device.fromBytes(content)
          ]) {
            agree(await run(perform(steps), device), model(content, steps))
          }
        }
      ),
      { numRuns: 200 }
    ))

  it("whatever the mix of reads, seeks and writes", () => {
    const count = fc.oneof(fc.nat(20), fc.nat(100_000), fc.constantFrom(16_384, 65_535, 65_536))
    fc.assert(
      fc.property(stepsOf(["readExactly", "peek", "skip", "seek", "size", "write", "write"], count), (steps) => {
        const all = [...steps, ["seek", 0], ["peek", 2 ** 30]]
        const answers = []
        const written = Io.runSync(Io.toBytes(Io.map(perform(all), (found) => answers.push(...found))))
        agree([...answers, written], model(noise(0), [...all, ["peek", 2 ** 30]]))
      }),
      { numRuns: 200 }
    )
  })

  it("on a connection that reads and writes by turns", () => {
    const [incoming, sent] = [[utf8("ab"), utf8("cd")], []]
    const connection = Device.make(
      Io.succeed({ read: () => Io.succeed(incoming.shift() ?? noise(0)), write: (_, bytes) => note(sent, text(bytes)) })
    )
    const echo = Io.forEach([1, 2, 1], (count) => Io.flatMap(Io.readExactly(count), Io.write))
    Io.runSync(Io.using(echo, connection))
    expect(sent.join("")).toBe("abcd")
  })
})

describe("a driver", () => {
  const counting = (size, calls) =>
    Device.make(
      Io.succeed({
        read: (position, length) => Io.succeed(new Uint8Array(calls.push(length) && Math.min(length, size - position))),
        write: (_, bytes) => note(calls, bytes.length),
        size: Io.succeed(size)
      })
    )

  it("gets few and large calls", async () => {
    const [reads, writes] = [[], []]
    await run(
      Io.forEach(Array(8192), () => Io.readExactly(512)),
      counting(2 ** 22, reads)
    )
    await run(Io.forEach(Array(8192).fill(noise(512)), Io.write), counting(0, writes))
    expect(Math.max(reads.length, writes.length)).toBeLessThan(24)
  })

  it("is not asked for what a program hops over", async () => {
    const reads = []
    await run(
      Io.forEach(Array(100), () => Io.andThen(Io.readExactly(512), Io.skip(2 ** 33))),
      counting(2 ** 40, reads)
    )
    expect(reads).toEqual(Array(100).fill(16_384))
  })

  it("is finished only on success, and always closed", async () => {
    const log = []
    const write = () => note(log, "written")
    const device = Device.make(Io.succeed({ write, finish: note(log, "finished"), close: note(log, "closed") }))
    await run(Io.write(hex("01")), device)
    await failure(Io.fail("planned"), device)
    expect(log).toEqual(["written", "finished", "closed", "closed"])
  })

  it("fails past the program's handlers, to where the device went in", async () => {
    const broken = Device.make(Io.succeed({ read: () => Io.fail("device") }))
    const program = Io.catchAll(Io.read(1), () => Io.succeed("handled inside"))
    expect(await run(orError(Io.using(program, broken)))).toBe("device")
  })

  it("that lacks a member gives a plain error", async () => {
    const reasons = await Promise.all(
      [Io.read(1), Io.seek(0), Io.size, Io.write(hex("01"))].map((step) => failure(step, Device.make(Io.succeed({}))))
    )
    expect(reasons.map((error) => error.message)).toEqual(
      ["read", "seek", "seek", "write"].map((verb) => `this device cannot ${verb}`)
    )
  })

  it("hands in its engines, or else those around it", () => {
    const offering = (engines) => Device.make(Io.succeed({ engines }))
    const nested = (inner) => Io.runSync(Io.using(Io.using(Io.engines, offering(inner)), offering({ from: "outer" })))
    expect([nested({ from: "inner" }), nested(undefined), Io.runSync(Io.engines)]).toEqual([
      { from: "inner" },
      { from: "outer" },
      {}
    ])
  })
})

describe("a session", () => {
  const letters = () => pipeOf(utf8("abcdef"), 1, tick)
  const word = (length) => Io.map(Io.readExactly(length), text)

  it("keeps its position, also after a program has failed", async () => {
    const steps = (session) => Io.forEach([word(2), Io.fail("planned"), word(2)], (step) => orError(session.run(step)))
    expect(await run(inSession(letters(), steps))).toEqual(["ab", "planned", "cd"])
  })

  it("makes programs take turns", async () => {
    const session = await run(Device.open(letters()))
    const words = await Promise.all([2, 3, 1].map((length) => run(session.run(word(length)))))
    // In any order, since a fiber may pause before it asks for its turn.
    expect([words.map(({ length }) => length), words.toSorted().join("")]).toEqual([[2, 3, 1], "abcdef"])
  })

  it("refuses more after an interruption, and after it is closed", async () => {
    const session = await run(Device.open(letters()))
    await interruptible((interrupt) => Io.toEffect(session.run(Io.andThen(interrupt, word(2)))))
    expect((await failure(session.run(word(1)))).message).toMatch(/interrupted/)
    await run(session.close)
    expect((await failure(session.run(word(1)))).message).toBe("the device is closed: its stream or scope has ended")
  })

  it("does not commit on a second try what it failed to write on the first", async () => {
    const log = []
    const device = Device.make(Io.succeed({ write: () => Io.fail("disk full"), finish: note(log, "finished") }))
    const steps = (session) => Io.forEach([session.run(Io.write(hex("01"))), session.finish, session.finish], orError)
    expect([await run(inSession(device, steps)), log]).toEqual([[undefined, "disk full", "disk full"], []])
  })
})

describe("Device.buffered and Device.share", () => {
  const content = noise(1000)
  const sharing = (device, use) =>
    Effect.runPromise(
      Effect.scoped(Effect.flatMap(Device.share(device), (shared) => Effect.promise(() => use(shared))))
    )

  it("hold a pipe up to the limit, and leave alone what seeks", async () => {
    const limited = (device, maxBufferBytes) => Device.buffered(device, { limits: { maxBufferBytes } })
    expect(await run(Io.size, limited(pipeOf(content, 7), 1000))).toBe(1000)
    expect(await failure(Io.size, limited(pipeOf(content, 7), 999))).toMatchObject({ limit: "maxBufferBytes" })
    expect(await run(Io.size, limited(Device.fromBytes(content), 1))).toBe(1000)
  })

  it("give each of many runs at once all of a buffered pipe", async () => {
    const results = await sharing(Device.buffered(pipeOf(content, 7, tick)), (shared) =>
      Promise.all([1, 2, 3].map(() => run(readAll, shared)))
    )
    expect(results).toEqual([content, content, content])
  })

  it("do not pass off the rest of a pipe as all of it", async () => {
    const tooLong = Device.buffered(pipeOf(content, 7), { limits: { maxBufferBytes: 900 } })
    const twice = async (shared) => [await failure(readAll, shared), await failure(readAll, shared)]
    expect((await sharing(tooLong, twice)).map((error) => error._tag)).toEqual(["LimitExceeded", "LimitExceeded"])
    const again = (shared) => run(Io.read(1), shared).then(() => failure(Io.read(1), shared))
    expect((await sharing(pipeOf(content, 7), again)).message).toBe("this device cannot seek")
  })

  it("refuse a run after the scope has ended", async () => {
    const shared = await sharing(Device.fromBytes(content), async (device) => device)
    expect((await failure(readAll, shared)).message).toBe("the device is closed: its scope has ended")
  })
})

describe("Streams", () => {
  const large = noise(70_000)

  it("are read no further than the program asks, and then closed", async () => {
    const log = []
    const chunks = Stream.fromIterable([1, 2, 3]).pipe(
      Stream.flatMap((byte) => Stream.fromEffect(Effect.sync(() => log.push(byte) && Uint8Array.of(byte)))),
      Stream.ensuring(Effect.sync(() => log.push("closed")))
    )
    expect(await run(Io.readExactly(2), Device.fromStream(chunks))).toEqual(hex("0102"))
    expect(log).toEqual([1, 2, "closed"])
  })

  it("pass their errors on", async () => {
    const failing = Stream.concat(Stream.succeed(large), Stream.fail("planned"))
    expect(await failure(readAll, Device.fromStream(failing))).toBe("planned")
    const written = Io.toStream(Io.andThen(Io.write(large), Io.fail("planned")))
    expect(await Effect.runPromise(Effect.flip(Stream.runDrain(written)))).toBe("planned")
  })

  it("run a writing program only as far as they are consumed", async () => {
    const log = []
    const program = Io.forEach([1, 2, 3], (turn) => Io.andThen(note(log, turn), Io.write(large)))
    const stream = Io.toStream(Io.ensuring(program, note(log, "cleaned")))
    expect(await collect(Stream.take(stream, 1))).toHaveLength(1)
    expect(log).toEqual([1, "cleaned"])
    expect(await collect(stream)).toHaveLength(3)
  })

  it("take one item of a source at a time, and none ahead", async () => {
    const log = []
    const source = Source.transform(Source.fromIterable([1, 2]), (item) =>
      Io.map(note(log, `made ${item}`), () => item)
    )
    await Effect.runPromise(
      Stream.runForEach(Source.toStream(source), (item) => Io.toEffect(note(log, `used ${item}`)))
    )
    expect(log).toEqual(["made 1", "used 1", "made 2", "used 2"])
  })
})

describe("a source", () => {
  it("maps and filters, keeps items that are falsy, and starts afresh each time", async () => {
    const source = Source.fromStream(Stream.range(0, 600)).pipe(
      Source.filter((item) => item % 300 === 0),
      Source.map((item) => item / 300)
    )
    for (let turn = 0; turn < 2; turn++) expect(await collect(Source.toStream(source))).toEqual([0, 1, 2])
  })

  it("closes an iterator that is left early, as Io.forEach does", async () => {
    const log = []
    function* items() {
      try {
        yield* [1, 2]
      } finally {
        log.push("closed")
      }
    }
    expect(await failure(Source.forEach(Source.fromIterable(items()), Io.fail))).toBe(1)
    expect(await failure(Io.forEach(items(), Io.fail))).toBe(1)
    expect(log).toEqual(["closed", "closed"])
  })

  it("finishes its device only if it is read to the end", async () => {
    const log = []
    const device = Device.make(Io.succeed({ finish: note(log, "finished"), close: note(log, "closed") }))
    const stream = Source.toStream(Source.fromDevice(device, () => Source.fromIterable([1, 2]).open))
    expect([await collect(Stream.take(stream, 1)), await collect(stream)]).toEqual([[1], [1, 2]])
    expect(log).toEqual(["closed", "finished", "closed"])
  })
})
