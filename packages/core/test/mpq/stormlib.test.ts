import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { extname, join } from "node:path"
import type * as Mpq from "@unspool/core/Mpq"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { prose } from "../../../../test/support/bytes.ts"
import { hasShared, runTool, scratch, stormOracle } from "../../../../test/support/tools.ts"
import {
  askStorm,
  build,
  content,
  corpusFile,
  corpusManifest,
  edited,
  list,
  load,
  noting,
  readEverything,
  sha256,
  verify,
  wave,
  withoutOldTables
} from "./support.ts"

const oracle = stormOracle() || ""

const digestsByName = (rows) => rows.map(({ locale, path, sha256 }) => `${path} ${locale} ${sha256}`).sort()

const ours = (bytes) =>
  digestsByName(
    readEverything(bytes).map((row) => ({ ...row, path: row.name, sha256: row.error?.message ?? sha256(row.content) }))
  )

const folderOf = (directory, name, files) => {
  const folder = join(directory, name)
  mkdirSync(join(folder, "sub"), { recursive: true })
  for (const [path, bytes] of Object.entries(files)) writeFileSync(join(folder, path), bytes as Uint8Array)
  return folder
}

const methodsOf = (version): Array<Mpq.Compression> => [
  ...(["none", "zlib", "bzip2", "pkware", "implode", "sparse", "sparse+zlib", "sparse+bzip2"] as const),
  ...(["huffman+adpcm-mono", "huffman+adpcm-stereo"] as const),
  ...(version === 1
    ? (["huffman", "adpcm-mono", "adpcm-stereo", "sparse+huffman+pkware"] as const)
    : (["lzma"] as const))
]

const stormFlags = (compression) => (compression === "implode" ? ["--implode"] : ["--compression", compression])

describe.runIf(oracle)("StormLib", () => {
  it("writes archives, with random options, that we read as it does", () => {
    const directory = scratch()
    let round = 0
    const archives = fc.record({
      version: fc.integer({ min: 1, max: 4 }),
      sectorSize: fc.constantFrom(1024, 4096, 16_384),
      method: fc.nat(),
      switches: fc.subarray(["--encrypt", "--fix-key", "--single-unit", "--sector-crc"]),
      columns: fc.subarray(["crc32", "time", "md5", "patch-bit"]),
      seed: fc.nat(1000)
    })
    const property = fc.property(archives, ({ columns, method, sectorSize, seed, switches, version }) => {
      const methods = methodsOf(version).filter((name) => name !== "lzma")
      const compression = methods[method % methods.length]
      const isSound = compression.includes("adpcm")
      const sizes = [0, 1, sectorSize - 1, sectorSize, sectorSize + 1, 3 * sectorSize + seed]
      const files = isSound
        ? { "sub/sound.wav": wave(compression.includes("stereo") ? 2 : 1, 20_000) }
        : Object.fromEntries(
            sizes.map((size, index) => [`${index % 2 ? "sub/" : ""}f${index}`, content(size, seed + index)])
          )
      const file = join(directory, `${round++}.mpq`)
      runTool(oracle, [
        ...["create", file, "--version", `${version}`, "--sector-size", `${sectorSize}`],
        ...(columns.length > 0 ? ["--attributes", columns.join(",")] : []),
        ...stormFlags(compression),
        ...switches.filter((name) => !isSound || name !== "--single-unit"),
        folderOf(directory, `${round}`, files)
      ])
      const bytes = new Uint8Array(readFileSync(file))
      expect(ours(bytes)).toEqual(digestsByName(askStorm(oracle, directory, "list", bytes)))
      expect(verify(bytes).errors).toEqual([])
    })
    fc.assert(property, { seed: 5, numRuns: 30 })
  })

  it.each([1, 2, 3, 4] as const)("reads and verifies every method and flag that we write in version %d", (version) => {
    const directory = scratch()
    const storages = [
      {},
      { encrypt: true, sectorCrc: true },
      { fixKey: true },
      { singleUnit: true },
      { singleUnit: true, fixKey: true }
    ]
    const inputs = methodsOf(version).flatMap((compression) =>
      storages.flatMap((storage, index) => {
        const isSound = compression.includes("adpcm")
        if (isSound && storage.singleUnit) return []
        const sound = isSound ? [wave(compression.includes("stereo") ? 2 : 1, 5000)] : []
        const bodies = [...[0, 1023, 1024, 1025, 5000].map((size, seed) => content(size, seed + index)), ...sound]
        return bodies.map((body, at) => ({ path: `${compression}/${index}/${at}`, body, compression, ...storage }))
      })
    )
    // Large enough to be written in several pieces.
    inputs.push({ path: "large", body: content(1_200_000, 2), compression: "sparse", fixKey: true, sectorCrc: true })
    const bytes = build(inputs, { version, sectorSize: version === 4 ? 16_384 : 1024, userData: prose(30) })
    const theirs = askStorm(oracle, directory, "list", bytes)
    expect(digestsByName(theirs)).toEqual(ours(bytes))
    expect(theirs).toHaveLength(inputs.length + 2)
    const checks = askStorm(oracle, directory, "verify", bytes)
    expect(checks).toEqual([
      expect.objectContaining({ ok: true, md5: expect.any(Number), sectorCrc: expect.any(Number) })
    ])
    if (version === 4) expect(checks[0]).toMatchObject({ tableMd5: 4, rawMd5: expect.any(Number) })
  })

  it.each([1, 6, 300])("finds each of %d files through our HET and BET alone", (count) => {
    const inputs = Array.from({ length: count }, (_, index) => ({ path: `dir/${index}`, body: content(index, index) }))
    const bytes = build(inputs, { version: 3, fixKey: true })
    expect(digestsByName(askStorm(oracle, scratch(), "list", withoutOldTables(bytes)))).toEqual(ours(bytes))
  })

  it.each(["zlib", "bzip2", "pkware", "implode", "sparse", "huffman", "huffman+adpcm-stereo"] as const)(
    "packs %s no more than a tenth smaller than we do",
    (compression) => {
      const directory = scratch()
      const body = compression.includes("adpcm") ? wave(2, 20_000) : content(60_000, compression === "sparse" ? 2 : 3)
      const file = join(directory, "theirs.mpq")
      runTool(oracle, ["create", file, ...stormFlags(compression), folderOf(directory, "in", { a: body })])
      const storedSize = (bytes) => list(bytes, { pattern: "a" })[0].storedSize
      expect(storedSize(build([{ path: "a", body }], { compression }))).toBeLessThan(
        1.1 * storedSize(readFileSync(file))
      )
    }
  )

  it.each(oracle && hasShared() ? corpusManifest().files : [])(
    "finds the other members of $file unchanged after an edit",
    (expected) => {
      const { entries, file, names, signature, unnamedSha256 } = expected
      const original = corpusFile(file)
      const added = prose(5000)
      const directory = scratch()
      for (const compact of load(original).warnings.length > 0 ? [false, true] : [false]) {
        const options = noting({ names, compact })
        const bytes = edited(original, { add: [{ path: "new/file.txt", body: added }] }, options)
        const rows = askStorm(oracle, directory, "list", bytes, { extension: extname(file) })
        const found = rows.map((row) => `${row.pathHex ?? row.path?.toUpperCase()} ${row.locale} ${row.sha256}`)
        const wanted = entries
          .filter(({ path }) => !/^\((listfile|attributes|signature)\)$/.test(path))
          .map((entry) => `${entry.pathHex ?? entry.path.toUpperCase()} ${entry.locale} ${entry.sha256}`)
        expect(found).toEqual(expect.arrayContaining([...wanted, `NEW\\FILE.TXT 0 ${sha256(added)}`]))
        expect(rows.map((row) => row.sha256)).toEqual(expect.arrayContaining(unnamedSha256))
        if (signature) expect(options.warnings.join()).toContain(`${signature} signature`)
        const saved = load(bytes)
        expect(saved.userData).toEqual(load(original).userData)
        expect(saved.warnings).toEqual([])
        if (expected.verifies && expected.unnamed === unnamedSha256.length) {
          expect(verify(bytes).errors).toEqual([])
          expect(askStorm(oracle, directory, "verify", bytes, { extension: extname(file) })).toMatchObject([
            { ok: true }
          ])
        }
      }
    }
  )
})
