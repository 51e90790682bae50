import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { compile } from "@unspool/core/CodecCompiler"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Device from "@unspool/core/Device"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import { expect } from "vitest"
import { chunked } from "../../../../test/support/bytes.ts"

export const thrown = (run) => {
  try {
    run()
  } catch (error) {
    return error
  }
  throw new Error("Nothing was thrown")
}

export const onPipe = (program, chunks) => Io.runSync(Io.using(program, Device.fromSource(Source.fromIterable(chunks))))

/** A device that seeks, gives at most `step` bytes at a time, and counts what it gives. */
export const stingyFile = (bytes, step) => {
  const cost = { bytes: 0, reads: 0 }
  const read = (position, length) => {
    const chunk = bytes.slice(position, position + Math.min(length, step))
    cost.bytes += chunk.length
    cost.reads++
    return Io.succeed(chunk)
  }
  return { cost, device: Device.make(Io.succeed({ read, size: Io.succeed(bytes.length) })) }
}

export const onFile = (program, bytes, step = 1) => Io.runSync(Io.using(program, stingyFile(bytes, step).device))

/** Checks both directions, plain and compiled, then a byte at a time from a pipe and a file, then every truncation. */
export const expectCodec = (plain, bytes, value, { greedy = false } = {}) => {
  const { min, max } = Codec.sizeBounds(plain)
  expect(min).toBeLessThanOrEqual(bytes.length)
  expect(max).toBeGreaterThanOrEqual(bytes.length)
  for (const codec of [plain, compile(plain)]) {
    expect(Codec.decodePrefixSync(codec, bytes)).toEqual({ value, bytesUsed: bytes.length })
    expect(Codec.encodeSync(codec, value)).toEqual(bytes)
    const dirty = new Uint8Array(bytes.length + 1).fill(0xaa)
    expect(Codec.encodeIntoSync(codec, value, dirty, 1)).toBe(bytes.length)
    expect(dirty).toEqual(Uint8Array.of(0xaa, ...bytes))
    expect(onPipe(Codec.read(codec), chunked(bytes, 1))).toEqual(value)
    expect(onFile(Codec.read(codec), bytes)).toEqual(value)
    for (let length = 0; length < bytes.length && !greedy; length++) {
      expect(thrown(() => Codec.decodeSync(codec, bytes.subarray(0, length)))._tag).toBe("Truncated")
    }
  }
}

/** The same, and that the other derivations take the codec. */
export const expectFormat = (codec, bytes, value, options) => {
  expectCodec(codec, bytes, value, options)
  const inspection = Inspection.inspect(codec, bytes)
  expect([inspection.error, inspection.root.length]).toEqual([undefined, bytes.length])
  expect(Inspection.hexDump(inspection, bytes) + toMarkdown(codec)).not.toMatch(/undefined|NaN|\[object/)
  if (options?.generates !== false) checkRoundTrip(codec, { numRuns: 20 })
}
