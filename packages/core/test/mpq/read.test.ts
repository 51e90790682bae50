import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import * as Text from "@unspool/core/Text"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { concat, hex, noise, prose, sameBytes, text, utf8 } from "../../../../test/support/bytes.ts"
import { build, failure, list, load, noting, paths, read, readEverything, verify } from "./support.ts"

/** A device that gives exactly what is asked for, a moment later, and notes each request. */
const watched = (bytes) => {
  const requests = []
  const device = Device.make(
    Io.succeed({
      size: Io.succeed(bytes.length),
      read: (position, length) => {
        requests.push({ position, length })
        return Io.lift(Effect.promise(async () => bytes.slice(position, position + length)))
      }
    })
  )
  const bytesRead = () => requests.reduce((sum, { length }) => sum + length, 0)
  return { device, requests, bytesRead }
}

const small = build([{ path: "dir/Rose.txt", body: "a rose", mtime: new Date("2020-02-03T04:05:06.789Z") }])

describe("finding the archive", () => {
  it("probes without loading tables, and stays in place", () => {
    const bytes = build([{ path: "a", body: noise(200_000) }])
    const { bytesRead, device } = watched(bytes)
    return Effect.runPromise(
      Io.run(
        Io.andThen(
          Io.seek(7),
          Io.flatMap(Mpq.probe, (is) => Io.map(Io.position, (at) => [is, at]))
        ),
        device
      )
    ).then((answer) => {
      expect(answer).toEqual([true, 7])
      expect(bytesRead()).toBeLessThan(20_000)
      expect(Io.runSync(Mpq.probe, prose(5000))).toBe(false)
    })
  })

  it("finds one inside an installer", () => {
    const bytes = concat([utf8("MZ"), noise(512 * 300 - 2), small, noise(99)])
    expect(Io.runSync(Mpq.probe, bytes)).toBe(true)
    expect(load(bytes).offset).toBe(512 * 300)
    expect(text(read(bytes, "dir/rose.txt"))).toBe("a rose")
  })

  it("opens one inside another", async () => {
    const program = Effect.flatMap(Mpq.open(Device.fromBytes(build([{ path: "inner.mpq", body: small }]))), (outer) =>
      Io.run(Mpq.read("dir/rose.txt"), Device.buffered(Device.fromSource(outer.body("inner.mpq").chunks)))
    )
    expect(text(await Effect.runPromise(Effect.scoped(program)))).toBe("a rose")
  })

  it.each([
    ["", "Truncated", "empty"],
    ["4d50511a2000", "Truncated", "cut off"],
    ["4d50511b00020000000400000100000000", "Truncated", "cut off"],
    ["504b0304", "Malformed", "ZIP"],
    ["00".repeat(600), "Malformed", "MPQE"],
    ["4d504b1a", "Unsupported", "MPK"],
    [`020000003132333430${"00".repeat(60)}`, "Unsupported", ".part"],
    ["4d50511a2000000020000000200000002000000001000000010000000000" + "0300", "Unsupported", "SQP"]
  ])("names the cause when %s is no archive", (digits, tag, words) => {
    expect(failure(Mpq.list(), hex(digits))).toMatchObject({ _tag: tag, message: expect.stringContaining(words) })
  })

  it.each([1, 2, 3, 4] as const)("refuses version %d cut off at any point", (version) => {
    const bytes = build([{ path: "a", body: prose(100) }], { version })
    for (let length = 4; length < bytes.length; length += 7) {
      const report = verify(bytes.subarray(0, length))
      expect(
        report.errors.map((error) => error._tag),
        `at ${length}`
      ).toContain("Truncated")
    }
  })
})

describe("names", () => {
  it("are found with either slash and in any case", () => {
    for (const name of ["dir\\Rose.txt", "DIR/ROSE.TXT"]) expect(text(read(small, name))).toBe("a rose")
    expect(list(small, { pattern: "*.txt" })).toMatchObject([
      {
        path: "dir/Rose.txt",
        name: "dir\\Rose.txt",
        size: 6,
        internal: false,
        mtime: { seconds: 1_580_702_706, nanoseconds: 789_000_000 }
      }
    ])
    expect(failure(Mpq.read("tulip"), small)).toMatchObject({ _tag: "NotFound", member: "tulip" })
  })

  it.each([1, 4] as const)("stored with slashes are found by their path in version %d", (version) => {
    const bytes = build([{ path: "a/b/c", name: "a/b\\c", body: "mixed" }], { version, encrypt: true })
    expect(list(bytes)[0].name).toBe("a/b\\c")
    expect(text(read(bytes, "a/b/c"))).toBe("mixed")
  })

  it("keep their bytes in an encoding that is not known", () => {
    const bytes = build([{ path: "地图/淺.txt", body: "x" }], { encoding: "gbk", encrypt: true })
    expect(paths(list(bytes, { encoding: "gbk" }))).toEqual(["地图/淺.txt"])
    const [{ name }] = list(bytes)
    expect(Text.encode(name)).toEqual(Text.encode("地图\\淺.txt", "gbk"))
    const repacked = build(Mpq.entries(Device.fromBytes(bytes)))
    expect(text(read(repacked, "地图/淺.txt", { encoding: "gbk" }))).toBe("x")
    expect(failure(Mpq.list({ encoding: "klingon" }), bytes)._tag).toBe("Unsupported")
  })

  const unlisted = build(
    ["a\\é.txt", "b c.txt"].map((path) => ({ path, body: path })),
    { listfile: false }
  )
  const lines = "a\\é.txt\r\nb c.txt\r\n"

  it.each([
    ["an iterable", new Set(["a/é.txt", "b c.txt"]).values()],
    ["text", lines],
    ["a byte-order mark", utf8(`\ufeff${lines}`)],
    ["old Mac line ends", utf8("a\\é.txt\rb c.txt")],
    ["UTF-16", Text.encode(`\ufeff${lines}`, "utf-16le")],
    ["UTF-16 with no mark", Text.encode(lines, "utf-16be")],
    ["Windows-1252", Text.encode(lines, "latin1")],
    ["semicolons, quotes and padding", utf8(' "a/é.txt" ;b c.txt\t')],
    ["decomposed accents", utf8(lines.normalize("NFD"))]
  ])("come from a list given as %s", (_, names) => {
    expect(paths(list(unlisted, { names }))).toEqual(["a/é.txt", "b c.txt"])
  })

  it("of a map's standard members need no list", () => {
    const bytes = build(
      ["war3map.j", "secret"].map((path) => ({ path, body: path })),
      { listfile: false }
    )
    expect(paths(list(bytes))).toEqual(["war3map.j", "File00000001.xxx"])
  })

  it("are not loaded to read one member", async () => {
    const inputs = Array.from({ length: 3000 }, (_, index) => ({
      path: `${Buffer.from(noise(20, index)).toString("hex")}`,
      body: "x"
    }))
    const bytes = build(inputs, { compression: "none", attributes: [] })
    const listfile = list(bytes, { pattern: "(listfile)" })[0]
    const { device, requests } = watched(bytes)
    await Effect.runPromise(Io.run(Mpq.read(inputs[0].path), device))
    const listfileMiddle = load(bytes).header.hashTableOffset - listfile.storedSize / 2
    expect(
      requests.filter(({ length, position }) => position < listfileMiddle && position + length > listfileMiddle)
    ).toEqual([])
  })
})

describe("files of unknown name", () => {
  it.each([
    [{ fixKey: true }, prose(9000)],
    [{ fixKey: true, sectorCrc: true }, prose(10)],
    [{ encrypt: true, compression: "none" }, utf8('<?xml version="1.0"?>')]
  ] as const)("are read by recovering the key, under %j", (options, body) => {
    const bytes = build([{ path: "secret", body }], { ...options, listfile: false })
    expect(list(bytes)[0]).toMatchObject({ unnamed: true, path: "File00000000.xxx" })
    expect(read(bytes, "File00000000.wav")).toEqual(body)
    expect(Io.runSync(load(bytes).read(0), bytes)).toEqual(body)
  })

  it("fail clearly if the key cannot be recovered", () => {
    const bytes = build([{ path: "secret", body: prose(99) }], { encrypt: true, singleUnit: true, listfile: false })
    expect(readEverything(bytes)[0].error).toMatchObject({ _tag: "Unsupported", member: "File00000000.xxx" })
    expect(Io.runSync(load(bytes, { names: ["secret"] }).read(0), bytes)).toEqual(prose(99))
  })
})

describe("locales", () => {
  const bytes = build([
    { path: "a", body: "neutral" },
    { path: "a", body: "german", locale: 0x407 },
    { path: "odd", body: "odd", locale: 0x999, platform: 7 }
  ])

  it("are preferred, fall back to neutral, and are each listed", () => {
    expect([undefined, 0x407, 0x409].map((locale) => text(read(bytes, "a", { locale })))).toEqual([
      "neutral",
      "german",
      "neutral"
    ])
    expect(list(bytes, { pattern: "a" }).map((member) => member.locale)).toEqual([0, 0x407])
    expect(list(bytes, { pattern: "a", locale: 0x407 }).map((member) => member.locale)).toEqual([0x407])
  })

  it("do not keep a listed file from being read", () => {
    expect(text(read(bytes, "odd"))).toBe("odd")
    expect(readEverything(bytes)[2]).toMatchObject({ locale: 0x999, platform: 7, content: utf8("odd") })
    expect(failure(Mpq.read("odd", { locale: 0x407 }), bytes).message).toContain("0x999")
  })
})

describe("content", () => {
  const body = noise(700_000).map((byte) => byte & 15)
  const bytes = build(
    [
      { path: "a", body },
      { path: "b", body, compression: "none" }
    ],
    { fixKey: true, sectorCrc: true }
  )

  it("is read by range", () => {
    const archive = load(bytes)
    const property = fc.property(fc.constantFrom("a", "b"), fc.nat(710_000), fc.nat(9000), (name, start, length) =>
      sameBytes(Io.runSync(archive.readRange(name, start, start + length), bytes), body.subarray(start, start + length))
    )
    fc.assert(property, {
      seed: 1,
      numRuns: 60,
      examples: [
        ["a", 4096, 4096],
        ["a", 699_999, 9],
        ["b", 4095, 2]
      ]
    })
    expect(() => Io.runSync(archive.readRange("a", -1, 5), bytes)).toThrow("not a range")
  })

  it("in a range is all that is fetched", async () => {
    const { bytesRead, device } = watched(bytes)
    await Effect.runPromise(Io.run(load(bytes).readRange("a", 300_000, 300_010), device))
    expect(bytesRead()).toBeLessThan(50_000)
  })

  it("is read by many fibers at once, whole and as Streams", async () => {
    const program = Effect.gen(function* () {
      const archive = yield* Mpq.open(watched(bytes).device)
      const streamed = (name) => Effect.map(Stream.runCollect(archive.stream(name)), (chunks) => concat([...chunks]))
      return yield* Effect.all([archive.read("a"), streamed("a"), archive.read("b"), streamed("b")], { concurrency: 4 })
    })
    const results = await Effect.runPromise(Effect.scoped(program))
    expect(results.map((result) => sameBytes(result, body))).toEqual([true, true, true, true])
  })

  it("is held to maxBufferBytes only when it is read whole", () => {
    const limits = { maxBufferBytes: 100_000 }
    expect(failure(Mpq.read("a", { limits }), bytes)).toMatchObject({ _tag: "LimitExceeded", member: "a" })
    expect(verify(bytes, { limits })).toMatchObject({ ok: true, entries: 4 })
  })
})

describe("damage", () => {
  const body = prose(10_000)
  const flipped = (options, at) => {
    const bytes = build(
      [
        { path: "a", body },
        { path: "b", body: "fine" }
      ],
      options
    )
    bytes[at] ^= 1
    return bytes
  }

  it("to a sector is an error that names it, and leaves other members readable", () => {
    const bytes = flipped({ sectorCrc: true }, 1500)
    const [damaged, other] = readEverything(bytes)
    expect(damaged.error).toMatchObject({ _tag: "ChecksumMismatch", member: "a", path: ["sectors", 1] })
    expect(text(other.content)).toBe("fine")
    expect(failure(Mpq.read("a", { skipChecksums: true }), bytes).message).toContain("zlib")
  })

  it("is salvaged only on request", () => {
    const bytes = flipped({ compression: "pkware" }, 32 + 16 + 2)
    bytes[32 + 16 + 2] = 9
    expect(failure(Mpq.read("a"), bytes)).toMatchObject({ _tag: "Malformed", member: "a", path: ["sectors", 0] })
    const options = noting({ salvage: true })
    expect(read(bytes, "a", options)).toEqual(concat([new Uint8Array(4096), body.subarray(4096)]))
    expect(options.warnings).toEqual([expect.stringContaining("zeros")])
  })

  it.each([
    [{ attributes: ["crc32"] }, "CRC-32"],
    [{ attributes: ["md5"] }, "MD5"],
    [{ attributes: [], version: 4 }, "stored data"]
  ] as const)("is found by verify under %j", (options, words) => {
    const report = verify(flipped({ ...options, compression: "none" }, 1500))
    expect(report).toMatchObject({ ok: false, errors: [{ member: "a", reason: expect.stringContaining(words) }] })
  })

  it("to any byte of a version 4 archive is found by verify", () => {
    const bytes = build([{ path: "a", body: prose(50) }], { version: 4 })
    for (let at = 0; at < bytes.length; at += 3) {
      const damaged = bytes.slice()
      damaged[at] ^= 0x10
      const { errors, warnings } = verify(damaged)
      expect(errors.length + (at < 16 ? warnings.length : 0), `at ${at}`).toBeGreaterThan(0)
    }
  })

  it("of any kind gives typed errors and nothing worse", () => {
    const archives = ([1, 2, 3, 4] as const).map((version) =>
      build(
        [
          { path: "a", body: prose(2500) },
          { path: "b", body: "b", singleUnit: true }
        ],
        { version, sectorSize: 1024, sectorCrc: true }
      )
    )
    const change = fc.tuple(fc.oneof(fc.nat(70), fc.nat()), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff))
    const property = fc.property(
      fc.constantFrom(...archives),
      fc.array(change, { minLength: 1, maxLength: 4 }),
      (archive, changes) => {
        const bytes = archive.slice()
        for (const [at, value] of changes) bytes[at % bytes.length] = value
        const device = Device.fromBytes(bytes)
        const report = verify(bytes)
        expect(report.ok).toBe(report.errors.length === 0)
        Io.runSync(Source.forEach(Mpq.inspect(device), () => Io.void))
        Io.runSync(
          Io.catchAll(Io.toBytes(Mpq.compact(device)), (error) => Io.succeed(expect(error.reason).toBeTruthy()))
        )
      }
    )
    fc.assert(property, { seed: 1, numRuns: 300 })
  })
})

describe("inspect", () => {
  const sectionsOf = (bytes) => {
    const sections = []
    Io.runSync(Source.forEach(Mpq.inspect(Device.fromBytes(bytes)), (section) => Io.succeed(sections.push(section))))
    return sections
  }

  it("shows every table, long ones in slices", () => {
    const inputs = Array.from({ length: 200 }, (_, index) => ({ path: `${index}` }))
    const sections = sectionsOf(build(inputs, { version: 4, userData: utf8("hello") }))
    expect(sections.map((section) => section.title)).toEqual([
      ...["user data", "header", "HET prefix", "HET table", "BET prefix", "BET table"],
      ...["hash table, entries 0 to 255", "hash table, entries 256 to 511", "block table"]
    ])
    expect(sections[7].root.children[0].name).toBe(256)
    expect(structuredClone(sections)).toEqual(sections)
  })

  it("shows what there is of a damaged archive, and then the problem", () => {
    const sections = sectionsOf(small.subarray(0, 60))
    expect(sections.map(({ problem, title }) => [title, problem?.reason])).toEqual([
      ["header", undefined],
      ["damage", expect.stringContaining("cut off")]
    ])
  })
})
