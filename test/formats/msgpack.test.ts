import { deepStrictEqual } from "node:assert"
import { spawnSync } from "node:child_process"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { describe, expect, it } from "vitest"
import MessagePack, { Extension } from "../../examples/formats/msgpack.ts"
import { hex, sameBytes, text } from "../support/bytes.ts"
import { missingTool, runTool } from "../support/tools.ts"
import { expectEveryWay } from "./derivations.ts"

// Debian's packages are for its own Python, which need not be the first on the path.
const python = "/usr/bin/python3"
const hasMsgpack = spawnSync(python, ["-c", "import msgpack"]).status === 0 || missingTool("python3-msgpack")
const run = (program, input) => runTool(python, ["-c", `import sys\nfrom msgpack import *\n${program}`], { input })

const around = (...limits) => limits.flatMap((limit) => [limit - 1, limit])
const range = (length) => Array.from({ length }, (_, index) => index)

/** Values in Python's spelling and in ours, on both sides of each size at which the encoding changes. */
const values = [
  ["[None, False, True, 0.1, 1e300, 'né 🧵']", [null, false, true, 0.1, 1e300, "né 🧵"]],
  ...around(1, 128, 256, 2 ** 16, 2 ** 32, -32, -128, -(2 ** 15), -(2 ** 31)).map((n) => [`${n}`, n]),
  ["[2**53 - 1, 2**53, 1 - 2**53, -2**53]", [2 ** 53 - 1, 2n ** 53n, 1 - 2 ** 53, -(2n ** 53n)]],
  ["[2**64 - 1, -2**63]", [2n ** 64n - 1n, -(2n ** 63n)]],
  ...around(1, 32, 256, 2 ** 16).map((n) => [`'a' * ${n}`, "a".repeat(n)]),
  ...around(1, 256, 2 ** 16).map((n) => [`bytes(${n})`, new Uint8Array(n)]),
  ...around(1, 16, 2 ** 16).map((n) => [`[0] * ${n}`, Array(n).fill(0)]),
  ...around(1, 16, 2 ** 16).map((n) => [
    `{f"k{i}": 0 for i in range(${n})}`,
    Object.fromEntries(range(n).map((i) => [`k${i}`, 0]))
  ]),
  [
    "{1: None, b'': 2}",
    new Map([
      [1, null],
      [hex(""), 2]
    ])
  ],
  ...around(1, 4, 8, 16, 2, 256, 2 ** 16).map((n) => [`ExtType(5, bytes(${n}))`, new Extension(5, new Uint8Array(n))]),
  ["Timestamp(7)", new Extension(-1, hex("00000007"))],
  ["{'a': {}, 'type': 1, 'data': b''}", { a: {}, type: 1, data: hex("") }],
  ["{'__proto__': 1}", JSON.parse('{ "__proto__": 1 }')],
  ["{'2': 0, '1': 0}", new Map(["2", "1"].map((key) => [key, 0]))]
]

describe.runIf(hasMsgpack)("with Python's msgpack", () => {
  it("agrees on every type and size, in both directions", () => {
    const lines = text(run(`for value in [${values.map(([source]) => source)}]: print(packb(value).hex())`)).split("\n")
    values.forEach(([source, value], index) => {
      const bytes = hex(lines[index])
      deepStrictEqual(Codec.decodeSync(MessagePack, bytes, { exact: true }), value)
      expect(sameBytes(Codec.encodeSync(MessagePack, value), bytes), source).toBe(true)
    })
  })

  it("changes a document", () => {
    const bytes = new Uint8Array(
      run("sys.stdout.buffer.write(packb({'id': 2**63, 'tags': [-200, ExtType(1, b'ab')]}))")
    )
    expectEveryWay(MessagePack, bytes)
    const changed = Codec.encodeSync(MessagePack, { ...Codec.decodeSync(MessagePack, bytes), half: 0.5 })
    expect(text(run("print(unpackb(sys.stdin.buffer.read()))", changed))).toBe(
      "{'id': 9223372036854775808, 'tags': [-200, ExtType(code=1, data=b'ab')], 'half': 0.5}\n"
    )
  })
})

it.each([
  [1.5, "ca 3fc00000"],
  [-0, "ca 80000000"],
  [2 ** 60, "ca 5d800000"],
  [-Infinity, "ca ff800000"],
  [Number.NaN, "ca 7fc00000"],
  [1e-20, "cb 3bc79ca10c924223"]
])("keeps %d a float, of the least width that holds it", (value, digits) => {
  expect(Codec.encodeSync(MessagePack, value)).toEqual(hex(digits))
  expect(Codec.decodeSync(MessagePack, hex(digits))).toBe(value)
})

it("writes the shortest spelling of a small bigint, and of what was read in a longer one", () => {
  expect(Codec.encodeSync(MessagePack, [5n])).toEqual(hex("91 05"))
  expectEveryWay(MessagePack, hex("dc0002 d30000000000000005 d90161"), { encoded: hex("92 05 a161") })
})

it.each([undefined, new Date(0), new Set([1]), Int16Array.of(1), 2n ** 64n, new Extension(128, hex(""))])(
  "refuses to encode %s",
  (value) => {
    expect(() => Codec.encodeSync(MessagePack, { a: [value] })).toThrow(
      expect.objectContaining({ _tag: "Unencodable" })
    )
  }
)

it.each([
  ["the tag that is never used", "c1", "Malformed"],
  ["a repeated key", "82 a161 01 a161 02", "Malformed"],
  ["a count that the input cannot hold", "dd 00ffffff", "Truncated"],
  ["endless nesting", "91".repeat(5000), "LimitExceeded"]
])("refuses %s", (_, digits, _tag) => {
  expect(() => Codec.decodeSync(MessagePack, hex(digits))).toThrow(expect.objectContaining({ _tag }))
})

it("keeps the law of the round trip", () => checkRoundTrip(MessagePack, { numRuns: 30 }))
