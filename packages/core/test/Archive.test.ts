import { gzipSync } from "node:zlib"
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { concat, noise, prose, text, utf8 } from "../../../test/support/bytes.ts"
import { archive, entry, header, pipeOf, readAll } from "./tar/blocks.ts"

const run = Effect.runPromise
const fails = (effect) => run(Effect.flip(effect))
const mpqOf = (inputs, options?) => Io.runSync(Io.toBytes(Mpq.write(inputs, options)))
const mpq = mpqOf([{ path: "d/a", body: "in the MPQ" }])
const tar = archive(entry({ name: "d/a" }, "in the tar"))

const written = async (write) => {
  const chunks = []
  await run(write(Device.make(Io.succeed({ write: (_, bytes) => Io.sync(() => void chunks.push(bytes)) }))))
  return concat(chunks)
}

describe.each([
  ["a file", Device.fromBytes],
  ["a pipe", (bytes) => pipeOf(bytes, 100)]
])("on %s", (_, deviceOf) => {
  it.each([
    ["a tar", tar, "tar", undefined],
    ["a tar.gz", gzipSync(tar), "tar", "gzip"],
    [
      "a tar that holds an MPQ",
      archive(entry({ name: "m" }, mpq), entry({ name: "d/a" }, "in the tar")),
      "tar",
      undefined
    ],
    ["a tar that starts as bzip2 does", concat([header({ name: "BZh91AY&SY" }), tar]), "tar", undefined],
    ["an MPQ", mpq, "mpq", undefined],
    ["an MPQ after zeros", concat([new Uint8Array(1024), mpq]), "mpq", undefined],
    ["an MPQ in an installer", concat([utf8("MZ"), noise(512 * 40 - 2), mpq]), "mpq", undefined],
    ["an MPQ in gzip", gzipSync(mpq), "mpq", "gzip"]
  ])("knows %s", async (_, bytes, format, wrapper) => {
    expect(await run(Archive.detect(deviceOf(bytes)))).toEqual({ format, wrapper })
    expect(text(await run(Archive.read(deviceOf(bytes), "d/a"))).toLowerCase()).toBe(`in the ${format}`)
    expect((await run(Archive.list(deviceOf(bytes)))).map(({ path }) => path)).toContain("d/a")
    expect((await run(Archive.verify(deviceOf(bytes)))).ok).toBe(true)
  })

  it("takes zeros for an empty tar, and noise for nothing", async () => {
    expect(await run(Archive.list(deviceOf(new Uint8Array(10_240))))).toEqual([])
    expect(await run(Archive.detect(deviceOf(noise(9000))))).toBeUndefined()
    expect(await run(Archive.verify(deviceOf(noise(9000))))).toMatchObject({
      ok: false,
      errors: [{ _tag: "Malformed" }]
    })
  })

  it("takes a damaged tar for a tar, though it holds an MPQ", async () => {
    const bytes = archive(entry({ name: "m" }, mpq)).with(0, 0x6e)
    expect((await fails(Archive.list(deviceOf(bytes))))._tag).toBe("ChecksumMismatch")
  })

  it("closes the device once, whatever the outcome", async () => {
    for (const bytes of [tar, mpq, gzipSync(tar), noise(600), tar.subarray(0, 515)]) {
      let closed = 0
      const close = Io.sync(() => void closed++)
      const device = Device.make(Io.map(deviceOf(bytes).open, (driver) => ({ ...driver, close })))
      await run(Effect.exit(Archive.read(device, "d/a")))
      expect(closed).toBe(1)
    }
  })
})

describe("one member of a tar", () => {
  const bytes = archive(
    entry({ name: "a" }, "old"),
    header({ name: "l", type: "1", link: "a" }),
    header({ name: "m", type: "1", link: "l" }),
    entry({ name: "a" }, "new")
  )

  it("is the last of its path, or what a hard link stood for", async () => {
    const read = async (path) => text(await run(Archive.read(Device.fromBytes(gzipSync(bytes)), path)))
    expect([await read("a"), await read("l"), await read("m")]).toEqual(["new", "old", "old"])
    expect((await fails(Archive.read(pipeOf(bytes, 512), "l"))).message).toContain("hardlink to a")
  })

  it("is not quietly the wrong one when it is too large to hold", async () => {
    const size = 2 ** 24 + 1
    const large = archive(
      entry({ name: "a" }, new Uint8Array(size)),
      entry({ name: "a" }, new Uint8Array(size).fill(7))
    )
    expect((await run(Archive.read(Device.fromBytes(large), "a")))[0]).toBe(7)
    expect((await fails(Archive.read(pipeOf(large, 65_536), "a")))._tag).toBe("Unsupported")
  })
})

describe("convert", () => {
  const convert = async (bytes, options?) => {
    const warnings = []
    const onWarning = ({ member, reason }) => warnings.push(`${member}: ${reason}`)
    return {
      bytes: await written((to) => Archive.convert(Device.fromBytes(bytes), to, { ...options, onWarning })),
      warnings
    }
  }
  const files = (bytes) => readAll(bytes).flatMap(({ content, path }) => (path[0] === "(" ? [] : `${path}=${content}`))

  it("keeps the locales of one name apart in a tar, and tells of what is lost", async () => {
    const inputs = [
      { path: "a.txt", body: "de", locale: 0x407 },
      { path: "a.txt", body: "neutral" },
      { path: "gone", deleteMarker: true }
    ]
    const { bytes, warnings } = await convert(mpqOf(inputs, { userData: utf8("header") }))
    expect(files(bytes)).toEqual(["a.0407.txt=de", "a.txt=neutral"])
    expect(warnings.join()).toMatch(/user data.*named a.0407.txt.*deletion markers/)
  })

  it("carries user data and a preamble from MPQ to MPQ", async () => {
    const replay = await convert(mpqOf([], { userData: utf8("header") }), { format: "mpq", version: 4 })
    expect(Io.runSync(Mpq.load(), replay.bytes)).toMatchObject({ version: 4, userData: utf8("header") })
    const map = await convert(mpqOf([], { preamble: utf8("HM3W\0\0\0\0name") }), { format: "mpq" })
    expect(text(map.bytes.subarray(0, 12))).toBe("HM3W\0\0\0\0name")
  })

  it("stops at a member that cannot be read, unless told to leave it out", async () => {
    const damaged = mpqOf([
      { path: "bad", body: prose(900) },
      { path: "good", body: "1" }
    ])
    damaged[60] ^= 0xff
    await expect(convert(damaged)).rejects.toThrow("bad")
    const { bytes, warnings } = await convert(damaged, { skipUnreadable: true })
    expect([files(bytes), warnings]).toEqual([["good=1"], [expect.stringContaining("bad: left out")]])
  })
})
