import { inspect } from "node:util"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"

const noting = (log, scope, name, release = Io.void) =>
  scope.acquireRelease(
    Io.sync(() => log.push(`+${name}`)),
    () => Io.finalizer((exit) => Io.suspend(() => Io.as(release, log.push(`-${name} ${exit._tag}`))))
  )

describe("a scope", () => {
  it.each([
    [Io.succeed(7), "Success"],
    [Io.fail("no"), "Failure"],
    [Io.lift(Effect.interrupt), "Failure"]
  ])("releases the last first, and tells how the use ended (%#)", async (ending, told) => {
    const log = []
    const program = Io.scopedWith((scope) => Io.all([noting(log, scope, "a"), noting(log, scope, "b"), ending]))
    expect((await Effect.runPromiseExit(Io.toEffect(program)))._tag).toBe(told)
    expect(log).toEqual(["+a", "+b", `-b ${told}`, `-a ${told}`])
  })

  it("goes on after a release that dies", () => {
    const log = []
    const dying = Io.sync(() => JSON.parse(""))
    const program = Io.scopedWith((scope) => Io.all([noting(log, scope, "a"), noting(log, scope, "b", dying)]))
    expect(() => Io.runSync(program)).toThrow(SyntaxError)
    expect(log).toEqual(["+a", "+b", "-b Success", "-a Failure"])
  })

  it("releases very many in order, and tells only the later ones of one that dies", () => {
    const log = []
    const names = Array.from({ length: 100_001 }, (_, index) => index)
    const dying = Io.sync(() => JSON.parse(""))
    const program = Io.scopedWith((scope) =>
      Io.forEach(names, (name) => noting(log, scope, name, name === 77 ? dying : Io.void))
    )
    expect(() => Io.runSync(program)).toThrow(SyntaxError)
    const expected = names.map((name) => `-${name} ${name < 77 ? "Failure" : "Success"}`).reverse()
    expect(log.slice(names.length)).toEqual(expected)
  })

  it("releases at once what is acquired after its end", () => {
    const log = []
    Io.runSync(Io.flatMap(Io.scopedWith(Io.succeed), (scope) => noting(log, scope, "late")))
    expect(log).toEqual(["+late", "-late Success"])
  })

  it("lasts as long as the source that is made in it, from the first pull", () => {
    const log = []
    const source = Source.unwrapScopedWith((scope) => Io.as(noting(log, scope, "a"), Source.fromIterable([1, 2, 3])))
    expect(Io.runSync(Source.runCollect(Source.take(source, 0)))).toEqual([])
    Io.runSync(Source.forEach(Source.take(source, 2), (item) => Io.sync(() => log.push(item))))
    expect(log).toEqual(["+a", 1, 2, "-a Success"])
  })
})

it("flush hands over what is buffered, and nothing if nothing is", () => {
  const log = []
  const device = Device.make(Io.succeed({ write: (at, bytes) => Io.sync(() => void log.push([at, ...bytes])) }))
  const write = (byte) => Io.write(Uint8Array.of(byte))
  const mark = Io.sync(() => log.push("flushed"))
  Io.runSync(Io.using(Io.all([Io.flush, write(1), write(2), Io.flush, Io.flush, mark, write(3)]), device))
  expect(log).toEqual([[0, 1, 2], "flushed", [2, 3]])
})

it.each([
  [Io.seek(7), "{ _tag: 'Seek', position: 7 }"],
  [Io.peek(1, 4), "{ _tag: 'Peek', min: 1, max: 4 }"],
  [Io.position, "{ _tag: 'Position' }"],
  [
    Io.catchAll(Io.fail(1), Io.succeed),
    "{ _tag: 'Recover', body: { _tag: 'Fail', error: 1 }, recover: [Function: succeed] }"
  ]
])("a program prints as its instruction (%#)", (program, text) => {
  expect(inspect(program, { breakLength: Infinity })).toBe(text)
  expect(JSON.stringify(program)).toMatch(`{"_tag":"${program._tag}"`)
})
