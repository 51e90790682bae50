import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as TarHeader from "@unspool/core/TarHeader"
import * as Text from "@unspool/core/Text"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { chunked, concat, hex, noise, text, utf8 } from "../../../../test/support/bytes.ts"
import {
  archive,
  entry,
  failure,
  gnu,
  header,
  list,
  pax,
  pipeOf,
  readAll,
  record,
  withBodies,
  write
} from "./blocks.ts"

const formats = ["v7", "oldgnu", "gnu", "ustar", "pax"]
const zeroIds = { uid: 0, gid: 0, major: "0000000\0", minor: "0000000\0" }

describe("literal bytes", () => {
  const input = { path: "a.txt", mtime: 5, body: "hi" }

  it.each([
    ["pax", zeroIds],
    ["ustar", zeroIds],
    ["gnu", { ...zeroIds, magic: gnu }],
    ["v7", { uid: 0, gid: 0, magic: "" }]
  ])("writes a plain file as %s", (format, fields) => {
    expect(write([input], { format })).toEqual(archive(entry({ name: "a.txt", mtime: 5, ...fields }, "hi")))
  })

  it("counts the length of a pax record in bytes, its own digits included", () => {
    for (const around of [100, 1000]) {
      for (let length = around - 16; length < around; length++) {
        const path = `é${"x".repeat(length - 2)}`
        const expected = record("path", path)
        expect(text(write([{ path }]).subarray(512, 513 + expected.length))).toBe(`${expected}\0`)
      }
    }
  })

  it("puts the start of the real name in the plain header too, cut between characters", () => {
    expect(TarHeader.decodeSync(write([{ path: `x${"é".repeat(60)}` }]).subarray(1024)).path).toBe(`x${"é".repeat(49)}`)
  })

  it("uses the prefix rather than a pax header where it can", () => {
    const path = `${"d".repeat(155)}/${"f".repeat(100)}`
    expect(list(write([{ path }]))).toMatchObject([{ path, dataOffset: 512 }])
  })

  it("writes size zero for entries without data", () => {
    expect(text(write([{ path: "a", type: "symlink", linkPath: "b", size: 7 }]).subarray(124, 135))).toBe("00000000000")
  })

  it("pads to the blocking factor", () => {
    expect([1, 3, 20].map((blockingFactor) => write([input], { blockingFactor }).length)).toEqual([2048, 3072, 10240])
  })
})

describe("what a format cannot hold", () => {
  it.each([
    ["v7", { path: "x".repeat(100) }, "path"],
    ["v7", { type: "fifo" }, "type"],
    ["ustar", { path: "x".repeat(101) }, "path"],
    ["ustar", { type: "symlink", linkPath: "x".repeat(101) }, "linkpath"],
    ["ustar", { uid: 2 ** 21 }, "uid"],
    ["ustar", { size: 2 ** 33 }, "size"],
    ["ustar", { mtime: -1 }, "mtime"],
    ["gnu", { uname: "x".repeat(32) }, "uname"],
    ["pax", { path: "a\0b" }, "path"],
    ["pax", { path: "" }, "path"],
    ["pax", { path: "a/", type: "file" }, "path"],
    ["pax", { gid: -1 }, "gid"],
    ["pax", { size: 1.5 }, "size"],
    ["pax", { mtime: new Date(Number.NaN) }, "mtime"],
    ["pax", { type: "symlink" }, "linkPath"],
    ["pax", { records: new Map([["a=b", ""]]) }, "records"],
    ["pax", { records: new Map([["size", "1"]]) }, "records"]
  ])("%s refuses %j", (format, fields, field) => {
    const made = TarHeader.make({ path: "a", ...fields })
    expect(failure(() => TarHeader.encodeSync(made, format))).toMatchObject({
      _tag: "Unencodable",
      member: made.path,
      path: [field]
    })
  })

  it.each(["gnu", "oldgnu", "pax"])("%s holds 8 GiB, large ids and early times", (format) => {
    const made = TarHeader.make({ path: "a", size: 2 ** 33, uid: 2 ** 32 - 1, mtime: -5 })
    expect(TarHeader.decodeSync(TarHeader.encodeSync(made, format))).toMatchObject(made)
  })

  it("warns once of what is left out, or fails when strict", () => {
    const inputs = ["a", "b"].map((path) => ({ path, mtime: 1.5 }))
    const warnings = []
    write(inputs, { format: "gnu", onWarning: (warning) => warnings.push(warning) })
    expect(warnings).toEqual([{ member: "a", reason: "gnu has no room for fractions of a second" }])
    expect(failure(() => write(inputs, { format: "gnu", strict: true }))._tag).toBe("Unencodable")
  })
})

describe("bodies", () => {
  const chunks = (bytes) => Source.fromIterable(chunked(bytes, 3))

  it.each([
    [utf8("abc"), "has 3"],
    [chunks(utf8("abc")), "has 3"],
    [chunks(utf8("abcdefghi")), "has 6 or more"]
  ])("rejects one that differs from its size %#", (body, actual) => {
    expect(failure(() => write([{ path: "a", size: 4, body }])).message).toBe(
      `a: its size is given as 4 bytes, but its body ${actual}`
    )
  })

  it("asks for a size, or buffers on request", () => {
    const inputs = [{ path: "a", body: chunks(utf8("abcd")) }]
    expect(failure(() => write(inputs)).message).toContain("bufferUnknownSizes")
    expect(readAll(write(inputs, { bufferUnknownSizes: true }))[0].content).toBe("abcd")
  })

  it("takes entries and bodies from Streams, and gives a Stream", async () => {
    const inputs = Stream.make({ path: "a", size: 4, body: Stream.make(utf8("ab"), utf8("cd")) }, { path: "d/" })
    const written = await Effect.runPromise(Stream.runCollect(Io.toStream(Tar.write(inputs))))
    expect(readAll(concat([...written]))).toMatchObject([{ content: "abcd" }, { type: "directory", mode: 0o755 }])
  })

  it("reports progress", () => {
    const seen = []
    write(
      [
        { path: "a", body: "12" },
        { path: "b", size: 4, body: chunks(utf8("abcd")) }
      ],
      { onProgress: (progress) => seen.push(progress) }
    )
    expect(seen.map(({ bytes, entries }) => `${entries}:${bytes}`)).toEqual(["1:2", "1:5", "1:6", "2:6"])
  })

  it("keeps any sparse file sparse, in whole blocks, and expands it for other formats", () => {
    const runs = fc.array(fc.tuple(fc.nat(1500), fc.integer({ min: 1, max: 1100 })), { maxLength: 60 })
    fc.assert(
      fc.property(runs, fc.nat(600), (gapsAndLengths, tail) => {
        const parts = gapsAndLengths.map(([gap, length]) => [new Uint8Array(gap), noise(length, gap)])
        const content = concat([...parts.flat(), new Uint8Array(tail)])
        let end = 0
        const fragments = gapsAndLengths.map(([gap, length]) => {
          end += gap + length
          return { offset: end - length, length }
        })
        const sparse = { fragments, chunks: Source.fromIterable(chunked(concat(parts.map(([, data]) => data)), 700)) }
        const inputs = [
          { path: "a", size: content.length, body: { bytes: Io.succeed(content), chunks: chunks(content), sparse } }
        ]
        const [kept] = readAll(write(inputs))
        expect(Buffer.compare(kept.bytes, content)).toBe(0)
        expect(kept.fragments.slice(0, -1).filter(({ length }) => length % 512 !== 0)).toEqual([])
        expect(readAll(write(inputs, { format: "gnu" }))[0].storedSize).toBe(content.length)
      })
    )
  })
})

describe("round trips", () => {
  const name = (maxLength) =>
    fc
      .oneof(
        fc.string({ unit: "grapheme", minLength: 1, maxLength }),
        fc.string({ unit: fc.constantFrom(..."ab/"), minLength: 1, maxLength, size: "max" }),
        fc.uint8Array({ min: 1, minLength: 1, maxLength, size: "max" }).map((bytes) => Text.decode(bytes))
      )
      .map((path) => path.replace(/\/$/, "x"))
  const time = fc.record({
    seconds: fc.integer({ min: -(2 ** 40), max: 2 ** 40 }),
    nanoseconds: fc.oneof(fc.constant(0), fc.nat(999_999_999))
  })
  const kind = fc.oneof(
    fc.record({ type: fc.constant("file"), bytes: fc.uint8Array({ maxLength: 1100, size: "max" }) }),
    fc.record({ type: fc.constantFrom("symlink", "hardlink"), linkPath: name(130) }),
    fc.record({
      type: fc.constantFrom("block-device", "character-device"),
      deviceMajor: fc.nat(),
      deviceMinor: fc.nat(9)
    }),
    fc.record({ type: fc.constantFrom("directory", "fifo") })
  )
  const records = fc
    .dictionary(fc.stringMatching(/^V\.[a-z]+$/), fc.string({ unit: "binary" }))
    .map((pairs) => new Map(Object.entries(pairs)))
  const common = fc.record({
    path: name(280),
    mode: fc.nat(0o7777),
    uid: fc.maxSafeNat(),
    gid: fc.nat(9),
    uname: name(40),
    mtime: time,
    atime: time,
    records
  })
  const member = fc.tuple(common, kind).map(([fields, rest]) => ({
    ...fields,
    ...rest,
    path: rest.type === "directory" ? `${fields.path}/` : fields.path
  }))
  const inputsOf = (members) => members.map(({ bytes, ...fields }) => ({ ...fields, body: bytes }))

  it("pax keeps every header", () => {
    fc.assert(
      fc.property(member, ({ bytes, ...fields }) => {
        expect(TarHeader.decodeSync(TarHeader.encodeSync(TarHeader.make(fields)))).toMatchObject(fields)
      }),
      { numRuns: 500 }
    )
  })

  it("pax keeps whole archives, however they are chunked, and a copy is the same bytes", () => {
    fc.assert(
      fc.property(fc.array(member), fc.integer({ min: 1, max: 2000 }), (members, size) => {
        const bytes = write(inputsOf(members))
        expect(Io.runSync(Io.using(withBodies(), pipeOf(bytes, size)))).toMatchObject(members)
        expect(Buffer.compare(write(Tar.entries(pipeOf(bytes, size))), bytes)).toBe(0)
      }),
      { numRuns: 50 }
    )
  })

  it.each(formats)("%s keeps an entry or refuses it, and never changes it", (format) => {
    let kept = 0
    fc.assert(
      fc.property(name(280), kind, (path, rest) => {
        const fields = { ...rest, path: rest.type === "directory" ? `${path}/` : path }
        const written = Io.runSync(
          Io.catchTag(Io.toBytes(Tar.write(inputsOf([fields]), { format })), "Unencodable", () => Io.void)
        )
        if (written === undefined) return
        expect(readAll(written)).toMatchObject([fields])
        kept++
      }),
      { numRuns: 300 }
    )
    expect(kept).toBeGreaterThan(30)
  })

  it("writes global records, and carries those of an archive that is copied", () => {
    const globalRecords = new Map([["comment", "abc"]])
    const copied = write(Tar.entries(Device.fromBytes(write([{ path: "a" }, { path: "b" }], { globalRecords }))))
    expect(list(copied)).toMatchObject([{ globalRecords, offset: 1024 }, { offset: 1536 }])
  })

  it("is reproducible whatever the order, times and owners", () => {
    const inputs = [
      { path: "b", body: "1", uid: 5, mtime: 9 },
      { path: "a", type: "hardlink", linkPath: "b" },
      { path: "c" }
    ]
    const bytes = write(inputs, { reproducible: true })
    expect(
      write(
        inputs.toReversed().map((input) => ({ ...input, uname: "me", mtime: 1 })),
        { reproducible: true }
      )
    ).toEqual(bytes)
    expect(list(bytes).map(({ path }) => path)).toEqual(["b", "c", "a"])
  })
})

describe("append", () => {
  const append = (bytes, inputs, options?) =>
    Io.runSync(
      Io.toBytes(
        Io.andThen(
          Io.write(bytes),
          Io.catchTag(Tar.append(inputs, options), "Unencodable", () => Io.void)
        )
      )
    )
  const old = entry({ name: "old" }, "1")
  const contents = (bytes) => readAll(bytes).map(({ content, path }) => `${path}=${content}`)

  it.each([
    ["an end marker", archive(old)],
    ["a full record", concat([archive(old), new Uint8Array(8192)])],
    ["no end marker", old]
  ])("adds to an archive with %s", (_, bytes) => {
    expect(contents(append(bytes, [{ path: "new", body: "2" }]))).toEqual(["old=1", "new=2"])
  })

  it("leaves the old archive valid when it fails midway", () => {
    const inputs = [
      { path: "big", body: noise(700_000) },
      { path: "bad", size: 9, body: hex("00") }
    ]
    expect(contents(append(archive(old), inputs))).toEqual(["old=1"])
    expect(contents(append(old, inputs))).toEqual(["old=1"])
  })

  it("overrides global records that would change the new entry", () => {
    const bytes = append(archive(pax({ uid: "7" }, "g"), header({ name: "a" })), [{ path: "b", uid: 1 }])
    expect(list(bytes).map(({ uid }) => uid)).toEqual([7, 1])
  })

  it("refuses an empty device, since one that was opened to be replaced would lose its archive", () => {
    expect(failure(() => append(new Uint8Array(0), [{ path: "a" }])).reason).toBe("the input is empty")
  })

  it("does not overwrite what follows the end", () => {
    expect(failure(() => append(concat([archive(old), archive(old)]), [{ path: "a" }]))._tag).toBe("Unsupported")
  })
})
