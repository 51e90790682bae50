import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { interpret } from "../../../../examples/interpreter.ts"
import { noise } from "../../../../test/support/bytes.ts"
import { interruptible, pipeOf, run, tick } from "./support.ts"

/** A Cause is a tree in Effect 3 and a list in Effect 4. */
const partsOf = (cause) => {
  if (cause.reasons) return cause.reasons.flatMap(partsOf)
  if (cause.left) return [...partsOf(cause.left), ...partsOf(cause.right)]
  if (cause._tag === "Empty") return []
  return [cause._tag === "Interrupt" ? "Interrupt" : `${cause._tag} ${cause.error ?? cause.defect}`]
}
const show = (exit) => (Exit.isSuccess(exit) ? "Success" : [...new Set(partsOf(exit.cause))].join(", "))
const outcomeOf = async (effect) => show(await Effect.runPromiseExit(effect))

const throwing = (defect) =>
  Io.sync(() => {
    throw defect
  })

const witness = () => {
  const told = []
  const note = (exit) => Effect.sync(() => void told.push(show(exit)))
  return { told, note, close: Io.finalizer((exit) => Io.andThen(tick, Io.lift(note(exit)))) }
}

const nothing = Device.fromBytes(new Uint8Array(0))
const packed = Io.runSync(Io.toBytes(Gzip.compressed(Io.write(noise(9)))))
const closing = (close, bytes = packed) =>
  Device.make(Io.succeed({ read: (at) => Io.succeed(bytes.subarray(at)), size: Io.succeed(bytes.length), close }))
const ones = (close) => Source.make(Io.succeed({ next: Io.succeed(1), close }))
const firstOnly = (use) => Io.andThen(use, Io.void)
const holding = (use, release) =>
  Io.acquireUseRelease(
    Io.void,
    () => use,
    () => release
  )

const endings = [
  ["a success", () => Io.void, "Success"],
  ["a failure", () => Io.fail("no"), "Fail no"],
  ["an exception", () => throwing("bug"), "Die bug"],
  ["a lifted defect", () => Io.lift(Effect.die("bug")), "Die bug"],
  ["an interruption", (interrupt) => Io.andThen(interrupt, Io.lift(Effect.never)), "Interrupt"]
]

/** Each runs `use` as a program, and `close` after it. */
const places = {
  "a release": holding,
  ensuring: (use, close) => Io.ensuring(use, close),
  "a release two devices deep": (use, close) => Io.using(Io.using(holding(use, close), nothing), nothing),
  "an ensuring within a clean-up": (use, close) => holding(use, Io.ensuring(tick, Io.ensuring(Io.void, close))),
  "a device within a clean-up": (use, close) => holding(use, Io.using(Io.ensuring(Io.void, close), nothing)),
  "a driver": (use, close) => Io.using(use, closing(close)),
  "a driver under gzip and a buffer": (use, close) => Io.using(use, Device.buffered(Gzip.reader(closing(close)))),
  "a session": (use, close) =>
    Io.acquireUseRelease(
      Device.open(closing(close)),
      (session) => session.run(use),
      (session) => session.close
    ),
  "a source behind a wrapper": (use, close) => Io.using(use, Device.fromSource(Source.map(ones(close), noise))),
  "the device of a source": (use, close) => {
    const once = (session) => Io.succeed({ next: session.run(firstOnly(use)) })
    return Source.forEach(Source.fromDevice(closing(close), once), () => Io.void)
  }
}

describe.each(Object.entries(places))("a finalizer in %s", (_, place) => {
  it.each(endings)("is told of %s", async (_, ending, expected) => {
    const { close, told } = witness()
    const exit = await interruptible((interrupt) => Io.toEffect(place(ending(interrupt), close)))
    expect([show(exit), ...told]).toEqual([expected, expected])
  })

  it("is told as much as an interpreter of the fifteen instructions shows", async () => {
    const { close, told } = witness()
    const play = (use) => interpret(place(use, close), packed)
    await play(Io.void)
    await expect(play(Io.fail("no"))).rejects.toBe("no")
    await expect(play(throwing("bug"))).rejects.toBe("bug")
    await expect(play(Io.lift(Effect.die("bug")))).rejects.toBeDefined()
    expect(told).toEqual(["Success", "Fail no", expect.stringMatching(/^Die/), expect.stringMatching(/^Die/)])
  })
})

describe("a finalizer", () => {
  it("is told of a success outside any clean-up, also after a failure", async () => {
    const { close, told } = witness()
    const program = Io.catchAll(Io.ensuring(Io.fail("no"), Io.void), () => Io.using(close, nothing))
    await run(program)
    await interpret(program, packed)
    expect(told).toEqual(["Success", "Success"])
  })

  it("is told of its own use, where a clean-up acquires something or has an onExit", async () => {
    const { close, note, told } = witness()
    const own = Io.onExit(Io.void, (exit) => Io.andThen(Io.lift(note(exit)), close))
    const program = Io.ensuring(Io.fail("no"), Io.andThen(holding(Io.void, close), own))
    await run(program).catch(() => {})
    await interpret(program, packed).catch(() => {})
    expect(told).toEqual(["Success", "Success", "Fail no", "Success", "Success", "Fail no"])
  })

  it("is given the value, under runSync too", () => {
    const values = []
    const keep = (exit) => Io.sync(() => values.push(exit.value))
    const program = Io.succeed(7).pipe(Io.onExit(keep), Io.ensuring(Io.finalizer(keep)), Io.using(nothing))
    expect([Io.runSync(program), ...values]).toEqual([7, 7, 7])
  })

  it("is told of a device's failure, inside the device and out", async () => {
    const { close, told } = witness()
    const device = Device.make(Io.succeed({ read: () => Io.fail("disk"), close }))
    const inner = Io.ensuring(Gzip.decompressed(Io.ensuring(Io.read(1), close)), close)
    expect([await outcomeOf(Io.run(inner, device)), ...told]).toEqual(Array(4).fill("Fail disk"))
  })

  it("is told of a commit that fails", async () => {
    const { close, told } = witness()
    const device = Device.make(Io.succeed({ write: () => Io.void, finish: Io.fail("full"), close }))
    await outcomeOf(Io.run(Io.write(packed), Gzip.writer(device)))
    await outcomeOf(Archive.write(device, [], { format: "mpq" }))
    expect(told).toEqual(["Fail full", "Fail full"])
  })

  it("of a device is told that the compressor on it refused to start", async () => {
    const { close, told } = witness()
    await outcomeOf(Io.run(Io.void, Gzip.writer(closing(close), { level: 99 })))
    expect(told).toEqual([expect.stringMatching(/^Fail Unsupported/)])
  })

  it("is not told of a success when the program that it is in was left midway", async () => {
    const { close, told } = witness()
    const writes = Io.ensuring(Io.forEach(Array(3).fill(new Uint8Array(70_000)), Io.write), close)
    await run(Io.read(1), Device.fromSource(Source.fromWrites(writes)))
    await outcomeOf(Stream.runForEach(Io.toStream(writes), () => Effect.fail("no")))
    await outcomeOf(Stream.runDrain(Io.toStream(writes)))
    expect(told).toEqual(["Interrupt", "Fail no", "Success"])
  })

  it("of a device that holds an MPQ is told that a member was not found", async () => {
    const { close, told } = witness()
    const device = closing(close, Io.runSync(Io.toBytes(Mpq.write([]))))
    await outcomeOf(Archive.read(device, "missing"))
    await outcomeOf(Effect.scoped(Effect.flatMap(Mpq.open(device), (handle) => handle.read("missing"))))
    expect(told).toEqual(Array(2).fill(expect.stringMatching(/^Fail NotFound/)))
  })

  it.each([
    ["Tar.write", Tar.write],
    ["Mpq.write", Mpq.write]
  ])("of a body is told that %s found it too short", async (_, write) => {
    const { close, told } = witness()
    const body = Source.make(Io.succeed({ next: Io.void, close }))
    await outcomeOf(Io.toEffect(Io.toBytes(write([{ path: "a", size: 1, body }]))))
    expect(told).toEqual([expect.stringMatching(/^Fail Unencodable/)])
  })

  it("is reached through 10,000 nested clean-ups", async () => {
    const { close, told } = witness()
    let cleanUp = close
    for (let count = 0; count < 10_000; count++) cleanUp = Io.ensuring(Io.void, cleanUp)
    await run(Io.ensuring(Io.fail("no"), cleanUp)).catch(() => {})
    await interpret(Io.ensuring(Io.fail("no"), cleanUp), packed).catch(() => {})
    expect(told).toEqual(["Fail no", "Fail no"])
  })

  it("is not told of another run's success when one program runs twice at once under another interpreter", async () => {
    let runs = 0
    const { close, told } = witness()
    const use = Io.suspend(() => (runs++ % 2 === 0 ? Io.fail("no") : Io.void))
    const program = Io.ensuring(use, close)
    await Promise.allSettled([interpret(program, packed), interpret(program, packed)])
    expect(told.sort()).toEqual(["Fail no", "Success"])
  })
})

describe("a bracket", () => {
  it("shows an interpreter its resource, and gives its release nothing more", async () => {
    const [acquire, calls] = [Io.succeed("resource"), []]
    const called = (...args) => Io.sync(() => calls.push(args))
    const bracket = Io.acquireUseRelease(acquire, called, called)
    expect([bracket._tag, bracket.acquire === acquire]).toEqual(["Bracket", true])
    await interpret(bracket, packed)
    await run(bracket)
    await run(Io.andThen(Io.void, { ...bracket, acquire, use: bracket.use, release: bracket.release }))
    expect(calls).toEqual(Array(6).fill(["resource"]))
  })
})

describe.each(endings)("%s", (_, ending, expected) => {
  const play = async (make) => {
    const seen = witness()
    const exit = await interruptible((interrupt) => make(ending(interrupt), seen))
    expect([show(exit), ...seen.told]).toEqual([expected, expected])
  }
  const transaction = (note, items) => {
    const acquire = Effect.acquireRelease(Effect.void, (_, exit) => note(exit))
    const held = "unwrapScoped" in Stream ? Stream.unwrapScoped : Stream.unwrap
    return held(Effect.as(acquire, Stream.fromIterable(items)))
  }

  it("reaches the finalizer of a Stream that is read as a device", () =>
    play((use, { note }) => Io.run(Io.andThen(Io.read(1), use), Device.fromStream(transaction(note, [packed])))))

  it.each([
    ["Tar.write", Tar.write],
    ["Mpq.write", Mpq.write]
  ])("reaches the finalizer of a Stream of entries that is given to %s", (_, write) =>
    play((use, { note }) => {
      const body = Source.make(Io.succeed({ next: firstOnly(use) }))
      return Io.toEffect(Io.toBytes(write(transaction(note, [{ path: "a", size: 0, body }]))))
    })
  )

  it("of a Stream's consumer reaches the finalizer of its source", () =>
    play((use, { close }) => Stream.runForEach(Stream.take(Source.toStream(ones(close)), 1), () => Io.toEffect(use))))

  it("of a source that is run as a Stream reaches its finalizer", () =>
    play((use, { close }) =>
      Stream.runDrain(Source.toStream(Source.make(Io.succeed({ next: firstOnly(use), close }))))
    ))

  it("reaches the finalizer of a shared device", () =>
    play((use, { close }) =>
      Effect.scoped(Effect.flatMap(Device.share(Gzip.reader(closing(close))), (shared) => Io.run(use, shared)))
    ))
})

describe("a Cause of several parts", () => {
  const both = (first, second) => Effect.ensuring(first, second)
  const pairs = [
    ["two failures", both(Effect.fail("a"), Effect.fail("b"))],
    ["a failure and a defect", both(Effect.fail("a"), Effect.die("b"))],
    ["a failure and an interruption", both(Effect.fail("a"), Effect.interrupt)]
  ]

  it.each(pairs)("stays whole, when %s are lifted or end a Stream", async (_, effect) => {
    const expected = await outcomeOf(effect)
    const { close, told } = witness()
    const unhandled = Io.catchTag(Io.lift(effect), "Other", Io.succeed)
    // Stream.fromEffect keeps only one error in Effect 3.
    const stream = Stream.fromChannel(Channel.failCause(Effect.runSyncExit(effect).cause))
    expect(expected).toContain(",")
    expect([
      await outcomeOf(Io.run(Io.ensuring(unhandled, close), nothing)),
      await outcomeOf(Io.run(Io.read(1), Device.make(Io.succeed({ read: () => Io.lift(effect) })))),
      await outcomeOf(Io.run(Gzip.decompressed(Io.read(1)), Device.fromStream(stream))),
      ...told
    ]).toEqual(Array(4).fill(expected))
  })

  it("is handled by its first error, if it has no defect", async () => {
    expect(await run(Io.catchAll(Io.lift(pairs[0][1]), Io.succeed), nothing)).toBe("a")
  })

  it("has an interruption and the defect of its clean-up", async () => {
    const exit = await interruptible((interrupt) =>
      Io.run(Io.ensuring(Io.andThen(interrupt, Io.lift(Effect.never)), Io.andThen(tick, throwing("bug"))), nothing)
    )
    expect(show(exit)).toBe("Interrupt, Die bug")
  })

  it("has a failure and that of the device in its clean-up, which can be handled outside", async () => {
    const program = Io.using(Io.ensuring(Io.fail("no"), Io.read(1)), pipeOf(packed, 1, Io.fail("disk")))
    expect(await outcomeOf(Io.toEffect(program))).toBe("Fail disk, Fail no")
    expect(await run(Io.catchAll(program, Io.succeed))).toBe("disk")
  })

  it("is thrown by runSync as an AggregateError", () => {
    expect(() => Io.runSync(Io.ensuring(Io.fail("no"), throwing("bug")), packed)).toThrow(
      expect.objectContaining({ name: "AggregateError", errors: ["no", "bug"] })
    )
  })

  it("is what Effect gives, for any tree of clean-ups and devices", () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 4, depthSize: "xlarge" },
        fc.tuple(fc.constantFrom("succeed", "fail", "die", "throw"), fc.nat(99)),
        { weight: 4, arbitrary: fc.tuple(fc.constantFrom("then", "onExit", "nest"), tie("tree"), tie("tree")) }
      )
    }))
    const build = (M, log, [kind, first, second]) => {
      const part = (node) => build(M, log, node)
      if (kind === "then") return M.flatMap(part(first), () => part(second))
      if (kind === "nest") return M === Io ? Io.using(part(first), nothing) : part(first)
      if (kind === "onExit") {
        return M.onExit(part(first), (exit) => {
          log.push(show(exit))
          return part(second)
        })
      }
      if (kind === "throw") return M === Io ? throwing(first) : Effect.die(first)
      return M === Io && kind === "die" ? Io.lift(Effect.die(first)) : M[kind](first)
    }
    return fc.assert(
      fc.asyncProperty(tree, async (node) => {
        const [ours, theirs] = [[], []]
        ours.push(await outcomeOf(Io.toEffect(build(Io, ours, node))))
        theirs.push(await outcomeOf(build(Effect, theirs, node)))
        expect(ours).toEqual(theirs)
      }),
      { numRuns: 500 }
    )
  })
})

it("a Stream that fails with an error like Effect's own end is not taken to have ended", async () => {
  for (const _tag of ["None", "Done"]) {
    const reading = Io.run(Io.read(1), Device.fromStream(Stream.fail({ _tag })))
    expect(Cause.squash((await Effect.runPromiseExit(reading)).cause)).toEqual({ _tag })
  }
})
