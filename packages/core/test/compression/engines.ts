import * as Device from "@unspool/core/Device"
import { isDecodeError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import { expect } from "vitest"
import { chunked, concat, noise, prose, sameBytes } from "../../../../test/support/bytes.ts"
import { pipeOf } from "../io/support.ts"

/** Runs `use` on the open driver of `device`, where no buffer hides the size of each read and write. */
const onDriver = (device, use) => Io.runSync(Io.acquireUseRelease(device.open, use, (driver) => driver.close))

/** Everything that `Method` unpacks `input` to, which arrives `size` bytes at a time. */
export const unpack = (Method, input, size = Math.max(input.length, 1), options = {}) =>
  onDriver(Method.reader(pipeOf(input, size), options), (driver) =>
    Io.gen(function* () {
      const parts = []
      for (let part = yield* driver.read(); part.length > 0; part = yield* driver.read()) {
        if (part.length > 2 ** 20) throw new Error(`one read gave ${part.length} bytes`)
        parts.push(part)
      }
      return concat(parts)
    })
  )

/** What `Method` packs `input` to, which it is given `size` bytes at a time. */
export const pack = (Method, input, size = Math.max(input.length, 1), options = {}) => {
  const parts = []
  const sink = Device.make(Io.succeed({ write: (_, bytes) => Io.succeed(void parts.push(bytes)) }))
  onDriver(Method.writer(sink, options), (driver) =>
    Io.andThen(
      Io.forEach(chunked(input, size), (chunk) => driver.write(0, chunk)),
      driver.finish
    )
  )
  return concat(parts)
}

/** The result of `run`, or the tag of its error. Anything but a typed error is thrown on. */
export const outcome = (run) => {
  try {
    return run()
  } catch (error) {
    if (isDecodeError(error)) return error._tag
    throw error
  }
}

export const expectBytes = (actual, expected) => {
  expect(actual.length).toBe(expected.length)
  expect(sameBytes(actual, expected)).toBe(true)
}

/** Text, noise, runs, records and far repeats by turns, to reach every kind of block and match. */
export const medley = (length, seed = 1) => {
  const parts = []
  for (let filled = 0, turn = seed; filled < length; turn++) {
    const size = 1 + ((turn * 7919) % Math.ceil(length / 9))
    const kinds = [
      () => prose(size, turn),
      () => noise(size, turn),
      () => new Uint8Array(size).fill(turn),
      () => noise(size, turn).map((byte, index) => (index % 12 < 9 ? index % 12 : byte & 15)),
      () => parts[turn % parts.length] ?? prose(size)
    ]
    parts.push(kinds[turn % kinds.length]())
    filled += parts.at(-1).length
  }
  return concat(parts).slice(0, length)
}

/** Repeatable copies of `bytes`, each with one to three bytes changed. */
export function* mutations(bytes, count) {
  const random = new Uint32Array(noise(count * 12, bytes.length).buffer)
  for (let round = 0; round < count; round++) {
    const copy = Uint8Array.from(bytes)
    for (const word of random.subarray(round * 3, round * 3 + 1 + (round % 3))) {
      copy[(word >>> 8) % copy.length] ^= round % 2 ? 1 << (word & 7) : word & 255
    }
    yield copy
  }
}

/** Damage to checksummed data gives the right bytes or a typed error. */
export const expectDamageCaught = (decode, packed, plain, count = 1500) => {
  const results = Array.from(mutations(packed, count), (damaged) => outcome(() => decode(damaged)))
  expect(results.filter((result) => typeof result !== "string" && !sameBytes(result, plain))).toEqual([])
}

export const expectEveryCutTruncated = (decode, packed) => {
  const tags = Array.from(packed, (_, length) => outcome(() => decode(packed.subarray(0, length))))
  expect(new Set(tags)).toEqual(new Set(["Truncated"]))
}
