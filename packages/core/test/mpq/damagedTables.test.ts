import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { noise, prose, text, utf8 } from "../../../../test/support/bytes.ts"
import { caseFile, convert, extract, extractTar } from "./jobs.ts"
import { build, edited, failure, list, load, noting, paths, tampered, verify, withoutOldTables } from "./support.ts"

const inputs = Array.from({ length: 9 }, (_, index) => ({
  path: `d/${index}.txt`,
  body: prose(100 + 30 * index, index),
  compression: (["zlib", "none", "pkware"] as const)[index % 3],
  encrypt: index % 4 === 1
}))
const withLocale = [...inputs, { path: "d/0.txt", body: "deutsch", locale: 0x407 }]
const plain = build(inputs)
const mapOf = (members) =>
  build([{ path: "war3map.w3i", body: "info" }, ...members], { preamble: utf8("HM3W\0\0\0\0") })
const slotOf = (slots, blockIndex) => slots.find((slot) => slot.blockIndex === blockIndex)

/** The result of a job, or `undefined` if it fails with a typed error. */
const unlessFailed = (program, bytes?) =>
  Io.runSync(
    Io.catchAll(program, () => Io.succeed(undefined)),
    bytes
  )

const tablesOf = (archive) => {
  const { header, offset } = load(archive)
  return { start: offset + (header.hetTableOffset || header.hashTableOffset), end: archive.length }
}

describe("16 damaged bytes in the tables: all members come out right, or the job fails", () => {
  const map = mapOf(inputs)
  it.each([
    ["version 1", build(withLocale)],
    ["version 1 with no attributes", build(withLocale, { attributes: [] })],
    ["version 2", build(withLocale, { version: 2 })],
    ["version 3", build(withLocale, { version: 3 })],
    ["version 4", build(withLocale, { version: 4 })],
    ["HET and BET alone", withoutOldTables(build(inputs, { version: 3 }))],
    // Protectors put noise in a map's block table, over the entry of its list of names.
    ["the hash table of a map", map, 512 + load(map).header.blockTableOffset]
  ])("%s", (_, archive, end = archive.length) => {
    const whole = extract(archive)
    const names = paths(list(archive)).sort()
    const places = fc.integer({ min: tablesOf(archive).start, max: end - 16 })
    const property = fc.property(fc.noBias(places), fc.nat(), (at, seed) => {
      const damaged = archive.slice()
      damaged.set(noise(16, seed), at)
      const extracted = extract(damaged)
      if (extracted.error === undefined || verify(damaged).ok) expect(extracted).toEqual(whole)
      const listed = unlessFailed(Mpq.list(), damaged)
      if (listed) expect(paths(listed).sort()).toEqual(names)
      for (const compact of [false, true]) {
        const copy = unlessFailed(Io.toBytes(Mpq.edit(Device.fromBytes(damaged), {}, { compact })))
        if (copy) expect(extract(copy)).toEqual(whole)
      }
    })
    fc.assert(property, { numRuns: 40 })
  })
})

describe("a loss", () => {
  const slotless = tampered(plain, ({ slots }) => Object.assign(slotOf(slots, 2), { blockIndex: 0xffff_fffe }))

  it.each([
    ["a listed name whose block has no slot", slotless, "d/2.txt"],
    ["an entry that lies outside", tampered(plain, ({ blocks }) => (blocks[2].offset = 1 << 30)), "d/2.txt"],
    ["an entry that is no file", tampered(plain, ({ blocks }) => (blocks[2].flags.exists = false)), "d/2.txt"],
    [
      "a hash with a changed bit",
      tampered(plain, ({ slots }) => (slotOf(slots, 2).checkA = (slotOf(slots, 2).checkA ^ (1 << 24)) >>> 0)),
      "d/2.txt"
    ],
    [
      "a block with a checksum and no slot",
      tampered(build(inputs, { listfile: false }), ({ slots }) => (slotOf(slots, 2).blockIndex = 0xffff_fffe)),
      "File00000002.xxx"
    ]
  ])("is shown by %s", (_, bytes, member) => {
    expect(failure(Mpq.list(), bytes)).toMatchObject({ _tag: "Malformed", member })
    expect(verify(bytes).errors).toContainEqual(expect.objectContaining({ member }))
    expect(failure(Io.toBytes(Mpq.compact(Device.fromBytes(bytes))))).toMatchObject({ member })
  })

  it("ends an extraction only after all that is left, a block with no slot and other locales included", () => {
    const bytes = tampered(build(withLocale), ({ slots }) => (slotOf(slots, 2).blockIndex = 0x1234_5678))
    const { error, files } = extract(bytes)
    expect(error).toMatchObject({ _tag: "Malformed", member: "d/2.txt" })
    expect(files).toMatchObject({ "File00000002.xxx": text(inputs[2].body), "d/0.0407.txt": "deutsch" })
  })

  it("is a warning for a caller who asks for what is left", async () => {
    const warnings = []
    const onWarning = (warning) => warnings.push(warning)
    expect(paths(list(slotless, { salvage: true, onWarning }))).toHaveLength(9)
    await expect(convert(slotless)).rejects.toThrow("d/2.txt")
    const { files } = extractTar(await convert(slotless, { skipUnreadable: true, onWarning }))
    expect(Object.keys(files)).toHaveLength(9)
    expect(warnings).toMatchObject(Array(2).fill({ member: "d/2.txt", lost: true }))
  })

  it("is found in any archive of a patch chain", () => {
    const { error } = extract(plain, { patches: [Device.fromBytes(slotless)] })
    expect(error).toMatchObject({ member: "d/2.txt" })
  })

  it("does not concern a pattern that leaves the member out", () => {
    expect(paths(list(slotless, { pattern: "d/1*" }))).toEqual(["d/1.txt"])
    expect(failure(Mpq.list({ pattern: "d/2*" }), slotless).member).toBe("d/2.txt")
  })

  it("is found in a map whose end is cut off", () => {
    const cut = mapOf(inputs).slice(0, -4 * 16)
    expect(extract(cut).error._tag).toBe("Truncated")
  })

  it("of names is not made permanent by an edit", () => {
    const bytes = plain.slice()
    bytes[
      32 +
        list(plain)
          .slice(0, 9)
          .reduce((sum, member) => sum + member.storedSize, 0) +
        20
    ] ^= 0xff
    expect(failure(Io.toBytes(Mpq.edit(Device.fromBytes(bytes), {}))).member).toBe("(listfile)")
    const names = inputs.map(({ path }) => path)
    expect(paths(list(edited(bytes, {}, { names })))).toEqual(names)
  })

  it("in content with no checksum of its own is shown by the CRC-32 in the attributes", async () => {
    const bytes = build([{ path: "a", body: "some text", compression: "none" }])
    bytes[32] ^= 0x20
    expect(extract(bytes)).toMatchObject({
      error: { _tag: "ChecksumMismatch", member: "a" },
      files: { a: "Some text" }
    })
    await expect(convert(bytes)).rejects.toThrow("CRC-32")
    expect(extract(bytes, { skipChecksums: true }).error).toBeUndefined()
  })
})

describe("no loss is", () => {
  it("a listed name whose file was removed", () => {
    const bytes = tampered(plain, ({ blocks, slots }) => {
      slotOf(slots, 2).blockIndex = 0xffff_fffe
      blocks[2].flags.exists = false
    })
    expect(verify(bytes, { strict: true })).toMatchObject({ ok: true, entries: 10 })
  })

  it("a damaged slot that was free, but it is told of", () => {
    const options = noting()
    const bytes = tampered(plain, ({ slots }) => (slotOf(slots, 0xffff_ffff).blockIndex = 0x0777_7777))
    expect(extract(bytes, options)).toEqual(extract(plain))
    expect(options.warnings).toEqual(["the hash table has 1 damaged slot"])
  })

  it("damage to a spare BET, but verifying tells of it", () => {
    const bytes = build(inputs, { version: 3 })
    bytes.set(noise(16), load(bytes).header.hashTableOffset - 40)
    expect(extract(bytes)).toEqual(extract(plain))
    expect(verify(bytes)).toMatchObject({ ok: true, warnings: [{ reason: expect.stringContaining("BET disagree") }] })
  })

  it("a map's false list of names", async () => {
    const options = noting()
    const { error, files } = extract(caseFile("badlist.w3x"), options)
    expect([error, Object.keys(files)]).toEqual([undefined, ["war3map.j"]])
    expect(options.warnings).toContainEqual(expect.stringContaining("(listfile): left out"))
    expect(extractTar(await convert(caseFile("badlist.w3x")))).toEqual({ files })
    expect(extract(caseFile("badlist.w3x"), { strict: true }).error).toBeDefined()
  })

  it("a protected map's decoy, unlike its file with a damaged sector", () => {
    const map = build([{ path: "staredit/scenario.chk", body: "map" }, inputs[0], inputs[3]], { listfile: false })
    const decoyed = tampered(map, ({ blocks, header }) => {
      header.formatVersion = 77
      blocks[1].offset += 9
    })
    expect(extract(decoyed)).toEqual({
      files: { "staredit/scenario.chk": "map", "File00000002.xxx": text(inputs[3].body) }
    })
    decoyed[32 + list(map)[0].storedSize + list(map)[1].storedSize + 20] ^= 0xff
    expect(extract(decoyed).error).toMatchObject({ summary: { failed: [{ member: "File00000002.xxx" }] } })
  })
})
