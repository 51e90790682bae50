/**
 * What every interpreter must do, as plain lists of named cases. It imports nothing from Node or a test runner, so it
 * also runs in a browser.
 *
 * - `readCases` and `seekCases` take `make(bytes)`, which gives a device (or a promise of one) that holds `bytes`.
 * - `writeCases` and `rewriteCases` take `make()`, which gives `{ device, written }`: an empty device, and a function
 *   that gives its bytes once the program has ended. `rewriteCases` are for devices that read, seek and write.
 *
 * In place of a device, `make` may give a function that runs a program and gives its result.
 */
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"

/** Larger than any buffer between a program and its device. */
const large = 1_300_003

/** Bytes in which any shift or swap shows. */
export const pattern = (length) => {
  const bytes = new Uint8Array(length)
  for (let index = 0; index < length; index++) bytes[index] = Math.imul(index + 1, 0x9e3779b1) >>> 24
  return bytes
}

const same = (actual, expected) => {
  const [found, wanted] = [JSON.stringify(actual), JSON.stringify(expected)]
  if (found !== wanted) throw new Error(`expected ${wanted}, found ${found}`)
}

const sameBytes = (actual, expected) => {
  if (actual.length !== expected.length) throw new Error(`expected ${expected.length} bytes, found ${actual.length}`)
  for (let index = 0; index < actual.length; index++) {
    if (actual[index] !== expected[index]) throw new Error(`the bytes differ at ${index}`)
  }
}

const join = (parts) => {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0))
  let filled = 0
  for (const part of parts) {
    whole.set(part, filled)
    filled += part.length
  }
  return whole
}

const run = async (program, device) =>
  typeof device === "function" ? device(program) : Effect.runPromise(Io.run(program, device))

const errorOf = (program) =>
  program.pipe(
    Io.map(() => "no error"),
    Io.catchAll(Io.succeed)
  )

const expectTruncated = (program, offset, needed, available) =>
  Io.map(errorOf(program), (error) =>
    same([error._tag, error.offset, error.needed, error.available], ["Truncated", offset, needed, available])
  )

const rest = (size = 70_000) =>
  Io.gen(function* () {
    const parts = []
    for (let part = yield* Io.read(size); part.length > 0; part = yield* Io.read(size)) {
      if (part.length > size) throw new Error(`a read of ${size} bytes gave ${part.length}`)
      parts.push(part)
    }
    return join(parts)
  })

/** The result proves that the body, and so its assertions, ran to the end. */
const complete = async (body, device) => same(await run(Io.andThen(Io.gen(body), Io.succeed("done")), device), "done")

const reading = (name, length, body) => ({
  name,
  run: async (make) => complete(() => body(pattern(length)), await make(pattern(length)))
})

/** `body` gives the bytes that the device should end up with. */
const writing = (name, body) => ({
  name,
  run: async (make) => {
    const { device, written } = await make()
    const expected = await run(Io.gen(body), device)
    sameBytes(await written(), expected)
  }
})

export const readCases = [
  reading("an empty input ends at once", 0, function* () {
    same((yield* Io.peek(4)).length, 0)
    same((yield* Io.read(4)).length, 0)
    yield* expectTruncated(Io.readExactly(1), 0, 1, 0)
  }),
  reading("reads give every byte in order, and stay valid", large, function* (bytes) {
    sameBytes(yield* rest(), bytes)
    same(yield* Io.position, large)
  }),
  reading("the end stays the end", 5, function* () {
    yield* Io.skip(5)
    for (let turn = 0; turn < 3; turn++) same((yield* Io.read(9)).length, 0)
  }),
  reading("requests for nothing succeed and do not move", 3, function* (bytes) {
    for (const position of [0, 3]) {
      same([(yield* Io.read(0)).length, (yield* Io.readExactly(0)).length, (yield* Io.peek(0)).length], [0, 0, 0])
      yield* Io.skip(0)
      same(yield* Io.position, position)
      sameBytes(yield* rest(), bytes.subarray(position))
    }
  }),
  reading("exact reads of growing size cross buffers", large, function* (bytes) {
    const parts = []
    for (let size = 1; size < 700_000; size = size * 3 + 1) parts.push(yield* Io.readExactly(size))
    sameBytes(join([...parts, yield* rest()]), bytes)
  }),
  reading("one exact read takes the whole input", large, function* (bytes) {
    sameBytes(yield* Io.readExactly(large), bytes)
  }),
  reading("a short exact read fails and consumes nothing", 40_000, function* (bytes) {
    yield* Io.skip(10)
    yield* expectTruncated(Io.readExactly(39_991), 10, 39_991, 39_990)
    sameBytes(yield* Io.readExactly(39_990), bytes.subarray(10))
  }),
  reading("an absurd length allocates nothing", 100, function* () {
    yield* expectTruncated(Io.readExactly(2 ** 50), 0, 2 ** 50, 100)
    same((yield* Io.peek(2 ** 50)).length, 100)
    same((yield* Io.read(2 ** 50)).length > 0, true)
  }),
  reading("a peek does not move", 100_000, function* (bytes) {
    yield* Io.skip(3)
    sameBytes(yield* Io.peek(7), bytes.subarray(3, 10))
    sameBytes(yield* Io.peek(90_000), bytes.subarray(3, 90_003))
    const some = yield* Io.peek(2, 50)
    same(some.length >= 2 && some.length <= 50, true)
    sameBytes(yield* Io.peek(200_000), bytes.subarray(3))
    sameBytes(yield* rest(), bytes.subarray(3))
  }),
  reading("skips land on the right byte", large, function* (bytes) {
    let position = 0
    for (const length of [1, 511, 16_384, 70_001, 900_000]) {
      yield* Io.skip(length)
      position += length + 2
      sameBytes(yield* Io.readExactly(2), bytes.subarray(position - 2, position))
      same(yield* Io.position, position)
    }
  }),
  reading("a skip past the end fails, and stops at the end", 50_000, function* () {
    yield* Io.skip(7)
    yield* expectTruncated(Io.skip(49_994), 7, 49_994, 49_993)
    same(yield* Io.position, 50_000)
  }),
  reading("a program may stop before the end", large, function* (bytes) {
    sameBytes(yield* Io.readExactly(4), bytes.subarray(0, 4))
  }),
  reading("lifted effects and clean-ups run in order between reads", 4, function* (bytes) {
    const seen = []
    const note = Io.flatMap(Io.readExactly(1), ([byte]) => Io.lift(Effect.sync(() => seen.push(byte))))
    const failing = Io.ensuring(Io.andThen(note, Io.lift(Effect.fail("planned"))), note)
    same(yield* errorOf(failing), "planned")
    yield* note
    sameBytes(seen, bytes.subarray(0, 3))
  }),
  {
    name: "gzip on top gives the plain bytes",
    run: async (make) => {
      const packed = Io.runSync(Io.toBytes(Gzip.compressed(Io.write(pattern(300_000)), { level: 0 })))
      sameBytes(await run(Gzip.decompressed(rest()), await make(packed)), pattern(300_000))
    }
  }
]

export const seekCases = [
  reading("the size is known wherever the position is", 70_000, function* () {
    yield* Io.skip(5)
    same([yield* Io.size, yield* Io.position], [70_000, 5])
  }),
  reading("an empty device has size 0", 0, function* () {
    same(yield* Io.size, 0)
  }),
  reading("seeks go both ways", large, function* (bytes) {
    for (const position of [large - 9, 0, 600_000, 599_999, 16_380, 16_384, 1, 1_000_000]) {
      yield* Io.seek(position)
      sameBytes(yield* Io.readExactly(9), bytes.subarray(position, position + 9))
      same(yield* Io.position, position + 9)
    }
  }),
  reading("there is nothing past the end, and a way back", 10, function* (bytes) {
    for (const position of [10, 11, 2 ** 32 + 1, 2 ** 45]) {
      yield* Io.seek(position)
      same([(yield* Io.read(1)).length, (yield* Io.peek(1)).length, (yield* Io.readExactly(0)).length], [0, 0, 0])
      yield* expectTruncated(Io.readExactly(1), position, 1, 0)
    }
    yield* Io.seek(0)
    sameBytes(yield* rest(), bytes)
  })
]

export const writeCases = [
  writing("writing nothing leaves it empty", function* () {
    yield* Io.write(new Uint8Array(0))
    return []
  }),
  writing("small and large writes arrive in order", function* () {
    const bytes = pattern(large)
    let position = 0
    for (const size of [1, 511, 65_535, 65_536, 3, 600_000, 60_000, 60_000, 60_000, 60_000, 60_000, 7]) {
      yield* Io.write(bytes.subarray(position, position + size))
      position += size
      same(yield* Io.position, position)
    }
    return bytes.subarray(0, position)
  }),
  writing("many tiny writes arrive", function* () {
    const bytes = pattern(300_000)
    for (let position = 0; position < bytes.length; position += 30) {
      yield* Io.write(bytes.subarray(position, position + 30))
    }
    return bytes
  }),
  writing("one write may be large, and its bytes are not changed", function* () {
    const bytes = pattern(large)
    yield* Io.write(bytes)
    sameBytes(bytes, pattern(large))
    return pattern(large)
  }),
  writing("a clean-up can write", function* () {
    yield* errorOf(Io.ensuring(Io.andThen(Io.write(Uint8Array.of(1)), Io.fail("planned")), Io.write(Uint8Array.of(2))))
    return [1, 2]
  }),
  {
    name: "gzip on top writes what unpacks again",
    run: async (make) => {
      const { device, written } = await make()
      await run(Gzip.compressed(Io.write(pattern(300_000)), { level: 1 }), device)
      sameBytes(Io.runSync(Gzip.decompressed(rest()), await written()), pattern(300_000))
    }
  }
]

export const rewriteCases = [
  writing("a header can be filled in last", function* () {
    const bytes = pattern(400_000)
    yield* Io.write(new Uint8Array(32))
    yield* Io.write(bytes.subarray(32))
    yield* Io.seek(0)
    yield* Io.write(bytes.subarray(0, 32))
    same([yield* Io.size, yield* Io.position], [400_000, 32])
    return bytes
  }),
  writing("reads see earlier writes, and keep their bytes after later ones", function* () {
    yield* Io.write(Uint8Array.of(1, 2, 3, 4))
    yield* Io.seek(1)
    const before = yield* Io.readExactly(2)
    yield* Io.seek(2)
    yield* Io.write(Uint8Array.of(9))
    sameBytes(yield* rest(), [4])
    yield* Io.seek(0)
    sameBytes(yield* rest(), [1, 2, 9, 4])
    sameBytes(before, [2, 3])
    return [1, 2, 9, 4]
  }),
  writing("a gap reads as zeros, and the size follows the writes", function* () {
    same(yield* Io.size, 0)
    yield* Io.seek(3)
    same(yield* Io.size, 0)
    yield* Io.write(Uint8Array.of(7))
    same(yield* Io.size, 4)
    yield* Io.seek(0)
    sameBytes(yield* rest(), [0, 0, 0, 7])
    return [0, 0, 0, 7]
  })
]
