/** What the games and their tools need of an archive, beyond the format. */
import { deflateSync } from "node:zlib"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import { describe, expect, it } from "vitest"
import { concat, prose, text, utf8 } from "../../../../test/support/bytes.ts"
import { scratch, stormOracle } from "../../../../test/support/tools.ts"
import { caseFile, convert } from "./jobs.ts"
import { askStorm, build, edited, failure, list, load, read, sha256, tampered, verify } from "./support.ts"

const oracle = stormOracle() || ""
const body = prose(900)
const inputs = [{ path: "a", body }]

/** The method of the first member, which follows the header and two sector offsets. */
const firstMethod = (bytes) => ({ 2: "zlib", 8: "pkware", 16: "bzip2" })[bytes[load(bytes).header.headerSize + 8]]

describe("a single unit that is packed, but no shorter for it", () => {
  const message = "gl hf, have a good game"
  const holding = (stored, size) =>
    tampered(build([{ path: "a", body: stored }], { compression: "none", attributes: [] }), ({ blocks }) => {
      blocks[0].size = size
      Object.assign(blocks[0].flags, { compressed: true, singleUnit: true })
    })

  it("is unpacked, also after an edit", () => {
    const replay = caseFile("longer.SC2Replay")
    for (const bytes of [replay, edited(replay, { add: inputs })]) {
      expect(text(read(bytes, "replay.message.events"))).toBe(message)
    }
  })

  it("is unpacked if it is just as long", () => {
    const candidates = Array.from({ length: 40 }, (_, count) => message + "!".repeat(count))
    const content = candidates.find((candidate) => deflateSync(candidate).length + 1 === candidate.length)
    expect(text(read(holding(concat([Uint8Array.of(2), deflateSync(content)]), content.length), "a"))).toBe(content)
  })

  it("fails if it is damaged, and is not passed off as content", () => {
    const replay = caseFile("longer.SC2Replay")
    replay[60] ^= 0xff
    expect(failure(Mpq.read("replay.message.events"), replay).member).toBe("replay.message.events")
  })

  it("is told from plain content with a false stored size", () => {
    expect(text(read(holding(utf8(`\x02${message}`), 6), "a"))).toBe("\x02gl hf")
  })
})

describe("the extension of the file", () => {
  it.each([
    [{ fileName: "maps/a.SCX" }, 1, "pkware"],
    [{ fileName: "a.scm.gz" }, 1, "pkware"],
    [{ fileName: "a.scx", version: 2 }, 2, "pkware"],
    [{ fileName: "a.scx", compression: "bzip2" }, 1, "bzip2"],
    [{ fileName: "a.scx", game: "wow" }, 1, "zlib"],
    [{ fileName: "a.SC2Map" }, 4, "zlib"],
    [{ fileName: "a.mpq" }, 1, "zlib"]
  ] as const)("sets the defaults with %j", (options, version, method) => {
    const bytes = build(inputs, options)
    expect([load(bytes).version, firstMethod(bytes)]).toEqual([version, method])
  })

  it("gives way to a method that needs another version", () => {
    expect(load(build(inputs, { fileName: "a.SC2Map", compression: "huffman" })).version).toBe(1)
    expect(load(build(inputs, { fileName: "a.w3x", compression: "lzma" })).version).toBe(2)
  })

  it("counts in an edit", () => {
    expect(firstMethod(edited(build([]), { add: inputs }, { fileName: "a.scx" }))).toBe("pkware")
  })
})

describe("a conversion", () => {
  it.each([
    [4, {}, 4],
    [2, { fileName: "b.SC2Replay" }, 2],
    [4, { version: 2 }, 2],
    [4, { fileName: "b.scx" }, 1],
    [3, { game: "starcraft2" }, 4],
    [1, { compression: "lzma" }, 2]
  ] as const)("of version %d with %j gives version %d", async (version, options, expected) => {
    expect(load(await convert(build(inputs, { version }), { format: "mpq", ...options })).version).toBe(expected)
  })

  it("of a StarCraft map uses what that game reads", async () => {
    const map = build([{ path: "staredit/scenario.chk", body }], { game: "starcraft" })
    expect(firstMethod(await convert(map, { format: "mpq" }))).toBe("pkware")
  })
})

describe("an edit", () => {
  const save = caseFile("single_0.sv")

  it.each([false, true])("keeps the layout of a Diablo save (compact: %s)", (compact) => {
    const after = edited(save, { add: inputs }, { compact })
    expect(load(after).header).toEqual({ ...load(save).header, archiveSize: after.length })
    expect([read(after, "hero"), read(after, "a")]).toEqual([read(save, "hero"), body])
    expect(list(after, { pattern: "a" })[0].flags.imploded).toBe(true)
    expect(verify(after, { strict: true }).ok).toBe(true)
  })

  it("refuses more files than a Diablo save has room for", () => {
    const add = Array.from({ length: 2047 }, (_, index) => ({ path: `${index}` }))
    expect(failure(Io.toBytes(Mpq.edit(Device.fromBytes(save), { add }))).reason).toContain("a Diablo save takes 2048")
  })

  it("writes only the true blocks of a table that covers the whole map", () => {
    const map = caseFile("overlap.scx")
    const after = edited(map, { add: inputs })
    expect(load(after).header.blockCount).toBe(3)
    expect(read(after, "staredit/scenario.chk")).toEqual(read(map, "staredit/scenario.chk"))
  })

  it.runIf(oracle).each(["single_0.sv", "overlap.scx"])("of %s is read by StormLib", (name) => {
    const before = caseFile(name)
    const rows = askStorm(oracle, scratch(), "list", edited(before, { add: inputs }))
    const expected = [sha256(body), sha256(read(before, list(before)[0].name))]
    expect(rows.map((row) => row.sha256)).toEqual(expect.arrayContaining(expected))
  })
})
