import { gzipSync } from "node:zlib"
import * as Device from "@unspool/core/Device"
import * as Entry from "@unspool/core/Entry"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as TarHeader from "@unspool/core/TarHeader"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { describe, expect, it } from "vitest"
import { concat, hex, noise, text } from "../../../../test/support/bytes.ts"
import {
  archive,
  entry,
  failure,
  gnu,
  header,
  list,
  longName,
  octal,
  padded,
  pax,
  pipeOf,
  readAll,
  withBodies
} from "./blocks.ts"

const first = (...parts) => readAll(archive(...parts))[0]

describe("header fields", () => {
  it("reads every field of a ustar header", () => {
    const fields = { name: "b.txt", prefix: "a", mode: 0o100640, uid: 7, gid: 8, mtime: 1234, uname: "me", gname: "us" }
    expect(first(entry(fields, "hello"))).toMatchObject({
      path: "a/b.txt",
      type: "file",
      size: 5,
      mode: 0o640,
      uid: 7,
      gid: 8,
      uname: "me",
      gname: "us",
      mtime: { seconds: 1234, nanoseconds: 0 },
      offset: 0,
      dataOffset: 512,
      content: "hello"
    })
  })

  it.each([
    ["leading spaces", "    17 \0", 15],
    ["a full field", "77777777", 16_777_215],
    ["a blank field", "", 0],
    ["a tab and a newline", "\t17\n", 15],
    ["a minus sign", "-000001", -1],
    ["base-256", hex("80 00 00 00 ff ff ff ff"), 4_294_967_295]
  ])("reads a number with %s", (_, uid, value) => {
    expect(first(header({ name: "a", uid })).uid).toBe(value)
  })

  it("reads a negative base-256 time", () => {
    expect(first(header({ name: "a", mtime: hex("ffffffffffffffffffffff00") })).mtime.seconds).toBe(-256)
  })

  it("finds the next header by a base-256 size", () => {
    const bytes = archive(entry({ name: "a", size: hex("800000000000000000000003") }, "abc"), header({ name: "b" }))
    expect(readAll(bytes).map(({ content, path }) => path + content)).toEqual(["aabc", "b"])
  })

  it("gives sizes past 32 bits whole, and refuses those past 2^53", () => {
    expect(TarHeader.decodeSync(header({ name: "a", size: hex("800000000000000240000001") })).size).toBe(
      9 * 2 ** 30 + 1
    )
    expect(failure(() => list(header({ name: "a", size: hex("800000000020000000000001") })))).toMatchObject({
      member: "a",
      path: ["size"],
      offset: 124
    })
  })

  it("accepts a signed checksum", () => {
    expect(first(header({ name: "é" }, { signed: true })).path).toBe("é")
  })

  it("joins the prefix only under the ustar magic, and takes owners only under some magic", () => {
    expect(first(header({ name: "b", prefix: 5, magic: gnu, uname: "u" }))).toMatchObject({
      path: "b",
      uname: "u",
      atime: { seconds: 5 }
    })
    expect(first(header({ name: "b", prefix: "a", magic: "", uname: "u" }))).toMatchObject({ path: "b", uname: "" })
  })

  it.each(["ustar\0\0\0", "ustar\0  ", "ustar 00", "ustar \0\0"])("joins the prefix under the magic %j", (magic) => {
    expect(first(header({ name: "b", prefix: "a", magic })).path).toBe("a/b")
  })

  it("keeps star's times out of a prefix that fills its field", () => {
    const prefix = "p".repeat(131)
    expect(first(header({ name: "b", prefix, 476: 5, 488: 6, 508: "tar" }))).toMatchObject({
      path: `${prefix}/b`,
      atime: { seconds: 5 },
      ctime: { seconds: 6 }
    })
  })

  it("ignores rubbish in fields that the entry does not use", () => {
    expect(first(header({ name: "a", major: "junk", prefix: "not a time", magic: gnu })).path).toBe("a")
  })

  it.each([["junk"], ["12x"], ["/usr"], [" ?"], [[0x81]], [Array(8).fill(0x80)]])(
    "reads %j in a spare field as 0, and keeps the fields beside it",
    (rubbish) => {
      const block = header({ name: "a", type: "3", major: rubbish, minor: "7", 345: rubbish, 357: 6, magic: gnu })
      const before = block.slice()
      expect(list(block)).toMatchObject([{ deviceMajor: 0, deviceMinor: 7, atime: undefined, ctime: { seconds: 6 } }])
      expect(block).toEqual(before)
    }
  )

  it.each([..."123456"])("reads no data after type %s, whatever its size", (type) => {
    expect(
      list(archive(header({ name: "a", type, size: 600 }), header({ name: "b" }))).map(({ size }) => size)
    ).toEqual([0, 0])
  })

  it("skips the data of a dumped directory and of a volume label", () => {
    const bytes = archive(
      entry({ name: "label", type: "V" }, "x"),
      entry({ name: "d", type: "D" }, "Yfile\0"),
      header({ name: "b" })
    )
    expect(readAll(bytes)).toMatchObject([
      { path: "d", type: "directory", size: 0, storedSize: 6, content: "" },
      { path: "b" }
    ])
  })

  it("takes a trailing slash for a directory, with data only under the flag 0", () => {
    const bytes = archive(
      header({ name: "a/", type: "\0", size: 1 }),
      entry({ name: "b/" }, "x"),
      header({ name: "c" })
    )
    expect(list(bytes).map(({ type }) => type)).toEqual(["directory", "directory", "file"])
  })
})

describe("extended headers", () => {
  it("decides the type after the long name is applied", () => {
    expect(first(longName("cut/off"), entry({ name: "cut/" }, "x"))).toMatchObject({ path: "cut/off", type: "file" })
  })

  it("ends a long name at its first NUL, and uses a long link", () => {
    expect(first(longName("a\0b"), longName("to", "K"), header({ name: "x", type: "2" }))).toMatchObject({
      path: "a",
      linkPath: "to"
    })
  })

  it("lets pax records replace fields, the size among them", () => {
    const records = {
      path: "a b=c\n",
      uid: "4000000000",
      uname: "ü",
      size: "600",
      mtime: "1.000000001",
      atime: "-1.25"
    }
    const bytes = archive(
      pax(records),
      header({ name: "x", size: 1 }),
      padded("y".repeat(600)),
      header({ name: "next" })
    )
    expect(readAll(bytes)).toMatchObject([
      {
        path: "a b=c\n",
        uid: 4e9,
        uname: "ü",
        size: 600,
        mtime: { seconds: 1, nanoseconds: 1 },
        atime: { seconds: -2, nanoseconds: 750_000_000 },
        offset: 0,
        dataOffset: 1536
      },
      { path: "next" }
    ])
  })

  it("keeps unknown records and extended attributes, binary ones too", () => {
    const records = { "VENDOR.x": "", "SCHILY.xattr.user.a": hex("00ff0a"), "LIBARCHIVE.xattr.user.b%3D": "aGk" }
    const member = first(pax({ ...records, linkpath: "to" }, "X"), header({ name: "a", type: "2" }))
    expect([member.linkPath, ...member.records.keys()]).toEqual(["to", ...Object.keys(records)])
    expect(Object.fromEntries(TarHeader.xattrs(member))).toEqual({ "user.a": hex("00ff0a"), "user.b=": hex("6869") })
  })

  it("merges global headers by key, lets an entry override or blank them, and lists none", () => {
    const bytes = archive(
      pax({ uid: "1", gid: "2", comment: "abc" }, "g"),
      header({ name: "a", uid: 9 }),
      pax({ uid: "3" }, "g"),
      header({ name: "b" }),
      pax({ uid: "", gid: "5" }),
      header({ name: "c", uid: 9 })
    )
    const members = list(bytes)
    expect(members.map(({ gid, uid }) => `${uid}:${gid}`)).toEqual(["1:2", "3:2", "0:5"])
    expect(members[2].globalRecords.get("comment")).toBe("abc")
  })

  it.each([
    ["999xxx9324.43", 999],
    [" 5", 5],
    ["abc", 0],
    ["9".repeat(20), 7]
  ])("reads the pax number %j as %d, with a warning", (value, number) => {
    const bytes = archive(pax({ mtime: value, uid: value }), header({ name: "a", mtime: 7, uid: 7 }))
    expect(list(bytes)).toMatchObject([{ mtime: { seconds: number }, uid: number }])
    expect(Io.runSync(Tar.verify(), bytes).warnings).toHaveLength(2)
  })

  it("takes an empty pax path for the path, and a negative id for the id", () => {
    expect(first(pax({ path: "", uid: "-1" }), header({ name: "a" }))).toMatchObject({ path: "", uid: -1 })
  })

  it.each(["\n", "\0junk", "  \n\0"])("ignores %j after the last record, but not within it", (padding) => {
    const records = entry({ name: "p", type: "x" }, `11 note= \n\n${padding}`)
    expect(first(records, header({ name: "a" })).records.get("note")).toBe(" \n")
  })

  it("keeps names that are not UTF-8, or decodes them as asked", () => {
    const bytes = archive(header({ name: hex("f0d2c9") }), pax({ path: "мир" }), header({ name: "x" }))
    expect(TarHeader.pathBytes(list(bytes)[0])).toEqual(hex("f0d2c9"))
    expect(list(bytes, { encoding: "koi8-r" }).map(({ path }) => path)).toEqual(["При", "мир"])
    expect(failure(() => list(bytes, { encoding: "klingon" }))._tag).toBe("Unsupported")
  })

  it.each(["x path=a\n", "3 path=a\n", "99 path=a\n", "9 pathxa\n", "9 path=aX"])("refuses the record %j", (data) => {
    const error = failure(() => list(archive(entry({ name: "p", type: "x" }, data), header({ name: "a" }))))
    expect(error).toMatchObject({ _tag: "Malformed", offset: expect.any(Number) })
  })

  it.each([
    ["two pax headers", [pax({ path: "a" }), pax({ path: "b" }), header({ name: "c" })]],
    ["pax ahead of a GNU name", [pax({ path: "b" }), longName("a"), header({ name: "c" })]],
    ["a GNU name ahead of pax", [longName("b"), pax({ path: "a" }), header({ name: "c" })]],
    ["a size on a link", [header({ name: "b", type: "1", link: "a", size: 512 })]],
    ["a NUL in a pax path", [pax({ path: "b\0.txt" }), header({ name: "c" })]],
    ["a global path", [pax({ path: "b" }, "g"), header({ name: "c" })]],
    ["an unknown type", [header({ name: "b", type: "Z" })]]
  ])("reports %s, and refuses it when strict", (_, parts) => {
    const bytes = archive(...parts)
    expect(Io.runSync(Tar.verify(), bytes)).toMatchObject({ ok: true, warnings: [{ member: "b" }] })
    expect(failure(() => list(bytes, { strict: true }))).toMatchObject({ _tag: "Malformed", member: "b" })
  })
})

describe("sparse files", () => {
  const data = "abcde"
  const slots = (at, ...runs) => ({
    [at]: runs.map(([offset, length]) => octal(offset, 12) + octal(length, 12)).join("")
  })
  const extension = concat([Buffer.from(octal(6, 12) + octal(3, 12)), new Uint8Array(488)])
  const name = { "GNU.sparse.name": "real" }
  const map = (key) => ["offset", "numbytes", "offset", "numbytes"].map((part, at) => [`${key}.${part}`, "1263"[at]])
  const v1 = { "GNU.sparse.major": "1", "GNU.sparse.minor": "0", "GNU.sparse.realsize": "11", ...name }
  const forms = {
    "old GNU": [
      header({ name: "real", type: "S", magic: gnu, size: 5, ...slots(386, [1, 2]), 482: "\x01", 483: 11 }),
      extension,
      padded(data)
    ],
    star: [entry({ name: "real", type: "S", ...slots(356, [1, 2], [6, 3]), 452: 11, 508: "tar" }, data)],
    "pax 0.0": [pax([["GNU.sparse.size", "11"], ...map("GNU.sparse")]), entry({ name: "real" }, data)],
    "pax 0.1": [pax({ "GNU.sparse.size": "11", "GNU.sparse.map": "1,2,6,3", ...name }), entry({ name: "fake" }, data)],
    "pax 1.0": [pax(v1), entry({ name: "fake" }, concat([padded("2\n1\n2\n6\n3\n"), Buffer.from(data)]))]
  }

  it.each(Object.entries(forms))("reads the %s form", (_, parts) => {
    expect(readAll(archive(...parts, header({ name: "next" })))).toMatchObject([
      { path: "real", size: 11, storedSize: 5, content: "\0ab\0\0\0cde\0\0" },
      { path: "next" }
    ])
  })

  it.each([
    ["the type", [entry({ name: "a", type: "S" }, data)]],
    ["a real size", [pax({ "GNU.sparse.realsize": "5" }), entry({ name: "a" }, data)]]
  ])("gives the stored data of a file that has %s but no map", (_, parts) => {
    expect(first(...parts)).toMatchObject({ size: 5, content: data, fragments: undefined })
  })

  it.each(["6,3,1,2", "1,2,9,3", "1,9", "1,2,6", "1,x"])("refuses the map %s", (runs) => {
    const bytes = archive(pax({ "GNU.sparse.size": "11", "GNU.sparse.map": runs }), entry({ name: "a" }, data))
    expect(failure(() => list(bytes))).toMatchObject({ _tag: "Malformed", member: "a" })
  })

  it("lists and verifies a vast hole at once, but does not expand it", () => {
    const bytes = archive(pax({ "GNU.sparse.size": String(2 ** 50), "GNU.sparse.map": "" }), header({ name: "a" }))
    expect(Io.runSync(Tar.verify(), bytes)).toMatchObject({ ok: true, bytes: 2 ** 50 })
    const readSome = Io.flatMap(Tar.cursor(), (cursor) => Io.andThen(cursor.next, cursor.read(1)))
    expect(failure(() => Io.runSync(readSome, bytes)).limit).toBe("maxExpansionRatio")
  })
})

describe("the end, and bad input", () => {
  const two = [entry({ name: "a" }, "1"), entry({ name: "b" }, "2")]

  it("needs no end marker, and allows an archive with no entries", () => {
    expect(list(concat(two))).toHaveLength(2)
    expect(list(archive())).toEqual([])
  })

  it("stops at the first zero block unless asked to go on, and verify tells of the rest", () => {
    const joined = concat([archive(two[0]), archive(two[1])])
    expect([list(joined).length, list(joined, { ignoreZeros: true }).length]).toEqual([1, 2])
    expect(Io.runSync(Tar.verify(), joined).warnings).toMatchObject([{ offset: 2048 }])
  })

  it("fails for every cut that is not at the boundary of an entry, on a file and on a pipe", () => {
    const bytes = concat([pax({ path: "long" }), ...two])
    for (let length = 0; length < bytes.length; length += length % 512 < 3 ? 1 : 127) {
      if (length === 2048) continue
      const cut = bytes.subarray(0, length)
      const expected = length > 0 && length < 107 ? "Malformed" : "Truncated"
      expect(failure(() => list(cut))._tag, `${length}`).toBe(expected)
      expect(failure(() => Io.runSync(Io.using(withBodies(), pipeOf(cut, 100))))._tag).toBe(expected)
    }
  })

  it.each([
    [new Uint8Array(0), "the input is empty"],
    [noise(2000), "not a tar archive"],
    [gzipSync(noise(2000)), "looks like gzip"],
    [Buffer.from("BZh91AY&SY"), "looks like bzip2"],
    [Buffer.from("PK\x03\x04"), "looks like a ZIP"]
  ])("names the cause for foreign input %#", (bytes, cause) => {
    expect(failure(() => list(bytes)).message).toContain(cause)
  })

  it("tells a damaged header from a foreign file", () => {
    const bytes = archive(...two)
    bytes[1024] ^= 1
    expect(failure(() => list(bytes))).toMatchObject({ _tag: "ChecksumMismatch", offset: 1024 })
  })

  it("checks the gzip trailer, which lies past the end of the tar", () => {
    const packed = gzipSync(archive(...two))
    expect(Io.runSync(Gzip.decompressed(Tar.list()), packed)).toHaveLength(2)
    expect(failure(() => Io.runSync(Gzip.decompressed(Tar.list()), packed.subarray(0, -1)))._tag).toBe("Truncated")
  })

  it.each([
    ["maxMetadataBytes", 5, archive(longName("abcd"), header({ name: "a" }))],
    ["maxEntries", 2, archive(...two)],
    ["maxTotalBytes", 2, archive(...two)],
    ["maxBufferBytes", 1, archive(...two)]
  ])("holds to %s exactly", (limit, value, bytes) => {
    expect(readAll(bytes, { limits: { [limit]: value } })).not.toEqual([])
    expect(failure(() => readAll(bytes, { limits: { [limit]: value - 1 } }))).toMatchObject({
      _tag: "LimitExceeded",
      limit
    })
  })

  it("refuses an oversized extended header before reading it", () => {
    expect(failure(() => list(header({ name: "p", type: "x", size: 2 ** 32 }))).limit).toBe("maxMetadataBytes")
  })
})

describe("entry boundaries", () => {
  const bytes = archive(
    entry({ name: "a" }, "first"),
    pax({ path: "b" }),
    entry({ name: "x" }, noise(1500)),
    entry({ name: "c" }, "last")
  )

  it.each([1, 7, 512, 513])("gives the same entries for chunks of %d bytes", (size) => {
    expect(Io.runSync(Io.using(withBodies(), pipeOf(bytes, size)))).toEqual(Io.runSync(withBodies(), bytes))
  })

  it("skips unread bodies, and is not derailed by an edited entry", () => {
    const program = Tar.fold("", (seen, member) => {
      member.size = 9999
      member.storedSize = 1
      return member.path === "c" ? Io.map(member.body.bytes, text) : Io.succeed(seen)
    })
    expect(Io.runSync(program, bytes)).toBe("last")
  })

  it("reads bodies from a Stream of entries", async () => {
    const sizes = Tar.stream(pipeOf(bytes, 100)).pipe(
      Stream.mapEffect((member) =>
        member.path === "b"
          ? Stream.runSum(Stream.map(Entry.stream(member), (chunk) => chunk.length))
          : Effect.map(Entry.bytes(member), text)
      ),
      Stream.runCollect
    )
    expect([...(await Effect.runPromise(sizes))]).toEqual(["first", 1500, "last"])
  })

  it("fails clearly for a body that was passed, or read already", async () => {
    const collected = await Effect.runPromise(Stream.runCollect(Tar.stream(Device.fromBytes(bytes))))
    for (const member of collected) {
      expect(await Effect.runPromise(Effect.flip(Entry.bytes(member)))).toMatchObject({
        _tag: "StaleEntry",
        member: member.path
      })
    }
    const twice = Tar.fold(undefined, (_, { body }) => Io.andThen(body.bytes, body.bytes))
    expect(failure(() => Io.runSync(twice, bytes)).message).toContain("read already")
  })

  it("pulls input only as fast as entries are consumed", async () => {
    let pulled = 0
    const endless = Stream.forever(Stream.sync(() => entry({ name: `again ${pulled++}` }, "x")))
    await Effect.runPromise(Stream.runDrain(Stream.take(Tar.stream(Device.fromStream(endless)), 3)))
    expect(pulled).toBeLessThan(6)
  })

  it("streams members in batches, with those ahead of an error first", async () => {
    const seen = []
    const members = Tar.streamMembers(Device.fromBytes(bytes.subarray(0, 3000)))
    const error = await Effect.runPromise(
      Effect.flip(Stream.runForEach(members, ({ path }) => Effect.sync(() => seen.push(path))))
    )
    expect([seen, error._tag, error.member]).toEqual([["a", "b"], "Truncated", "b"])
  })

  it("passes a large body on in large chunks", () => {
    const sizes = []
    const program = Tar.fold(undefined, (_, { body }) =>
      Source.forEach(body.chunks, (chunk) => Io.succeed(sizes.push(chunk.length)))
    )
    Io.runSync(program, archive(entry({ name: "a" }, new Uint8Array(4_000_000))))
    expect(sizes.reduce((sum, size) => sum + size)).toBe(4_000_000)
    expect(sizes.length).toBeLessThan(20)
  })

  it("hops over bodies on a device that seeks", () => {
    const large = archive(entry({ name: "a" }, new Uint8Array(5_000_000)), header({ name: "b" }))
    let read = 0
    const counting = Device.make(
      Io.succeed({
        size: Io.succeed(large.length),
        read: (position, length) => {
          read += length
          return Io.succeed(large.subarray(position, position + length))
        }
      })
    )
    expect(Io.runSync(Io.using(Tar.list(), counting))).toHaveLength(2)
    expect(read).toBeLessThan(100_000)
  })

  it("reads the last file of a path, and says why when there is none", () => {
    const repeated = archive(
      entry({ name: "./a" }, "old"),
      entry({ name: "a" }, "new"),
      header({ name: "a", type: "1", link: "a" }),
      header({ name: "d/", type: "5" })
    )
    expect(text(Io.runSync(Tar.read("a"), repeated))).toBe("new")
    expect(failure(() => Io.runSync(Tar.read("d"), repeated)).message).toBe("d: it is a directory, not a file")
    expect(failure(() => Io.runSync(Tar.read("z"), repeated))._tag).toBe("NotFound")
  })
})
