import * as Xz from "@unspool/core/Xz"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { concat, hex, noise, prose, text, utf8 } from "../../../../test/support/bytes.ts"
import { hasTools, runTool } from "../../../../test/support/tools.ts"
import { crc32 } from "../../src/internal/kernels/checksums.ts"
import { expectBytes, expectDamageCaught, expectEveryCutTruncated, medley, outcome, pack, unpack } from "./engines.ts"

const unxz = (bytes, size?) => unpack(Xz, bytes, size)
const xz = (input, ...options) => runTool("xz", options, { input })

const hello = hex(`
  fd377a585a000004e6d6b4460200210116000000742fe5a301000468656c6c6f
  00000000b137b9dbe5da1e9b00011d05b82d80af1fb6f37d010000000004595a`)

/** `hello` with one byte changed, and the CRC at `crcAt` mended to cover `start` up to `end`. */
const edited = (at, value, [start, end, crcAt = end]) => {
  const bytes = hello.with(at, value)
  new DataView(bytes.buffer).setUint32(crcAt, crc32(bytes.subarray(start, end)), true)
  return bytes
}
const blockHeader = [12, 20]

describe("xz decoding", () => {
  it.each([1, 5, 1000])("joins streams and passes over padding, %d bytes at a time", (size) => {
    expect(text(unxz(concat([hello, hello, new Uint8Array(8), hello, new Uint8Array(4)]), size))).toBe(
      "hello".repeat(3)
    )
  })

  it.each([
    ["another format", utf8("plain"), "Malformed"],
    ["junk after a stream", concat([hello, utf8("junk")]), "Malformed"],
    ["uneven padding between streams", concat([hello, new Uint8Array(3), hello]), "Malformed"],
    ["changed content", hello.with(27, 0), "ChecksumMismatch"],
    ["an unknown check", edited(7, 2, [6, 8]), "Unsupported"],
    ["a dictionary of 4 GiB", edited(16, 40, blockHeader), "LimitExceeded"],
    ["an invalid dictionary size", edited(16, 41, blockHeader), "Malformed"],
    ["a first chunk that keeps the dictionary", hello.with(24, 2), "Malformed"],
    ["an index with a wrong size", edited(47, 6, [44, 48]), "Malformed"],
    ["a footer with another check", edited(61, 1, [56, 62, 52]), "Malformed"]
  ])("refuses %s", (_, bytes, tag) => {
    expect(outcome(() => unxz(bytes))).toBe(tag)
  })

  it("names a filter that it lacks", () => {
    const bytes = hello.slice()
    bytes.set([1, 0x0b, 0, 0x21, 1, 0], 13)
    new DataView(bytes.buffer).setUint32(20, crc32(bytes.subarray(12, 20)), true)
    expect(() => unxz(bytes)).toThrow("the xz filter RISC-V is not supported")
  })

  it("catches cuts and damage", () => {
    const plain = medley(1500)
    const packed = pack(Xz, plain)
    expectEveryCutTruncated(unxz, packed)
    expectDamageCaught(unxz, packed, plain)
  })
})

describe.runIf(hasTools("xz"))("xz decoding of the xz command's output", () => {
  const plain = medley(700_000)

  it.each([
    "-0 --check=none",
    "-6 --check=crc32",
    "-1 --check=sha256",
    "-1 --block-size=50001",
    "-1 --block-size=100000 -T2",
    "--lzma2=dict=4KiB,lc=0,lp=4,pb=4",
    "--lzma2=dict=96KiB,lc=4,pb=0"
  ])("reads %s", (options) => {
    const packed = xz(plain, ...options.split(" "))
    expectBytes(unxz(packed), plain)
    expectBytes(unxz(packed, 61), plain)
  })

  // Dense in the bytes that the filters look for, so that their rare cases come up.
  const opcodes = [0xe8, 0xe9, 0, 0xff, 0xeb, 0xf0, 0xf8, 0x94, 0x90, 0x48, 1, 0x40, 0x7f]
  const code = noise(300_001).map((byte) => (byte < 200 ? opcodes[byte % opcodes.length] : byte * 37))

  it.each([
    "--x86",
    "--x86=start=4294967000",
    "--arm",
    "--armthumb",
    "--arm64",
    "--arm64=start=1048576",
    "--powerpc",
    "--sparc",
    "--delta=dist=1",
    "--delta=dist=256",
    "--x86 --delta=dist=3 --arm"
  ])("undoes %s", (filters) => {
    expectBytes(unxz(xz(code, ...filters.split(" "), "--lzma2=preset=0,dict=4KiB")), code)
  })

  it("reads an empty stream", () => {
    expect(unxz(xz(new Uint8Array(0)))).toHaveLength(0)
  })

  it("holds the dictionary to the limit", () => {
    const decode = (maxWindowBytes) => unpack(Xz, xz(utf8("hi"), "-1"), 1000, { limits: { maxWindowBytes } })
    expect(text(decode(2 ** 20))).toBe("hi")
    expect(() => decode(2 ** 20 - 1)).toThrow("raise limits.maxWindowBytes")
  })
})

describe("xz encoding", () => {
  it("round-trips", () => {
    fc.assert(
      fc.property(fc.nat(140_000), fc.nat(99), (length, seed) => {
        expectBytes(unxz(pack(Xz, medley(length, seed))), medley(length, seed))
      }),
      { numRuns: 15 }
    )
  })

  it("writes the same bytes however the input is chunked", () => {
    const plain = medley(131_072)
    expectBytes(pack(Xz, plain, 7), pack(Xz, plain))
  })

  it.runIf(hasTools("xz")).each([
    ["nothing", () => new Uint8Array(0)],
    ["one byte", () => utf8("a")],
    ["noise, text and noise by turns", () => concat([noise(140_000), prose(300_000), noise(200_000, 2), prose(999)])],
    [
      "more than the window holds",
      () => concat([...Array(9).fill(medley(700_001)), new Uint8Array(2_500_000), prose(999)])
    ]
  ])("is read by the xz command: %s", (_, make) => {
    const plain = make()
    const packed = pack(Xz, plain)
    expectBytes(xz(packed, "-d"), plain)
    expectBytes(unxz(packed), plain)
  })

  it.runIf(hasTools("xz"))("packs text within 5% of xz -1", () => {
    const plain = prose(300_000)
    expect(pack(Xz, plain).length).toBeLessThan(xz(plain, "-1").length * 1.05)
  })
})
