import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { hex, noise } from "../../../../test/support/bytes.ts"
import { failure, interruptible, pipeOf, run, tick } from "./support.ts"

const million = 1_000_000

describe.each([
  ["runSync", async (program) => Io.runSync(program, new Uint8Array(million))],
  ["run", (program) => run(program, pipeOf(new Uint8Array(million)))]
])("%s keeps its own stack", (_, interpret) => {
  it("for a million binds nested to the left", async () => {
    let program = Io.succeed(0)
    for (let count = 0; count < million; count++) program = Io.flatMap(program, (sum) => Io.succeed(sum + 1))
    expect(await interpret(program)).toBe(million)
  })

  it("for a million binds nested to the right", async () => {
    const skips = (left) => (left === 0 ? Io.position : Io.flatMap(Io.skip(1), () => skips(left - 1)))
    expect(await interpret(skips(million))).toBe(million)
  })

  it("for a failure that passes 100,000 handlers and clean-ups", async () => {
    let cleaned = 0
    let program = Io.fail(0)
    const cleanUp = Io.sync(() => cleaned++)
    for (let count = 0; count < 100_000; count++) program = Io.mapError(Io.ensuring(program, cleanUp), (sum) => sum + 1)
    expect([await interpret(Io.catchAll(program, Io.succeed)), cleaned]).toEqual([100_000, 100_000])
  })

  it("for 20,000 lifted effects", async () => {
    const ones = Io.forEach(new Uint8Array(20_000), () => Io.lift(Effect.succeed(1)))
    expect(await interpret(ones)).toHaveLength(20_000)
  })
})

describe("a program", () => {
  it("is data that can be looked at", () => {
    const program = Io.map(Io.readExactly(4), (bytes) => bytes.length)
    expect([program._tag, program.first._tag, program.first.length]).toEqual(["Bind", "ReadExactly", 4])
    expect([Io.isIo(program), Io.isIo(Effect.void), Io.isIo(null)]).toEqual([true, false, false])
  })

  it("can run twice, and twice at once", async () => {
    const program = Io.gen(function* () {
      const [count] = yield* Io.readExactly(1)
      return yield* Io.forEach(Array(count), (_, index) => Io.map(Io.readExactly(1), ([byte]) => byte + index))
    })
    const device = pipeOf(hex("02 0a 14"), 1, tick)
    const results = [await run(program, device), ...(await Promise.all([run(program, device), run(program, device)]))]
    expect(results).toEqual(Array(3).fill([10, 21]))
  })

  it("recovers by tag, and passes other errors on", async () => {
    const guarded = Io.catchTag("Truncated", (error) => Io.succeed(error.available))
    expect(Io.runSync(guarded(Io.readExactly(9)), noise(2))).toBe(2)
    for (const error of [{ _tag: "Other" }, null, "text"]) expect(await failure(guarded(Io.fail(error)))).toEqual(error)
  })

  it("makes a typed error of an exception only in `try`", async () => {
    const explode = () => JSON.parse("{")
    expect(await failure(Io.try({ try: explode, catch: (thrown) => thrown.name }))).toBe("SyntaxError")
    const unhandled = Io.catchAll(Io.sync(explode), Io.succeed)
    expect(() => Io.runSync(unhandled)).toThrow(SyntaxError)
    await expect(run(unhandled)).rejects.toThrow(/JSON/)
  })

  it.each([-1, 1.5, Number.NaN, 2 ** 53])("refuses the count %d when it is built", (count) => {
    for (const make of [Io.read, Io.readExactly, Io.peek, Io.skip, Io.seek])
      expect(() => make(count)).toThrow(RangeError)
  })

  it("dies with a hint if it lacks a device, or if a step is not a program", () => {
    expect(() => Io.runSync(Io.read(1))).toThrow("Read needs a device")
    const unlifted = Io.flatMap(Io.void, () => Effect.succeed(1))
    expect(() => Io.runSync(unlifted)).toThrow("Io.lift")
    expect(() => Io.runSync(Io.using(unlifted, pipeOf(noise(1))))).toThrow("Io.lift")
  })

  it("cannot wait under runSync, and still cleans up", () => {
    const log = []
    const cleanUp = Io.sync(() => log.push("cleaned"))
    expect(() => Io.runSync(Io.ensuring(tick, cleanUp))).toThrow()
    expect(log).toEqual(["cleaned"])
  })
})

describe("control flow agrees with Effect's", () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 5, depthSize: "xlarge" },
      fc.tuple(fc.constantFrom("succeed", "succeed", "fail", "die"), fc.nat(99), fc.boolean()),
      {
        weight: 4,
        arbitrary: fc.tuple(fc.constantFrom("then", "catch", "bracket", "nest"), tie("tree"), tie("tree"), tie("tree"))
      }
    )
  }))
  const explode = () => {
    throw new Error("defect")
  }
  const build = (M, log, [kind, first, second, third]) => {
    const part = (node) => build(M, log, node)
    const orElse = (body, handle) =>
      M === Io ? Io.catchAll(body, handle) : Effect.matchEffect(body, { onSuccess: Effect.succeed, onFailure: handle })
    if (kind === "then") return M.flatMap(part(first), () => part(second))
    if (kind === "catch") return orElse(part(first), () => part(second))
    if (kind === "nest") return M === Io ? Io.using(part(first), pipeOf(noise(0))) : part(first)
    if (kind === "bracket") {
      // Effect can recover from a failure that a defect has joined, and Io cannot, so such failures are left out.
      const use = () => (JSON.stringify(third).includes("die") ? orElse(part(second), M.succeed) : part(second))
      return M.acquireUseRelease(part(first), use, () => orElse(part(third), M.succeed))
    }
    if (M === Io && second) return Io.andThen(tick, Io.lift(build(Effect, log, [kind, first])))
    return M.suspend(() => {
      log.push(first)
      return kind === "die" ? explode() : M[kind](first)
    })
  }
  const observe = async (make) => {
    const log = []
    const settled = Effect.match(make(log), { onSuccess: (value) => ({ value }), onFailure: (error) => ({ error }) })
    return { outcome: await Effect.runPromise(settled).catch(() => "defect"), log }
  }

  it("for any tree of binds, handlers, brackets and devices", () =>
    fc.assert(
      fc.asyncProperty(tree, async (node) => {
        const expected = await observe((log) => build(Effect, log, node))
        expect(await observe((log) => Io.toEffect(build(Io, log, node)))).toEqual(expected)
      }),
      { numRuns: 500 }
    ))
})

describe("the event loop gets its turn", () => {
  /** Each test spins until a timer has fired, and the limit only stops one that would never end. */
  const timer = () => {
    let fired = false
    const deadline = Date.now() + 20_000
    setTimeout(() => {
      fired = true
    })
    return { fired: () => fired, keepGoing: () => !fired && Date.now() < deadline }
  }
  const spin = (keepGoing, step) => Io.suspend(() => (keepGoing() ? Io.andThen(step, spin(keepGoing, step)) : Io.void))

  it.each([
    ["pure steps", Io.void, (program) => program],
    ["synchronous effects", Io.lift(Effect.void), (program) => program],
    [
      "reads from memory, three devices deep",
      Io.peek(1),
      (program) => [1, 2, 3].reduce((inner) => Io.using(inner, pipeOf(noise(9))), program)
    ],
    ["a clean-up", Io.void, (program) => Io.ensuring(Io.void, program)]
  ])("during %s", async (_, step, surround) => {
    const { fired, keepGoing } = timer()
    await run(surround(spin(keepGoing, step)))
    expect(fired()).toBe(true)
  })

  it("during a Stream of items that are each quick to make", async () => {
    let turns = 0
    let made = 0
    const slowish = () => {
      const start = Date.now()
      while (Date.now() === start);
      setImmediate(() => turns++)
      return turns === 0 && made++ < 2000 ? made : undefined
    }
    await Effect.runPromise(Stream.runDrain(Source.toStream(Source.make(Io.succeed({ next: Io.sync(slowish) })))))
    // Each item takes a millisecond or more, so a slower machine only lowers the count.
    expect(made).toBeLessThan(100)
  })

  it("so that a program with no effects in it can be interrupted", async () => {
    const exit = await Effect.runPromiseExit(Io.toEffect(spin(() => true, Io.void)), { signal: AbortSignal.timeout(1) })
    expect(Exit.isFailure(exit)).toBe(true)
  })

  it("but an interruption waits for an acquisition", async () => {
    const log = []
    const note = (word) =>
      Io.andThen(
        tick,
        Io.sync(() => log.push(word))
      )
    await interruptible((interrupt) =>
      Io.toEffect(
        Io.acquireUseRelease(
          Io.andThen(interrupt, note("acquired")),
          () => note("used"),
          () => note("released")
        )
      )
    )
    expect(log).toEqual(["acquired", "released"])
  })
})
