import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Stream from "effect/Stream"
import { describe, expect, it } from "vitest"
import { prose } from "../../../../test/support/bytes.ts"
import { interruptible, readAll, tick } from "./support.ts"

const packed = Io.runSync(Io.toBytes(Gzip.compressed(Io.write(prose(300)))))

/** Resources and devices whose every step waits. Step number `fatal` runs `blow` first. */
const makeWorld = (fatal, blow) => {
  const world = { steps: 0, held: [], faults: [] }
  const step = (canFail) =>
    Io.suspend(() => (world.steps++ === fatal && (canFail || !blow.fails) ? Io.andThen(blow.program, tick) : tick))
  const acquire = (name) => Io.map(Io.andThen(step(true), step(true)), () => world.held.push(name))
  const release = (name) =>
    Io.suspend(() => {
      if (world.held.pop() !== name) world.faults.push(`${name} was released out of turn`)
      world.held.push(`half of ${name}`)
      const rest = Io.sync(() => world.held.pop())
      // A defect may cut a release short, but an interruption may not.
      return blow.dies ? Io.ensuring(step(false), rest) : Io.andThen(step(false), rest)
    })
  const use = (name) =>
    Io.suspend(() => {
      if (!world.held.includes(name)) world.faults.push(`${name} was used while not held`)
      return step(true)
    })
  const holding = (name, program) =>
    Io.acquireUseRelease(
      acquire(name),
      () => Io.andThen(use(name), program),
      () => release(name)
    )
  const device = (name) =>
    Device.make(
      Io.map(acquire(name), () => ({
        read: (position) => Io.map(use(name), () => packed.subarray(position, position + 64)),
        write: () => use(name),
        finish: use(name),
        close: release(name)
      }))
    )
  return Object.assign(world, { holding, device })
}

const large = new Uint8Array(70_000)

const scenarios = {
  "brackets on a device": ({ device, holding }) => Io.run(holding("a", holding("b", readAll)), device("file")),
  "a device inside an acquisition and a release": ({ device, holding }) => {
    const inner = Io.using(holding("a", readAll), device("inner"))
    return Io.run(
      Io.acquireUseRelease(
        inner,
        () => readAll,
        () => Io.catchAll(inner, Io.succeed)
      ),
      device("outer")
    )
  },
  "gzip between brackets": ({ device, holding }) =>
    Io.run(holding("a", Gzip.decompressed(holding("b", holding("c", readAll)))), device("file")),
  "a copy from one device to another": ({ device, holding }) => {
    const copy = Io.acquireUseRelease(
      Device.open(Gzip.reader(device("from"))),
      (session) => Io.flatMap(session.run(holding("a", readAll)), Io.write),
      (session) => session.close
    )
    return Io.run(copy, Gzip.writer(device("to")))
  },
  "a buffered pipe": ({ device, holding }) => Io.run(holding("a", Io.size), Device.buffered(device("pipe"))),
  "a shared device": ({ device, holding }) =>
    Effect.scoped(Effect.flatMap(Device.share(device("file")), (shared) => Io.run(holding("a", readAll), shared))),
  "writes as a Stream": ({ holding }) =>
    Stream.runDrain(Io.toStream(holding("a", holding("b", Io.forEach([large, large], Io.write))))),
  "writes as a device that is left early": ({ holding }) =>
    Io.run(
      Io.read(1),
      Device.fromSource(Source.fromWrites(holding("a", holding("b", Io.forEach([large, large], Io.write)))))
    ),
  "a source bound to a device, as a Stream": ({ device, holding }) => {
    const next = Io.map(holding("a", Io.read(64)), (chunk) => (chunk.length > 0 ? chunk : undefined))
    return Stream.runDrain(
      Source.toStream(Source.fromDevice(device("file"), (session) => Io.succeed({ next: session.run(next) })))
    )
  }
}

const blows = {
  "an interruption": (interrupt) => ({ program: interrupt }),
  "a failure": () => ({ program: Io.fail("planned"), fails: true }),
  "a thrown defect": () => ({ program: Io.sync(() => JSON.parse("{")), dies: true }),
  "a lifted defect": () => ({ program: Io.lift(Effect.die("planned")), dies: true })
}

describe.each(Object.entries(scenarios))("%s", (_, scenario) => {
  const play = async (fatal, blow) => {
    const worlds = []
    const exit = await interruptible((interrupt) => {
      worlds.push(makeWorld(fatal, blow(interrupt)))
      return scenario(worlds[0])
    })
    return { ...worlds[0], succeeded: Exit.isSuccess(exit) }
  }

  it.each(Object.entries(blows))("releases everything, once and in order, after %s at any step", async (_, blow) => {
    const calm = await play(-1, blow)
    expect(calm).toMatchObject({ succeeded: true, held: [], faults: [] })
    for (let fatal = 0; fatal < calm.steps; fatal++) {
      const { faults, held, succeeded } = await play(fatal, blow)
      expect({ fatal, faults, held }).toEqual({ fatal, faults: [], held: [] })
      if (fatal < 3) expect(succeeded).toBe(false)
    }
  })
})

describe("interruption", () => {
  it("ends a wait for input, closes the device and does not finish it", async () => {
    const log = []
    const note = (word) => Io.sync(() => void log.push(word))
    await interruptible((interrupt) => {
      const read = () => Io.andThen(interrupt, Io.lift(Effect.never))
      const device = Device.make(Io.succeed({ read, finish: note("finished"), close: note("closed") }))
      const guarded = Io.catchAll(Io.read(1), () => note("handled"))
      return Io.run(Gzip.decompressed(Io.ensuring(guarded, note("cleaned"))), device)
    })
    expect(log).toEqual(["cleaned", "closed"])
  })

  it.each([
    [
      "an acquisition",
      (wait, next) =>
        Io.acquireUseRelease(
          wait,
          () => next,
          () => Io.void
        )
    ],
    ["a release", (wait, next) => Io.andThen(Io.ensuring(Io.void, wait), next)]
  ])("that came during %s gets in as soon as that is over", async (_, program) => {
    const log = []
    const next = Io.sync(() => log.push("went on"))
    await interruptible((interrupt) => Io.toEffect(program(interrupt, next)))
    await interruptible((interrupt) => Io.run(program(interrupt, next), Device.fromBytes(packed)))
    expect(log).toEqual([])
  })

  it("runs every clean-up though one of them dies", async () => {
    const log = []
    const device = Device.fromBytes(packed)
    await interruptible((interrupt) =>
      Io.andThen(interrupt, Io.lift(Effect.never)).pipe(
        Io.ensuring(Io.lift(Effect.die("planned"))),
        Io.ensuring(Io.sync(() => log.push("inner"))),
        Io.using(device),
        Io.ensuring(Io.sync(() => log.push("outer"))),
        Io.run(device)
      )
    )
    expect(log).toEqual(["inner", "outer"])
  })

  it("in the middle of a read from a pipe does not leave a clean-up the wrong bytes", async () => {
    const seen = []
    await interruptible((interrupt) => {
      let reads = 0
      const read = () => Io.map(reads++ === 2 ? Io.andThen(interrupt, tick) : Io.void, () => Uint8Array.of(reads))
      const cleanUp = Io.map(Io.peek(2), (bytes) => seen.push(...bytes))
      return Io.run(Io.ensuring(Io.readExactly(9), cleanUp), Device.make(Io.succeed({ read })))
    })
    expect(seen).toEqual([])
  })
})
