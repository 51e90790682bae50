import * as Codec from "@unspool/core/Codec"
import { compile } from "@unspool/core/CodecCompiler"
import * as Device from "@unspool/core/Device"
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

/** Checks both directions, plain and compiled, then one byte at a time, then every truncation. */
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
    for (let length = 0; length < bytes.length && !greedy; length++) {
      expect(thrown(() => Codec.decodeSync(codec, bytes.subarray(0, length)))._tag).toBe("Truncated")
    }
  }
}
