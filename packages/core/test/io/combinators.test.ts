import * as Entry from "@unspool/core/Entry"
import * as Errors from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Limits from "@unspool/core/Limits"
import * as Source from "@unspool/core/Source"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"

const byte = Io.map(Io.readExactly(1), ([value]) => value)
const run = (program) => Io.runSync(program, hex("01 02 03"))
const errorOf = (program) => run(Io.catchAll(program, Io.succeed))

describe("Io", () => {
  it.each([
    ["tap", Io.all([Io.tap(byte, () => byte), byte]), [1, 3]],
    ["as", Io.all([Io.as(byte, "x"), byte]), ["x", 2]],
    ["all of a record", Io.all({ a: byte, b: byte }), { a: 1, b: 2 }],
    ["all of an iterable", Io.all(new Set([byte, Io.position])), [1, 1]],
    ["orElse", Io.orElse(Io.readExactly(9), () => byte), 1],
    ["catchTags", Io.catchTags(Io.readExactly(9), { Truncated: ({ needed }) => Io.succeed(needed) }), 9],
    ["iterate", Io.iterate(0, { while: (sum) => sum < 3, body: (sum) => Io.map(byte, (n) => sum + n) }), 3],
    ["a long iterate", Io.iterate(0, { while: (n) => n < 100_000, body: (n) => Io.succeed(n + 1) }), 100_000],
    ["cached", Io.flatMap(Io.cached(byte), (first) => Io.all([first, first, byte])), [1, 1, 2]],
    ["yieldNow under runSync", Io.andThen(Io.yieldNow, byte), 1]
  ])("%s", (_, program, result) => {
    // Twice, since a program keeps nothing from one run to the next.
    expect([run(program), run(program)]).toEqual([result, result])
  })

  it("catchTags leaves other errors, whatever their tags", () => {
    for (const error of [{ _tag: "toString" }, null]) expect(errorOf(Io.catchTags(Io.fail(error), {}))).toBe(error)
  })

  it("cached keeps no failure", () => {
    const even = Io.flatMap(byte, (n) => (n % 2 ? Io.fail(n) : Io.succeed(n)))
    expect(run(Io.flatMap(Io.cached(even), (once) => Io.all([Io.orElse(once, () => once), once])))).toEqual([2, 2])
  })

  it("yieldNow lets the event loop turn", async () => {
    let hasTurned = false
    const program = Io.gen(function* () {
      setImmediate(() => (hasTurned = true))
      yield* Io.yieldNow
      return hasTurned
    })
    expect(await Effect.runPromise(Io.toEffect(program))).toBe(true)
  })

  it("uninterruptible runs to its end", async () => {
    const steps = []
    const slow = (name) => Io.map(Io.lift(Effect.sleep(30)), () => steps.push(name))
    const program = Io.andThen(Io.uninterruptible(slow("inside")), slow("after"))
    await Effect.runPromiseExit(Effect.timeout(Io.toEffect(program), 1))
    expect(steps).toEqual(["inside"])
  })
})

describe("Source", () => {
  const logged = (name, items, log) =>
    Source.make(
      Io.sync(() => {
        const left = [...items]
        log.push(`open ${name}`)
        return { next: Io.sync(() => left.shift()), close: Io.sync(() => void log.push(`close ${name}`)) }
      })
    )

  it("collects and folds", () => {
    const items = Source.fromIterable([1, 2, 3])
    const program = Io.all([Source.runCollect(items), Source.runFold(items, 10, (sum, n) => sum + n)])
    expect([run(program), run(program)]).toEqual(new Array(2).fill([[1, 2, 3], 16]))
  })

  it("takes no more than it needs", () => {
    const bytes = Source.make(Io.succeed({ next: byte }))
    expect(run(Io.all([Source.runCollect(Source.take(bytes, 2)), byte]))).toEqual([[1, 2], 3])
  })

  it.each([
    [9, [1, 2, 3], ["open a", "close a", "open b", "close b"]],
    [2, [1, 2], ["open a", "close a"]]
  ])("joins two, and has one open at a time %#", (count, items, expected) => {
    const log = []
    const both = Source.concat(logged("a", [1, 2], log), logged("b", [3], log))
    expect(run(Source.runCollect(Source.take(both, count)))).toEqual(items)
    expect(log).toEqual(expected)
  })

  it("closes the first once if the second does not open", () => {
    const log = []
    expect(errorOf(Source.runCollect(Source.concat(logged("a", [], log), Source.make(Io.fail("no")))))).toBe("no")
    expect(log).toEqual(["open a", "close a"])
  })

  it("joins chunks within the limit, as the bytes of a body", () => {
    const chunks = Source.fromIterable([hex("01"), hex("02 03")])
    expect(run(Entry.body(chunks).bytes)).toEqual(hex("01 02 03"))
    expect(errorOf(Entry.body(chunks, { limits: { maxBufferBytes: 2 } }).bytes)).toMatchObject({
      allowed: 2,
      actual: 3
    })
  })
})

it("makes a located error of a limit", () => {
  const limits = Limits.resolve({ limits: { maxEntries: 1 } })
  const error = Errors.locate(Limits.exceeded(limits, "maxEntries", "the count", 2, { offset: 4 }), {
    member: "a",
    offset: 9
  })
  expect(Errors.isDecodeError(error)).toBe(true)
  expect(error.message).toBe("a: at 0x4: the count is 2, over the limit of 1; raise limits.maxEntries to allow it")
})
