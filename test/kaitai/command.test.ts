/** `unspool decode`, as it is built, in a Node that has no `eval`. */
import { execFile } from "node:child_process"
import { appendFileSync, mkdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { dirname, join } from "node:path"
import { describe, expect, it, onTestFinished } from "vitest"
import { hex } from "../support/bytes.ts"
import { thorough } from "../support/effort.ts"
import { root, scratch } from "../support/tools.ts"

const command = ["--disallow-code-generation-from-strings", join(root, "packages/cli/dist/unspool.js"), "decode"]

const files = {
  "a.ksy": `
meta: { id: a, endian: be }
seq:
  - { id: big, type: u8 }
  - { id: raw, size: 2 }
  - { id: kinds, type: u1, enum: kind, repeat: expr, repeat-expr: 2 }
  - { id: absent, type: u1, if: false }
instances:
  text: { pos: 12, type: str, size: 2, encoding: latin1 }
  top: { value: _root }
enums: { kind: { 1: one } }`,
  "a.bin": hex("ffffffffffffffff 0aff 0102 9b41"),
  "tail.ksy": `
meta: { id: tail }
seq: [{ id: first, type: u1 }]
instances: { last: { pos: _io.size - 1, type: u1 }, all: { pos: 0, size-eos: true } }`
}

const workspace = (more = {}) => {
  const cwd = scratch()
  for (const [path, content] of Object.entries({ ...files, ...more })) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true })
    writeFileSync(join(cwd, path), content)
  }
  const pipe = (input, ...args) =>
    new Promise((resolve) => {
      const done = (error, stdout, stderr) => resolve([error?.code ?? 0, stdout, stderr])
      execFile(process.execPath, [...command, ...args], { cwd, maxBuffer: 1 << 26 }, done).stdin.end(input)
    })
  return { cwd, pipe, run: (...args) => pipe(undefined, ...args) }
}

it("prints the whole value, from a file or a pipe", async () => {
  const { pipe, run } = workspace()
  const json = `{
  "big": 18446744073709551615,
  "raw": "0aff",
  "kinds": [
    "one",
    2
  ],
  "absent": null,
  "text": "\\u009bA",
  "top": null
}
`
  const results = await Promise.all([run("a.ksy", "a.bin"), pipe(files["a.bin"], "a.ksy", "-")])
  expect(results).toEqual(results.map(() => [0, json, ""]))
})

it("prints a line for each --get, and a dump", async () => {
  const { run } = workspace()
  const [got, dumped] = await Promise.all([
    run("a.ksy", "a.bin", "--get", "big - 1", "--get=kinds", "--get", "0.0 / 0"),
    run("a.ksy", "a.bin", "--dump")
  ])
  expect(got).toEqual([0, '18446744073709551614\n["one",2]\n"NaN"\n', ""])
  expect(dumped).toEqual([0, expect.stringMatching(/^00000008 +0a ff +raw/m), ""])
})

it("has status 1 for bad data, and 2 for a bad description", async () => {
  const { run } = workspace({ "short.bin": hex("00"), "bad.ksy": "meta: { id: bad }\nseq: [{ type: u3 }]" })
  const results = await Promise.all([
    run("a.ksy", "short.bin"),
    run("a.ksy", "short.bin", "--dump"),
    run("bad.ksy", "a.bin"),
    run("a.ksy", "a.bin", "--get", "small"),
    run("none.ksy", "a.bin")
  ])
  expect(results.map(([status, , stderr]) => [status, stderr])).toEqual([
    [1, "unspool: short.bin: big at 0x0: needs 8 bytes, found 1\n"],
    [1, "unspool: short.bin: big at 0x0: needs 8 bytes, found 1\n"],
    [2, expect.stringMatching(/^unspool: bad.ksy:2:15: there is no type u3.*\n$/)],
    [2, "unspool: (expression):1:1: a has no member small\n"],
    [2, "unspool: none.ksy: no such file or directory\n"]
  ])
})

it("finds imports beside the description and under -I, and nowhere else", async () => {
  const importing = (name) => `{ meta: { id: main, imports: [${name}] }, seq: [{ id: t, type: tail }] }`
  const { cwd, run } = workspace({
    "in/absolute.ksy": importing("/tail"),
    "in/up.ksy": importing("../tail"),
    "in/linked.ksy": importing("link")
  })
  symlinkSync("../tail.ksy", join(cwd, "in/link.ksy"))
  const get = (spec, ...more) => run(`in/${spec}.ksy`, "a.bin", "--get", "t.last", ...more)
  expect(await Promise.all([get("absolute", "-I", "."), get("up", "-I", "."), get("up"), get("linked")])).toEqual([
    [0, "65\n", ""],
    [0, "65\n", ""],
    [2, "", expect.stringContaining("leads out of the folder")],
    [2, "", expect.stringContaining("link.ksy was not found")]
  ])
})

it("stops printing a value whose parts are shared without end", async () => {
  const levels = Array.from({ length: 40 }, (_, index) => `a${index + 1}: { value: "[a${index}, a${index}]" }`)
  const { run } = workspace({
    "b.ksy": `{ meta: { id: b }, instances: { a0: { value: "[1000]" }, ${levels.join(", ")} } }`
  })
  const [status, , stderr] = await run("b.ksy", "a.bin", "--get", "a40", "--limit", "maxElements=10000")
  expect([status, stderr]).toEqual([1, expect.stringContaining("--limit maxElements")])
})

describe("one instance costs little", () => {
  const size = 2 ** 35

  it("of a sparse file of 32 GiB", async () => {
    const { cwd, run } = workspace()
    truncateSync(join(cwd, "a.bin"), size)
    appendFileSync(join(cwd, "a.bin"), hex("07"))
    expect(await run("tail.ksy", "a.bin", "--get", "last", "--limit", "maxBufferBytes=200000")).toEqual([0, "7\n", ""])
  })

  it("over HTTP", async () => {
    let sent = 0
    const server = createServer(({ headers }, response) => {
      const [, from, to] = /bytes=(\d*)-(\d*)/.exec(headers.range)
      const [start, end] = from === "" ? [size - Number(to), size] : [Number(from), Math.min(Number(to) + 1, size)]
      sent += end - start
      response.writeHead(206, { "content-range": `bytes ${start}-${end - 1}/${size}`, etag: '"1"' })
      response.end(new Uint8Array(end - start).fill(end === size ? 7 : 0))
    })
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve))
    onTestFinished(() => server.close())
    const url = `http://127.0.0.1:${server.address().port}/a.bin`
    expect(await workspace().run("tail.ksy", url, "--get", "last")).toEqual([0, "7\n", ""])
    expect(sent).toBeLessThan(1_000_000)
  })
})

// Core takes a second to load when it is not bundled.
it.runIf(thorough)("takes a module whose default export is a codec", async () => {
  const { cwd, run } = workspace({
    "codec.mjs": `import * as Codec from "@unspool/core/Codec"
      export default Codec.struct({ big: Codec.u64be, pair: Codec.lazy(Codec.array(Codec.u8, 2)) })`,
    "other.mjs": "export default 1"
  })
  symlinkSync(join(root, "test/node_modules"), join(cwd, "node_modules"))
  const results = await Promise.all([
    run("codec.mjs", "a.bin"),
    run("codec.mjs", "a.bin", "--get", "pair[1]"),
    run("codec.mjs", "a.bin", "--dump"),
    run("codec.mjs", "codec.mjs", "--get", "nothing"),
    run("other.mjs", "a.bin")
  ])
  expect(results).toEqual([
    [0, '{\n  "big": 18446744073709551615,\n  "pair": [\n    10,\n    255\n  ]\n}\n', ""],
    [0, "255\n", ""],
    [0, expect.stringContaining("big: 18446744073709551615"), ""],
    [1, "", expect.stringContaining("the value has no nothing")],
    [2, "", "unspool: other.mjs: its default export is not a codec\n"]
  ])
})
