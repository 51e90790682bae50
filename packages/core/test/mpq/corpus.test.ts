import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import * as Text from "@unspool/core/Text"
import { describe, expect, it } from "vitest"
import { hasShared } from "../../../../test/support/tools.ts"
import { corpusFile, corpusManifest, readEverything, sha256 } from "./support.ts"

const available = hasShared()
const { chains, files } = available ? corpusManifest() : { chains: [], files: [] }

const label = (name, locale, size, digest) => `${name.toUpperCase()} ${locale} ${size} ${digest}`

const expectEntries = (rows, entries) => {
  const found = rows.map((row) => label(row.name, row.locale, row.size, row.error?.message ?? sha256(row.content)))
  for (const { deleteMarker, locale, patch, path, pathHex, sha256, size } of entries) {
    const name = path ?? Text.decode(Buffer.from(pathHex, "hex"))
    if (!patch && !deleteMarker) expect(found).toContain(label(name, locale, size, sha256))
  }
}

describe.runIf(available)("real archives", () => {
  it.each(files)("$file reads as it does in StormLib", (expected) => {
    const bytes = corpusFile(expected.file)
    const rows = readEverything(bytes, { names: expected.names })
    expectEntries(rows, expected.entries)
    const digests = rows.flatMap((row) => (row.content ? sha256(row.content) : []))
    expect(digests).toEqual(expect.arrayContaining(expected.unnamedSha256))
    expect(Io.runSync(Mpq.load(), bytes).version).toBe(expected.formatVersion)
    expect(Io.runSync(Mpq.probe, bytes)).toBe(true)
    if (!expected.verifies || expected.unnamed > expected.unnamedSha256.length) return
    expect(rows.filter((row) => row.error && !row.delta)).toEqual([])
    const report = Io.runSync(Mpq.verify({ names: expected.names, fileName: expected.file }), bytes)
    if (expected.signature) expect(report.signature).toBe(expected.signature)
    expect(report.errors.map((error) => error.message)).toEqual(
      report.signature === "invalid" ? [expect.stringContaining("signature")] : []
    )
  })

  it.each(chains)("$base with $patches reads as it does in StormLib", ({ base, entries, patches }) => {
    const rows = readEverything(corpusFile(base), {
      patches: patches.map((file) => Device.fromBytes(corpusFile(file)))
    })
    expectEntries(rows, entries)
    expect(rows).toHaveLength(entries.length)
  })

  it("inspects each without meeting a problem", () => {
    for (const { file } of files.filter((_, index) => index % 3 === 0)) {
      const sections = []
      Io.runSync(Source.forEach(Mpq.inspect(Device.fromBytes(corpusFile(file))), (s) => Io.succeed(sections.push(s))))
      expect(sections.map((section) => section.title)).toContain("header")
      expect(sections.flatMap((section) => section.problem ?? [])).toEqual([])
    }
  })

  it("checks the file name that a map's strong signature covers", () => {
    const map = corpusFile("war3net/(2)Justice.w3x")
    expect(Io.runSync(Mpq.verify({ fileName: "renamed.w3x" }), map)).toMatchObject({ ok: false, signature: "invalid" })
    const nameless = Io.runSync(Mpq.verify(), map)
    expect(nameless).toMatchObject({ ok: true, signature: "none" })
    expect(nameless.warnings[0].reason).toContain("file name")
  })
})
