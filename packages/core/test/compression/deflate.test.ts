import * as zlib from "node:zlib"
import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { concat, hex, noise, prose, text, utf8 } from "../../../../test/support/bytes.ts"
import { hasTools, runTool } from "../../../../test/support/tools.ts"
import { adler32, crc32 } from "../../src/internal/kernels/checksums.ts"
import { deflateZlib } from "../../src/internal/kernels/deflate/deflate.ts"
import { inflateZlib } from "../../src/internal/kernels/deflate/inflate.ts"
import { readAll, run } from "../io/support.ts"
import { expectBytes, expectDamageCaught, expectEveryCutTruncated, medley, outcome, pack, unpack } from "./engines.ts"

const gunzip = (bytes, size?) => unpack(Gzip, bytes, size)

describe("checksums", () => {
  it("gives the published check values", () => {
    expect(crc32(utf8("123456789"))).toBe(0xcbf43926)
    expect(adler32(utf8("Wikipedia"))).toBe(0x11e60398)
  })

  it.each([0, 1, 63, 64, 65, 3801, 100_003])("agrees with zlib on %d bytes, whole and resumed", (length) => {
    for (const bytes of [noise(length), new Uint8Array(length).fill(255)]) {
      const [head, tail] = [bytes.subarray(0, length / 3), bytes.subarray(length / 3)]
      const crc = zlib.gzipSync(bytes).subarray(-8).readUInt32LE()
      const adler = zlib.deflateSync(bytes).subarray(-4).readUInt32BE()
      expect([crc32(bytes), crc32(tail, crc32(head))]).toEqual([crc, crc])
      expect([adler32(bytes), adler32(tail, adler32(head))]).toEqual([adler, adler])
    }
  })
})

describe("zlib", () => {
  it("reads literal bytes and ignores what follows them", () => {
    expect(text(inflateZlib(hex("789c cb48cdc9c90700 062c0215 ffff"), 100))).toBe("hello")
  })

  it("agrees with node:zlib in both directions", () => {
    const options = fc.record({ level: fc.nat(9), strategy: fc.nat(4), memLevel: fc.integer({ min: 1, max: 9 }) })
    fc.assert(
      fc.property(fc.nat(150_000), fc.nat(99), options, (length, seed, options) => {
        const plain = medley(length, seed)
        expectBytes(inflateZlib(zlib.deflateSync(plain, options), length), plain)
        expectBytes(zlib.inflateSync(deflateZlib(plain, options.level)), plain)
      }),
      { numRuns: 60 }
    )
  })

  it("gives the same bytes whatever it compressed before", () => {
    const first = deflateZlib(prose(3000))
    deflateZlib(prose(70_000))
    expect(deflateZlib(prose(3000))).toEqual(first)
  })

  it.each([0, 6])("holds output to maxSize, and does not allocate by it (level %d)", (level) => {
    const plain = new Uint8Array(1_000_000)
    const packed = zlib.deflateSync(plain, { level })
    expectBytes(inflateZlib(packed, 2 ** 40), plain)
    expect(outcome(() => inflateZlib(packed, plain.length - 1))).toBe("Malformed")
  })

  it.each([0, 1, 6])("catches cuts and damage (level %d)", (level) => {
    const plain = medley(level === 1 ? 60 : 2000)
    const packed = zlib.deflateSync(plain, { level })
    expectEveryCutTruncated((bytes) => inflateZlib(bytes, plain.length), packed)
    expectDamageCaught((bytes) => inflateZlib(bytes, plain.length), packed, plain)
  })
})

describe("gzip", () => {
  const hello = hex("1f8b 0800 00000000 00ff cb48cdc9c90700 86a61036 05000000")

  it("reads and writes literal bytes", () => {
    expect(text(gunzip(hello))).toBe("hello")
    expect(pack(Gzip, utf8("hello"))).toEqual(hello)
  })

  it("reads every optional header field", () => {
    const header = hex("1f8b 081e 00000000 0003 0300 010003 6100 626300")
    const headerCrc = zlib.gzipSync(header).subarray(-8, -6)
    const packed = concat([header, headerCrc, hello.subarray(10)])
    expect(text(gunzip(packed, 1))).toBe("hello")
    expectEveryCutTruncated(gunzip, packed)
    expect(outcome(() => gunzip(packed.with(4, 1)))).toBe("ChecksumMismatch")
  })

  it.each([1, 7, 1000])("joins members and ignores padding and junk, %d bytes at a time", (size) => {
    const packed = concat([hello, zlib.gzipSync(""), new Uint8Array(9), hello, new Uint8Array(3), utf8("junk")])
    expect(text(gunzip(packed, size))).toBe("hellohello")
  })

  it("reads short and long members in any order, and keeps the bytes of each", () => {
    const plains = [5, 8192, 8192, 0, 8193, 100, 70_000, 8191, 3].map((length, seed) => prose(length, seed + 1))
    for (const size of [500, 2 ** 20])
      expectBytes(gunzip(concat(plains.map((plain) => zlib.gzipSync(plain))), size), concat(plains))
  })

  it.each([
    ["a wrong CRC", hello.with(17, 0), "ChecksumMismatch"],
    ["a wrong length", hello.with(21, 6), "ChecksumMismatch"],
    ["another method", hello.with(2, 7), "Unsupported"],
    ["another format", utf8("plain"), "Malformed"],
    ["a cut second member", concat([hello, hex("1f")]), "Truncated"]
  ])("refuses %s", (_, bytes, tag) => {
    expect(outcome(() => gunzip(bytes))).toBe(tag)
  })

  it("catches damage", () => {
    expectDamageCaught(gunzip, zlib.gzipSync(medley(2000)), medley(2000), 500)
  })

  it("gives the event loop a turn in a long run of empty members", async () => {
    const log = []
    const members = Buffer.alloc(20 * 100_000, zlib.gzipSync(""))
    const startTimer = Io.sync(() => setImmediate(() => log.push("turned")))
    await run(Io.andThen(startTimer, Gzip.decompressed(readAll)), Device.fromBytes(members))
    expect(log).toEqual(["turned"])
  })

  it.each([0, 1, 6])("writes the same bytes however the input is chunked (level %d)", (level) => {
    const plain = medley(262_144)
    const packed = pack(Gzip, plain, plain.length, { level })
    expectBytes(pack(Gzip, plain, 777, { level }), packed)
    expectBytes(zlib.gunzipSync(packed), plain)
    expectBytes(gunzip(packed, 13), plain)
  })

  it.runIf(hasTools("gzip"))("agrees with the gzip command", () => {
    const plain = medley(1_500_000)
    expectBytes(gunzip(runTool("gzip", ["-9"], { input: plain })), plain)
    expectBytes(runTool("gzip", ["-d"], { input: pack(Gzip, plain) }), plain)
  })
})
