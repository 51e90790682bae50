import fc from "fast-check"
import { describe, expect, it } from "vitest"
import vectors from "../../../../test/reference/mpq-vectors.json" with { type: "json" }
import { concat, hex, noise, prose, sameBytes, text, utf8 } from "../../../../test/support/bytes.ts"
import { hasTools, runTool, stormOracle } from "../../../../test/support/tools.ts"
import { compressAdpcm, decompressAdpcm } from "../../src/internal/kernels/adpcm.ts"
import { decompressBzip2 } from "../../src/internal/kernels/bzip2/decode.ts"
import { compressBzip2 } from "../../src/internal/kernels/bzip2/encode.ts"
import { compressHuffman, decompressHuffman } from "../../src/internal/kernels/huffman.ts"
import { explode } from "../../src/internal/kernels/pkware/explode.ts"
import { implode } from "../../src/internal/kernels/pkware/implode.ts"
import { compressSparse, decompressSparse } from "../../src/internal/kernels/sparse.ts"
import { failure, fuzz, mixedBytes } from "./units.ts"

const sample = concat([prose(700), new Uint8Array(200), noise(100)])

const pcm = (samples) => new Uint8Array(Int16Array.from(samples).buffer)
const samplesOf = (bytes) => Array.from(new Int16Array(bytes.slice().buffer))

/** A tone of its own in each channel. */
const tone = (frames, channels, peak) =>
  Array.from({ length: frames * channels }, (_, index) =>
    Math.round(peak * Math.sin(Math.floor(index / channels) / (10 + 7 * (index % channels))))
  )

describe.each([
  ["PKWARE", "binary", implode, explode],
  ["PKWARE", "text", (plain) => implode(plain, { text: true, windowSize: 1024 }), explode],
  ["Huffman", "type 0", (plain) => compressHuffman(plain, 0), decompressHuffman],
  ["Huffman", "type 7", (plain) => compressHuffman(plain, 7), decompressHuffman],
  ["sparse", "runs", compressSparse, decompressSparse]
])("%s, %s", (method, _, compress, decompress) => {
  it("round-trips", () => {
    fc.assert(fc.property(mixedBytes, (plain) => sameBytes(decompress(compress(plain), plain.length), plain)))
  })

  it("grows its output rather than believe a huge size", () => {
    const plain = concat([sample, new Uint8Array(700_000), sample])
    expect(sameBytes(decompress(compress(plain), 2 ** 50), plain)).toBe(true)
  })

  it("never gives more than expected", () => {
    const packed = compress(sample)
    for (const size of [0, 68, 800, sample.length - 1]) {
      // Real maps have PKWARE sectors that hold more than their file has left.
      if (method === "PKWARE") expect(decompress(packed, size)).toEqual(sample.slice(0, size))
      else expect(() => decompress(packed, size)).toThrow(failure("Malformed", method))
    }
  })

  it("reports every cut", () => {
    const packed = compress(sample)
    for (let length = 0; length < packed.length; length++) {
      expect(() => decompress(packed.subarray(0, length), sample.length + 1)).toThrow(failure("Truncated", method))
    }
  })

  it("gives only results and typed errors for damaged input", () => {
    fuzz(compress(sample), sample.length, decompress)
  })
})

describe("PKWARE", () => {
  it.each([
    ["a literal and an overlapping copy", "0004 c23e04fc03", "61616161"],
    ["zeros for a copy from before the start", "0004 1f02fe01", "000000"]
  ])("decodes %s", (_, packed, plain) => {
    expect(explode(hex(packed), 100)).toEqual(hex(plain))
  })

  it("does without the end mark once the output is full", () => {
    expect(explode(implode(sample).slice(0, -2), sample.length)).toEqual(sample)
  })

  it.each(["0204 01ff", "0003 01ff", "0007 01ff"])("rejects the header of %s", (packed) => {
    expect(() => explode(hex(packed), 100)).toThrow(failure("Malformed", /PKWARE/))
  })

  it.each([
    [0x5ff, 4],
    [0x600, 5],
    [0xbff, 5],
    [0xc00, 6]
  ])("gives %d bytes the window code %d", (size, code) => {
    expect(implode(prose(size))[1]).toBe(code)
  })

  it.each([1024, 2048, 4096])("copies from no further than a window of %d", (windowSize) => {
    for (const period of [windowSize - 1, windowSize, windowSize + 1]) {
      const plain = concat([noise(period), noise(period)])
      const packed = implode(plain, { windowSize })
      expect(sameBytes(explode(packed, plain.length), plain)).toBe(true)
      if (period < windowSize) expect(packed.length).toBeLessThan(period * 1.2)
    }
  })
})

describe("Huffman", () => {
  it("maps text to StormLib's bytes and back", () => {
    const plain = "unspool the spooooooool, spool, spool"
    const packed = hex("00a873379af370ebad3a5b02f1740a8d9759eabfbd835e2c11a131ba522303")
    expect(compressHuffman(utf8(plain), 0)).toEqual(packed)
    expect(text(decompressHuffman(packed, 100))).toBe(plain)
  })

  it.each([0, 1, 2, 3, 4, 5, 6, 7, 8])("round-trips every byte under type %d", (type) => {
    const plain = noise(3000)
    expect(sameBytes(decompressHuffman(compressHuffman(plain, type), plain.length), plain)).toBe(true)
  })

  it("round-trips codes of more than 16 bits", () => {
    const plain = concat([...Array.from({ length: 18 }, (_, byte) => new Uint8Array(1 << byte).fill(byte)), noise(500)])
    expect(sameBytes(decompressHuffman(compressHuffman(plain, 0), plain.length), plain)).toBe(true)
  })

  it("does without the end mark once the output is full", () => {
    expect(decompressHuffman(compressHuffman(sample, 1).slice(0, -1), sample.length)).toEqual(sample)
  })

  it("rejects an unknown type", () => {
    expect(() => decompressHuffman(hex("09 00"), 10)).toThrow(failure("Malformed", /Huffman type 9/))
    expect(() => compressHuffman(sample, 9)).toThrow(failure("Unencodable", /Huffman type 9/))
  })

  it("rejects a new byte when all have codes", () => {
    expect(() => decompressHuffman(hex("01 310000"), 10)).toThrow(failure("Malformed", /more than 256/))
  })
})

describe("sparse", () => {
  it.each([
    ["", "00000000"],
    ["61 0000 62", "00000004 83 61000062"],
    ["61 000000 62", "00000005 80 61 00 80 62"],
    ["00".repeat(131), "00000083 7f 80 00"],
    ["61".repeat(129), `00000081 ff ${"61".repeat(128)} 80 61`]
  ])("maps row %# both ways", (plain, packed) => {
    expect(compressSparse(hex(plain))).toEqual(hex(packed))
    expect(decompressSparse(hex(packed), 200)).toEqual(hex(plain))
  })

  it("cuts an overstated last run", () => {
    expect(decompressSparse(hex("00000002 ff 6162"), 2)).toEqual(hex("6162"))
    expect(decompressSparse(hex("00000002 80 61 7f"), 2)).toEqual(hex("6100"))
  })

  it("does not allocate a length that the input cannot fill", () => {
    expect(() => decompressSparse(hex("ffffffff 7f"), 2 ** 32)).toThrow(failure("Truncated", /sparse/))
  })
})

describe("ADPCM", () => {
  it("decodes steps, repeats and widenings", () => {
    // The step starts at 494, so code 01 adds 494 + (494 >> 4). After 80 and 81 the step is 963.
    expect(samplesOf(decompressAdpcm(hex("0004 6400 01 80 81 40"), 100, 1))).toEqual([100, 624, 624, 564])
  })

  it("stays on a channel after a widening, and clamps", () => {
    expect(samplesOf(decompressAdpcm(hex("0004 ff7f 0080 81 01 41"), 100, 2))).toEqual([32767, -32768, 32767, -32768])
  })

  it("stops when the output is full", () => {
    expect(samplesOf(decompressAdpcm(hex("0004 6400 01 80 80"), 5, 1))).toEqual([100, 624])
  })

  it("rejects half a sample", () => {
    expect(() => decompressAdpcm(hex("0004 64"), 100, 1)).toThrow(failure("Truncated", /ADPCM/))
    expect(() => compressAdpcm(hex("640001"), 1, 4)).toThrow(failure("Unencodable", /ADPCM/))
  })

  it("keeps a tone within 2% of its peak", () => {
    const peaks = fc.integer({ min: 2000, max: 32_767 })
    fc.assert(
      fc.property(
        fc.nat(1000),
        fc.constantFrom(1, 2),
        fc.constantFrom(3, 4, 5),
        peaks,
        (frames, channels, shift, peak) => {
          const samples = tone(frames, channels, peak)
          const heard = samplesOf(decompressAdpcm(compressAdpcm(pcm(samples), channels, shift), 2 ** 50, channels))
          expect(heard).toHaveLength(samples.length)
          // The first step is a guess that takes some samples to settle.
          const errors = heard.map((value, index) => Math.abs(value - samples[index])).slice(32 * channels)
          expect(Math.max(0, ...errors)).toBeLessThan(peak * 0.02)
        }
      )
    )
  })

  it("keeps the length of any audio", () => {
    fc.assert(
      fc.property(fc.int16Array({ size: "medium" }), fc.constantFrom(1, 2), (samples, channels) => {
        const packed = compressAdpcm(pcm(samples), channels, 4)
        expect(decompressAdpcm(packed, 2 ** 50, channels)).toHaveLength(2 * samples.length)
      })
    )
  })

  it("gives only results and typed errors for damaged input", () => {
    fuzz(compressAdpcm(pcm(tone(200, 2, 9000)), 2, 4), 800, (packed, size) => decompressAdpcm(packed, size, 2))
  })
})

const stages = [
  [0x10, decompressBzip2],
  [0x08, explode],
  [0x01, decompressHuffman],
  [0x80, (packed, size) => decompressAdpcm(packed, size, 2)],
  [0x40, (packed, size) => decompressAdpcm(packed, size, 1)],
  [0x20, decompressSparse]
]

const unpack = (unit, size) =>
  stages.reduce((bytes, [bit, decode]) => (unit[0] & bit ? decode(bytes, size) : bytes), unit.subarray(1))

describe("StormLib's vectors", () => {
  it("decode, and Huffman encodes to the same bytes", () => {
    const units = vectors.maskedUnits.filter(({ packed }) => (hex(packed)[0] & 0x02) === 0)
    expect(units).toHaveLength(18)
    for (const { note, packed, output } of units) {
      const unit = hex(packed)
      expect(unpack(unit, output.length / 2), note).toEqual(hex(output))
      if (unit[0] === 0x01) expect(compressHuffman(hex(output), unit[1]), note).toEqual(unit.slice(1))
    }
  })

  it("ADPCM encodes to the same bytes", () => {
    expect.hasAssertions()
    for (const { channels, shift, input, output } of vectors.adpcmEncode) {
      expect(compressAdpcm(hex(input), channels, shift)).toEqual(hex(output))
    }
  })
})

const stormScript = `
import ctypes, ctypes.util, json, sys
storm = ctypes.CDLL(ctypes.util.find_library("storm"))
def call(function, data, room, *rest):
    output, size = ctypes.create_string_buffer(room + 1024), ctypes.c_int(room)
    assert function(output, ctypes.byref(size), data, len(data), *rest)
    return output.raw[:size.value].hex()
def trade(plain, unit):
    return call(storm.SCompCompress, plain, len(plain), unit[0], 0, 0), call(storm.SCompDecompress, unit, len(plain))
json.dump([trade(*map(bytes.fromhex, pair)) for pair in json.load(sys.stdin)], sys.stdout)
`

describe.runIf(stormOracle() && hasTools("python3"))("with StormLib", () => {
  const sectors = fc.sample(mixedBytes, 30).map((bytes) => concat([bytes.subarray(0, 1000), prose(3096)]))
  const sounds = [500, 9000, 32_767].map((peak) => pcm(tone(1024, 2, peak)))

  it.each([
    ["PKWARE", 0x08, implode, sectors],
    [
      "PKWARE text",
      0x08,
      (plain) => implode(plain, { text: true }),
      [concat([Uint8Array.from(Array(256).keys()), prose(40_000)])]
    ],
    ["bzip2", 0x10, compressBzip2, sectors],
    ["Huffman", 0x01, (plain) => compressHuffman(plain, 0), sectors],
    ["sparse", 0x20, compressSparse, sectors.map((sector) => concat([sector, new Uint8Array(200)]))],
    ["mono ADPCM", 0x41, (plain) => compressHuffman(compressAdpcm(plain, 1, 4), 7), [pcm(tone(2048, 1, 9000))]],
    ["stereo ADPCM", 0x81, (plain) => compressHuffman(compressAdpcm(plain, 2, 4), 7), sounds]
  ])("trades %s units, at about its size", (_, mask, compress, plains) => {
    const units = plains.map((plain) => concat([Uint8Array.of(mask), compress(plain)]))
    const pairs = plains.map((plain, index) => [plain, units[index]].map((bytes) => Buffer.from(bytes).toString("hex")))
    const answers = JSON.parse(
      runTool("python3", ["-c", stormScript], { input: JSON.stringify(pairs), timeout: 60_000 })
    )
    plains.forEach((plain, index) => {
      const [theirUnit, theirReading] = answers[index].map(hex)
      expect(sameBytes(unpack(theirUnit, plain.length), theirReading)).toBe(true)
      if (mask < 0x40) expect(sameBytes(theirReading, plain)).toBe(true)
      expect(units[index].length).toBeLessThan(theirUnit.length * 1.1)
    })
  })
})
