import * as Codec from "@unspool/core/Codec"
import * as Io from "@unspool/core/Io"
import * as Limits from "@unspool/core/Limits"
import * as Mpq from "@unspool/core/Mpq"
import * as MpqLayout from "@unspool/core/MpqLayout"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import vectors from "../../../../test/reference/mpq-vectors.json" with { type: "json" }
import { hex, utf8 } from "../../../../test/support/bytes.ts"
import { HashTable } from "../../src/internal/formats/mpq/open/hashTable.ts"
import { applyDeltas } from "../../src/internal/formats/mpq/patch/delta.ts"
import {
  blockKey,
  decrypt,
  encrypt,
  hashName,
  keysGiving,
  nameKey,
  nameKeyOfBlock
} from "../../src/internal/kernels/mpq/cipher.ts"
import { sectorChecksum } from "../../src/internal/kernels/mpq/digests.ts"
import { jenkinsHash } from "../../src/internal/kernels/mpq/jenkins.ts"
import { unpack } from "../../src/internal/kernels/mpq/unpack.ts"
import { read, verify } from "./support.ts"

const u32 = fc.integer({ min: 0, max: 0xffff_ffff })
const settings = { seed: 1, numRuns: 100 }

describe("the cipher", () => {
  it("has the well-known table keys", () => {
    expect(nameKey(utf8("(hash table)"))).toBe(0xc3af_3770)
    expect(nameKey(utf8("any\\dir/(BLOCK table)"))).toBe(0xec83_b3a3)
  })

  it("decrypts what it encrypts, and leaves a last part of a word alone", () => {
    const property = fc.property(fc.uint8Array(), u32, (plain, key) => {
      const stored = encrypt(plain, key)
      const whole = plain.length & ~3
      expect(decrypt(stored, key)).toEqual(plain)
      expect(stored.subarray(whole)).toEqual(plain.subarray(whole))
    })
    fc.assert(property, settings)
  })

  it("finds a key from one known word, and a name's key from a block's", () => {
    const property = fc.property(u32, u32, u32, (word, key, offset) => {
      expect(keysGiving(encrypt(Codec.encodeSync(Codec.u32le, word), key), word)).toContain(key)
      const block = { offset, size: word, flags: { fixKey: true } }
      expect(nameKeyOfBlock(blockKey(key, block), block)).toBe(key)
    })
    fc.assert(property, settings)
  })
})

describe("layouts", () => {
  it.each([
    [1, 32],
    [2, 44],
    [3, 68],
    [4, 208]
  ])("a version %d header is %d bytes, and survives a round trip", (version, size) => {
    const property = fc.property(fc.uint8Array({ minLength: size, maxLength: size }), (bytes) => {
      bytes.set(utf8("MPQ\x1a"))
      // Offsets and sizes are numbers, which are exact up to 53 bits.
      for (const at of [0x20, 0x2c, 0x34, 0x3c, 0x44, 0x4c, 0x54, 0x5c, 0x64]) bytes.fill(0, at + 6, at + 8)
      const header = Codec.decodeSync(MpqLayout.Header, bytes, { version, exact: true })
      expect(Codec.encodeSync(MpqLayout.Header, header, { version })).toEqual(bytes)
    })
    fc.assert(property, { ...settings, numRuns: 25 })
  })

  it.each(["HashEntry", "BlockEntry"] as const)("any 16 bytes are a %s, and survive a round trip", (name) => {
    const codec: Codec.Any = { HashEntry: MpqLayout.HashEntry, BlockEntry: MpqLayout.BlockEntry }[name]
    const property = fc.property(fc.uint8Array({ minLength: 16, maxLength: 16 }), (bytes) => {
      expect(Codec.encodeSync(codec, Codec.decodeSync(codec, bytes, { exact: true }))).toEqual(bytes)
    })
    fc.assert(property, settings)
  })
})

describe("the hash table", () => {
  it("gives the same slots through its index as by stepping, whatever its size", () => {
    const names = ["a", "b", "c"].map(utf8)
    const slots = fc.array(fc.integer({ min: -2, max: 2 }), { minLength: 1, maxLength: 24 })
    const property = fc.property(slots, fc.nat(8), (kinds, missing) => {
      const entries = kinds.map((kind) => {
        const name = names[Math.max(kind, 0)]
        return {
          checkA: hashName(name, 1),
          checkB: hashName(name, 2),
          locale: 0,
          platform: 0,
          reserved: 0,
          blockIndex: kind >>> 0
        }
      })
      const table = new HashTable(
        Codec.encodeSync(Codec.arrayToEnd(MpqLayout.HashEntry), entries),
        kinds.length + missing
      )
      const stepped = names.map((name) => table.search(name))
      Object.assign(table, { slotsVisited: Infinity })
      expect(names.map((name) => table.search(name))).toEqual(stepped)
    })
    fc.assert(property, { ...settings, numRuns: 500 })
  })
})

it.each([
  ["*", "a\\b", true],
  ["*.MDX", "Units\\a.mdx", true],
  ["units/*", "Units\\a\\b", true],
  ["a?c", "aéc", true],
  ["a?c", "ac", false],
  ["(list*)", "(listfile)", true],
  ["é", "É", false],
  ["a", "ab", false],
  [`${"*a".repeat(30)}b`, "a".repeat(200), false]
])("the pattern %s against %s is %s", (pattern, name, expected) => {
  expect(Mpq.matcher(pattern)(name)).toBe(expected)
})

describe("StormLib's known answers", () => {
  it("hold for hashes, keys and checksums", () => {
    const { cipher, fixKey, names, sectorChecksum: sums } = vectors
    for (const { checkA, checkB, fileKey, hex: digits, jenkins, slot } of names) {
      const name = hex(digits)
      expect([hashName(name, 0), hashName(name, 1), hashName(name, 2), nameKey(name)]).toEqual(
        [slot, checkA, checkB, fileKey].map(Number)
      )
      expect(jenkinsHash(name)).toBe(BigInt(jenkins))
    }
    for (const { key, name, position, size } of fixKey) {
      expect(blockKey(nameKey(utf8(name)), { offset: position, size, flags: { fixKey: true } })).toBe(Number(key))
    }
    for (const row of cipher) expect(encrypt(hex(row.plain), Number(row.key))).toEqual(hex(row.cipher))
    for (const { input, sum } of sums) expect(sectorChecksum(hex(input))).toBe(Number(sum))
  })

  it("hold for units, deltas and archives", () => {
    const { archives, deltas, maskedUnits } = vectors
    for (const { output, packed } of maskedUnits)
      expect(unpack(hex(packed), output.length / 2, {})).toEqual(hex(output))
    for (const row of deltas)
      expect(
        Io.runSync(
          applyDeltas(hex(row.input), [{ bytes: hex(row.hex), resultSize: row.output.length / 2 }], {}, Limits.defaults)
        )
      ).toEqual(hex(row.output))
    for (const row of archives) {
      expect(read(hex(row.hex), row.name)).toEqual(hex(row.output))
      expect(verify(hex(row.hex)).errors).toEqual([])
    }
  })
})
