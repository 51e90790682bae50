/** Descriptions are input too. */
import * as Codec from "@unspool/core/Codec"
import * as Inspection from "@unspool/core/Inspection"
import * as Kaitai from "@unspool/kaitai/Kaitai"
import { describe, expect, it } from "vitest"
import { hex } from "../../../test/support/bytes.ts"
import { thorough } from "../../../test/support/effort.ts"
import { decode, load, plain, thrown } from "./support.ts"

const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n")
const valued = (text) => `instances: { a: { value: "${text}" } }`

describe("a description", () => {
  it.each([
    ["size", () => `doc: ${"x".repeat(2_000_000)}`, "over 2000000 characters"],
    ["brackets", () => `-x: ${"[".repeat(100_000)}`, "nests deeper than 64"],
    ["dashes", () => `-x:\n${"- ".repeat(100_000)}`, "nests deeper than 64"],
    ["keys on a line", () => `-x:\n ${"a: ".repeat(100_000)}`, "nests deeper than 64"],
    ["indentation", () => lines(1900, (level) => `${" ".repeat(level)}a:`), /nests deeper than 64/],
    [
      "aliases that double",
      () => `-0: &a0 x\n${lines(40, (index) => `-${index + 1}: &a${index + 1} [*a${index}, *a${index}]`)}`,
      "over 2000000 characters"
    ],
    [
      "aliases that nest",
      () => `-0: &a0 x\n${lines(100, (index) => `-${index + 1}: &a${index + 1} [*a${index}]`)}`,
      "nests deeper than 64"
    ],
    ["an alias of itself", () => "types: &a { t: { types: *a } }", "no finished anchor"],
    ["parentheses", () => valued("(".repeat(100_000)), "more than 128 levels"],
    ["signs", () => valued("-".repeat(100_000)), "more than 128 levels"],
    ["sums", () => valued("1+".repeat(100_000)), "more than 128 levels"],
    ["members", () => valued(`_root${"._root".repeat(100_000)}`), "more than 128 levels"],
    ["digits", () => valued("9".repeat(100_000)), "too long"],
    [
      "a chain of instances",
      () => `instances:\n${lines(2000, (index) => ` a${index}: { value: a${index + 1} }`)}\n a2000: { value: 1 }`,
      "too long a chain"
    ]
  ])("is bounded in %s", (_, keys, reason) => {
    const error = thrown(() => load(keys()))
    expect([error._tag, error.message]).toEqual(["InvalidDescription", expect.stringMatching(reason)])
  })

  it.each([
    ["a.ksy", "../b"],
    ["lib/a.ksy", "c/../../../b"],
    ["a.ksy", "/../b"],
    ["a.ksy", "..\\\\b"],
    ["a.ksy", "C:/b"],
    ["a.ksy", "b\\0"],
    ["lib/a.ksy", ".."]
  ])("at %s cannot import %s", (path, name) => {
    const imports = () => expect.unreachable()
    const error = thrown(() => Kaitai.loadSync(`meta: { id: a, imports: ["${name}"] }`, { path, imports }))
    expect(error).toMatchObject({ _tag: "InvalidDescription", line: 1, column: 26 })
  })

  it("cannot import without end", () => {
    let count = 0
    const imports = () => `meta: { id: a${count++}, imports: [a${count}] }`
    expect(thrown(() => Kaitai.loadSync(imports(), { imports })).reason).toMatch("imports over 1000 files")
  })

  const cpuTime = (work) => {
    const before = process.cpuUsage()
    work()
    return process.cpuUsage(before).user
  }

  it.runIf(thorough).each([
    ["cases", (n) => `seq:\n- type:\n   switch-on: 1\n   cases:\n${lines(n, (i) => `    ${i}: u1`)}`],
    [
      "cases of bytes",
      (n) => `seq:\n- type:\n   switch-on: "[1]"\n   cases:\n${lines(n, (i) => `    "[${i >> 8},${i & 255}]": u1`)}`
    ],
    [
      "cases that are types",
      (n) =>
        `seq:\n- id: a\n  type:\n   switch-on: 1\n   cases:\n${lines(n, (i) => `    ${i}: t${i}`)}\ntypes:\n${lines(n, (i) => ` t${i}: {}`)}\ninstances:\n${lines(n, (i) => ` b${i}: { value: a }`)}`
    ],
    ["fields", (n) => `seq:\n${lines(n, (i) => `- { id: a${i}, type: b${(i % 7) + 1} }`)}`],
    [
      "labels",
      (n) => `seq:\n${lines(n, () => "- { type: u4, enum: e }")}\nenums:\n e:\n${lines(n, (i) => `  ${i}: a${i}`)}`
    ],
    [
      "types that each hold the next twice",
      (n) =>
        `seq: [{ type: t0 }]\ntypes:\n${lines(n, (i) => ` t${i}: { seq: [{ type: b1 }, { type: t${i + 1} }, { type: t${i + 1} }] }`)}\n t${n}: {}`
    ],
    ["instances", (n) => `instances:\n a0: { value: 1 }\n${lines(n, (i) => ` a${i + 1}: { value: a${i} + a${i} }`)}`],
    ["comments", (n) => `doc-ref: [${"a,".repeat(n * 10)}]`]
  ])("loads in time that is linear in its %s", (_, keys) => {
    const [small, large] = [2000, 20_000].map((count) => cpuTime(() => load(keys(count)).toTypeScript()))
    expect(large / small).toBeLessThan(25)
  })
})

describe("data", () => {
  const limits = { maxElements: 10_000 }
  const doubling = (first, next) =>
    `instances:\n a0: { value: "${first}" }\n${lines(40, (index) => ` a${index + 1}: { value: "${next.replaceAll("X", `a${index}`)}" }`)}`

  it.each([
    ["a type that holds itself", "seq: [{ id: a, type: main }]", "maxDepth"],
    ["an instance that holds itself", "instances: { a: { pos: 0, type: main } }", "maxDepth"],
    ["instances that need each other", "instances: { a: { value: b }, b: { pos: a, type: u1 } }", "maxDepth"],
    ["a count of nothing", "seq: [{ id: a, size: 0, repeat: expr, repeat-expr: 0xffffffff }]", "maxElements"],
    ["a repeat that never ends", "seq: [{ id: a, size: 0, repeat: until, repeat-until: false }]", "maxElements"],
    [
      "fields that branch",
      `seq: [{ id: a, type: t(60) }]
types: { t: { params: [{ id: n, type: u1 }], seq: [{ id: a, type: t(n - 1), if: n > 0, repeat: expr, repeat-expr: 2 }] } }`,
      "maxElements"
    ],
    [
      "instances that branch",
      `seq: [{ id: a, type: t(60) }]
types:
  t:
    params: [{ id: n, type: u1 }]
    instances: { a: &half { pos: 0, type: t(n - 1), if: n > 0 }, b: *half }`,
      "maxElements"
    ]
  ])("meets a limit in %s", (_, keys, limit) => {
    expect(thrown(() => plain(decode(keys, "00", { limits }))).limit).toBe(limit)
    expect(Inspection.inspect(load(keys).codec, hex("00"), { limits }).error.limit).toBe(limit)
  })

  it.each(["size: 5000, process: xor(1)", "terminator: 1"])("pays for %s each time that it is read", (framing) => {
    const keys = `
      seq: [{ id: a, type: t, repeat: expr, repeat-expr: 50 }]
      types: { t: { instances: { b: { pos: 0, type: empty, ${framing} } } }, empty: {} }`
    expect(thrown(() => plain(decode(keys, `${"00".repeat(5000)}01`, { limits }))).limit).toBe("maxElements")
  })

  it("is worked out once, however often an instance is used", () => {
    expect(decode(doubling("1", "X + X"), "").a40).toBe(2 ** 40)
    expect(decode(doubling("[1000]", "[X, X]"), "").a40).toHaveLength(2)
  })

  it.each([
    ["3", "X * X", "more than 1024 bits"],
    ["'a'", "X + X", "a string of over"]
  ])("cannot grow %s by %s", (first, next, reason) => {
    expect(thrown(() => decode(doubling(first, next), "").a40).reason).toMatch(reason)
  })

  it("keeps within the stack in deep expressions of deep types", () => {
    const keys = `
      seq: [{ id: n, type: u1 }, { id: next, type: main, if: n != 0 }]
      instances: { sum: { value: "n == 0 ? 0 : ${"1 + (".repeat(100)}next.sum.as<u4>${")".repeat(100)}" } }`
    const bytes = new Uint8Array(250).fill(1, 0, 249)
    expect(thrown(() => Codec.decodeSync(load(keys).codec, bytes).sum).reason).toMatch("too long a chain")
  })
})
