import * as Codec from "@unspool/core/Codec"
import { compile } from "@unspool/core/CodecCompiler"
import { toMarkdown } from "@unspool/core/CodecDocs"
import * as Inspection from "@unspool/core/Inspection"
import * as Io from "@unspool/core/Io"
import { describe, expect, it } from "vitest"
import { chunked, hex } from "../../../test/support/bytes.ts"
import { cases, expressions, subject } from "./cases.ts"
import { load, onFile, onPipe, plain, thrown } from "./support.ts"

describe.each(cases)("%s", (_, keys, digits, value, { files, encoded = digits, unencodable } = {}) => {
  const bytes = hex(digits)

  it("decodes from bytes, compiled, from a pipe and from a file", () => {
    const { codec, warnings } = load(keys, { files })
    const whole = Io.flatMap(Codec.read(codec), (read) => Codec.load(() => plain(read)))
    expect(warnings).toEqual([])
    expect(plain(Codec.decodeSync(codec, bytes))).toEqual(value)
    expect(plain(Codec.decodeSync(compile(codec), bytes))).toEqual(value)
    expect(plain(onPipe(Codec.read(codec), chunked(bytes, 1)))).toEqual(value)
    expect(onFile(whole, bytes)).toEqual(value)
  })

  it(unencodable ? "names what it cannot encode" : "encodes, as it was decoded and as plain data", () => {
    const { codec } = load(keys, { files })
    for (const given of [Codec.decodeSync(codec, bytes), value]) {
      if (unencodable) expect(thrown(() => Codec.encodeSync(codec, given)).message).toContain(unencodable)
      else expect(Codec.encodeSync(codec, given)).toEqual(hex(encoded))
    }
  })

  it("is inspected and tabulated", () => {
    const { codec } = load(keys, { files })
    const inspection = Inspection.inspect(codec, bytes)
    expect(inspection.error).toBeUndefined()
    expect(Inspection.hexDump(inspection, bytes) + toMarkdown(codec)).not.toMatch(/undefined|NaN|\[object/)
  })
})

it.each(expressions)("%s", (text, value) => {
  const { codec, expression } = load(subject.keys)
  expect(expression(text)(Codec.decodeSync(codec, hex(subject.digits)))).toEqual(value)
})
