import * as zlib from "node:zlib"
import * as Checksum from "@unspool/core/Checksum"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import * as Deflate from "@unspool/core/Deflate"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import { describe, expect, it } from "vitest"
import { chunked, concat, hex, noise, sameBytes, utf8 } from "../../../../test/support/bytes.ts"
import { expectFormat, stingyFile, thrown } from "../codec/support.ts"

it.each([
  ["crc32", Checksum.crc32, 0xcbf43926, 0],
  ["adler32", Checksum.adler32, 0x091e01de, 1]
])("Checksum.%s has its check value, whole and in parts", (_, sum, check, ofNothing) => {
  expect([sum(utf8("123456789")), sum(utf8("6789"), sum(utf8("12345"))), sum(hex(""))]).toEqual([
    check,
    check,
    ofNothing
  ])
})

describe.each([
  ["zlib", Deflate.zlib, zlib.deflateSync, zlib.inflateSync, "789c cb48cdc9c90700 062c0215", "789c 07 00000000"],
  ["raw", Deflate.raw, zlib.deflateRawSync, zlib.inflateRawSync, "cb48cdc9c90700", "07"]
])("Deflate.%s", (_, codecOf, pack, unpack, hello, damaged) => {
  const packed = codecOf()
  const Note = Codec.struct({ id: Codec.u8, text: Codec.through(Codec.utf8, packed), last: Codec.u8 })

  it("ends where its stream does, in every derivation", () => {
    expectFormat(Note, hex(`01 ${hello} 02`), { id: 1, text: "hello", last: 2 })
    checkRoundTrip(Codec.tuple(packed, packed))
  })

  it.each([0, 1, 9])("agrees with node:zlib at level %d", (level) => {
    const plain = concat([noise(50_000), new Uint8Array(50_000)])
    const theirs = pack(plain, { level })
    const { value, bytesUsed } = Codec.decodePrefixSync(packed, concat([theirs, noise(300_000)]))
    expect([sameBytes(value, plain), bytesUsed]).toEqual([true, theirs.length])
    const ours = Codec.encodeSync(codecOf({ level }), plain)
    expect([sameBytes(unpack(ours), plain), ours.length > plain.length]).toEqual([true, level === 0])
  })

  it("takes every cut of a block with its own codes for one", () => {
    const whole = pack(noise(600).map((byte) => byte % 9))
    const tags = Array.from(
      whole,
      (_, length) => thrown(() => Codec.decodeSync(packed, whole.subarray(0, length)))._tag
    )
    expect(new Set(tags)).toEqual(new Set(["Truncated"]))
  })

  it("reports damage at its field", () => {
    const error = thrown(() => Codec.decodeSync(Note, hex(`01 ${damaged} 02`)))
    expect(error).toMatchObject({ _tag: "Malformed", path: ["text"], offset: 1 })
  })

  it("unpacks to no more than maxBufferBytes", () => {
    const decode = (plain) => Codec.decodeSync(packed, pack(plain), { limits: { maxBufferBytes: 1000 } })
    expect(decode(new Uint8Array(1000))).toHaveLength(1000)
    for (const plain of [new Uint8Array(1001), new Uint8Array(1 << 22), noise(2000)]) {
      const error = thrown(() => decode(plain))
      expect(error).toMatchObject({ _tag: "LimitExceeded", limit: "maxBufferBytes" })
      expect(error.actual).toBeLessThan(1300)
    }
  })

  it("does not read a large file to find the end of a short stream", () => {
    const { cost, device } = stingyFile(concat([hex(hello), new Uint8Array(1 << 23)]), 4096)
    expect(Io.runSync(Io.using(Codec.read(packed), device))).toEqual(utf8("hello"))
    expect(cost.bytes).toBeLessThan(100_000)
  })

  it("refuses a wrong level or value", () => {
    expect(() => codecOf({ level: 10 })).toThrow(TypeError)
    expect(thrown(() => Codec.encodeSync(packed, "text"))._tag).toBe("Unencodable")
  })
})

it("checks the Adler-32 of a zlib stream", () => {
  const error = thrown(() => Codec.decodeSync(Deflate.zlib(), hex("789c cb48cdc9c90700 062c0216")))
  expect(error._tag).toBe("ChecksumMismatch")
})

describe("Deflate.reader", () => {
  const plain = concat([noise(5000), new Uint8Array(600_000)])
  const packed = zlib.deflateRawSync(plain)
  const read = (bytes, options) => {
    const device = Deflate.reader(Device.fromSource(Source.fromIterable(chunked(bytes, 100))), options)
    return Io.runSync(Io.using(Codec.read(Codec.remainingBytes), device))
  }

  it("streams, and ignores what follows", () => {
    expect(sameBytes(read(concat([packed, noise(300)])), plain)).toBe(true)
  })

  it("fails on a cut, on damage and on too much output", () => {
    const limits = { maxExpansionRatio: 2, expansionGraceBytes: 0 }
    const runs = [() => read(packed.subarray(0, -1)), () => read(hex("07")), () => read(packed, { limits })]
    expect(runs.map((run) => thrown(run)._tag)).toEqual(["Truncated", "Malformed", "LimitExceeded"])
  })
})
