import fc from "fast-check"
import { describe, expect, it } from "vitest"
import vectors from "../../../../test/reference/mpq-vectors.json" with { type: "json" }
import { concat, hex, prose, text } from "../../../../test/support/bytes.ts"
import { hasTools, runTool } from "../../../../test/support/tools.ts"
import { decompressLzma } from "../../src/internal/kernels/lzma/decode.ts"
import { compressLzma } from "../../src/internal/kernels/lzma/encode.ts"
import { expectBytes, expectEveryCutTruncated, medley, mutations, outcome } from "./engines.ts"

const withSize = (packed, size) =>
  concat([packed.subarray(0, 5), new Uint8Array(BigUint64Array.of(size).buffer), packed.subarray(13)])

describe("LZMA", () => {
  const hello = hex("5d00008000ffffffffffffffff00341949ee8de943922ca2b7fffedfd000")

  it("reads literal bytes with an end marker, whether or not the size is given", () => {
    for (const packed of [hello, withSize(hello, 11n), withSize(hello, 0n)]) {
      for (const maxSize of [11, 2 ** 40]) expect(text(decompressLzma(packed, maxSize))).toBe("hello hello")
    }
  })

  it("reads the reference vector", () => {
    const { output, packed } = vectors.maskedUnits.find((unit) => unit.note === "LZMA")
    expect(decompressLzma(hex(packed).subarray(2), 100)).toEqual(hex(output))
  })

  it("round-trips", () => {
    const inputs = fc.oneof(
      fc.uint8Array({ max: 2 }),
      fc.tuple(fc.nat(60_000), fc.nat(99)).map(([n, seed]) => medley(n, seed))
    )
    fc.assert(
      fc.property(inputs, fc.nat(1), (plain, spare) => {
        expectBytes(decompressLzma(compressLzma(plain), plain.length + spare), plain)
      })
    )
  })

  it("stops at maxSize, and grows towards a large one", () => {
    const plain = concat([prose(500), new Uint8Array(2_000_000)])
    const packed = compressLzma(plain)
    for (const maxSize of [0, 1, 700, 2 ** 40]) expectBytes(decompressLzma(packed, maxSize), plain.subarray(0, maxSize))
  })

  it("reads past a size that is understated", () => {
    expectBytes(decompressLzma(withSize(compressLzma(prose(900)), 300n), 900), prose(900))
  })

  it.each([
    ["bad properties", hello.with(0, 225)],
    ["a bad first byte", hello.with(13, 1)],
    ["an early end marker", withSize(hello, 12n)]
  ])("refuses %s", (_, packed) => {
    expect(outcome(() => decompressLzma(packed, 100))).toBe("Malformed")
  })

  it("catches every cut, and damage to the stream", () => {
    const plain = medley(2000)
    const packed = compressLzma(plain)
    expectEveryCutTruncated((bytes) => decompressLzma(bytes, plain.length), packed)
    for (const stream of mutations(packed.subarray(13), 1500)) {
      const result = outcome(() => decompressLzma(concat([packed.subarray(0, 13), stream]), plain.length))
      if (typeof result !== "string") expectBytes(result, plain)
    }
  })

  it("stays within maxSize whatever the header says", () => {
    const packed = compressLzma(prose(40))
    for (const damaged of mutations(packed, 500)) {
      expect(outcome(() => decompressLzma(damaged, 40)).length).toBeLessThanOrEqual(40)
    }
  })

  it.runIf(hasTools("xz"))("agrees with the xz command", () => {
    const plain = medley(200_000)
    expectBytes(runTool("xz", ["-d", "-Flzma"], { input: compressLzma(plain) }), plain)
    for (const options of ["lc=3", "lc=0,lp=4,pb=4", "lc=4,pb=0", "lc=1,lp=2,pb=1,dict=4KiB"]) {
      expectBytes(decompressLzma(runTool("xz", ["-Flzma", `--lzma1=${options}`], { input: plain }), 2 ** 30), plain)
    }
  })

  it.runIf(hasTools("bsdtar"))("is read by libarchive", () => {
    const archive = runTool("bsdtar", ["-cf", "-", "-C", import.meta.dirname, "engines.ts"])
    expect(text(runTool("bsdtar", ["-tf", "-"], { input: compressLzma(archive) }))).toBe("engines.ts\n")
  })
})
