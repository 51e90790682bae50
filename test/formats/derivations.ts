import * as Codec from "@unspool/core/Codec"
import { compile } from "@unspool/core/CodecCompiler"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import { expect } from "vitest"
import { onFile, onPipe } from "../../packages/core/test/codec/support.ts"
import { chunked } from "../support/bytes.ts"

/**
 * Checks that a file encodes to `encoded` again however it is read, and that inspection and documentation take it.
 * `load` fetches the lazy parts of a value that was read from a device.
 */
export const expectEveryWay = (format, bytes, { encoded = bytes, load = Io.succeed } = {}) => {
  const expected = Buffer.from(encoded).toString("hex")
  for (const codec of [format, compile(format)]) {
    const values = [
      Codec.decodeSync(codec, bytes, { exact: true }),
      onPipe(Codec.read(codec), chunked(bytes, 7)),
      onFile(Io.flatMap(Codec.read(codec), load), bytes, 61)
    ]
    for (const value of values) expect(Buffer.from(Codec.encodeSync(codec, value)).toString("hex")).toBe(expected)
  }
  const inspection = Inspection.inspect(format, bytes)
  expect([inspection.error, inspection.root.length]).toEqual([undefined, bytes.length])
  expect(Inspection.hexDump(inspection, bytes) + toMarkdown(format)).not.toMatch(/undefined|NaN|\[object/)
}
