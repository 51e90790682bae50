import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import { describe, expect, it } from "vitest"
import { concat, noise, prose, utf8 } from "../../../../test/support/bytes.ts"
import { build, edited, failure, list, load, noting, paths, read, readEverything, tampered, verify } from "./support.ts"

const scenario = "staredit/scenario.chk"
const body = prose(9000)
const map = build(
  [
    { path: scenario, body },
    { path: "other", body: "x" }
  ],
  { game: "starcraft", attributes: [] }
)
const view = (bytes) => new DataView(bytes.buffer)
const slotOf = (slots, blockIndex) => slots.find((slot) => slot.blockIndex === blockIndex)

const withHeader = (fields) => tampered(map, ({ header }) => Object.assign(header, fields))

const tricks: Record<string, () => Uint8Array> = {
  "an unknown version": () => withHeader({ formatVersion: 77 }),
  "version 2 with a false size": () => withHeader({ formatVersion: 1, headerSize: 0x5a5a_5a5a }),
  "version 2 with its true size": () => withHeader({ formatVersion: 1, headerSize: 44 }),
  "version 3": () => withHeader({ formatVersion: 2, headerSize: 68 }),
  "version 4": () => withHeader({ formatVersion: 3, headerSize: 208 }),
  "rubbish in the sector shift": () => withHeader({ sectorShift: 0xabe3 }),
  "rubbish in the counts": () => withHeader({ hashCount: 0x7000_0004, blockCount: 0x9000_0003 }),
  "a block table that runs past the end": () => withHeader({ blockCount: 0xff_0000, archiveSize: 0xffff_ffff }),
  "a decoy header whose tables are outside": () =>
    concat([withHeader({ hashTableOffset: 1 << 30 }).subarray(0, 512), map]),
  "a decoy header whose tables are noise": () =>
    concat([withHeader({ hashTableOffset: 40, blockTableOffset: 99 }).subarray(0, 512), map]),
  "its tables ahead of the header": () => {
    const { header } = load(map)
    const front = new Uint8Array(512)
    front.set(map.subarray(header.hashTableOffset))
    const moved = withHeader({
      hashTableOffset: 2 ** 32 - 512,
      blockTableOffset: 2 ** 32 - 512 + 16 * header.hashCount
    })
    return concat([front, moved.subarray(0, header.hashTableOffset)])
  },
  "a false entry": () => tampered(map, ({ blocks }) => Object.assign(blocks[1], { offset: 0x7000_0000 })),
  "an unreadable list": () => tampered(map, ({ blocks }) => Object.assign(blocks[2], { size: 0x7000_0000 }))
}

describe.each(Object.entries(tricks))("a map with %s", (_, make) => {
  it("is read with a warning, and refused if strict", () => {
    const options = noting()
    expect(readEverything(make(), options)[0]).toMatchObject({ name: "staredit\\scenario.chk", content: body })
    expect(options.warnings).not.toEqual([])
    expect(failure(Mpq.list({ strict: true }), make())._tag).toBe("Malformed")
  })

  it("is saved as a clean one", () => {
    const clean = Io.runSync(Io.toBytes(Mpq.compact(Device.fromBytes(make()))))
    expect(read(clean, scenario)).toEqual(body)
    expect(verify(clean, { strict: true })).toMatchObject({ ok: true, warnings: [] })
  })
})

describe("protected maps", () => {
  it("may have flags that the game ignores", () => {
    for (const flags of [
      { singleUnit: true },
      { patchFile: true, deleteMarker: true, sectorCrc: true, unknownBits: 0x81 }
    ]) {
      expect(
        read(
          tampered(map, ({ blocks }) => Object.assign(blocks[0].flags, flags)),
          scenario
        )
      ).toEqual(body)
    }
  })

  it("are not confused with archives that truly use those flags", () => {
    expect(read(build([{ path: scenario, body }], { singleUnit: true }), scenario)).toEqual(body)
  })

  it("may have a false stored size and rubbish in a block index", () => {
    const bytes = tampered(map, ({ blocks, slots }) => {
      blocks[0].storedSize = 3
      slotOf(slots, 0).blockIndex = 0x5000_0000
    })
    expect(read(bytes, scenario)).toEqual(body)
  })

  it("may have sectors ahead of their offsets", () => {
    const bytes = tampered(map, ({ blocks, bytes }) => {
      const spare = 32 + blocks[0].storedSize + blocks[1].storedSize
      for (let at = 0; at < 16; at += 4)
        view(bytes).setInt32(spare + at, view(bytes).getInt32(32 + at, true) + 32 - spare, true)
      blocks[0].offset = spare
    })
    expect(read(bytes, scenario)).toEqual(body)
  })

  it("may have a short sector, which is filled with zeros", () => {
    const options = noting()
    expect(
      read(
        tampered(map, ({ blocks }) => Object.assign(blocks[0], { size: 9010 })),
        scenario,
        options
      )
    ).toEqual(concat([body, new Uint8Array(10)]))
    expect(options.warnings).toEqual([expect.stringContaining("808 of 818")])
  })

  it.each(["pkware", "zlib"])("may declare less than the last %s sector holds", (compression) => {
    const whole = build([{ path: scenario, body }], { compression, attributes: [] })
    const bytes = tampered(whole, ({ blocks }) => Object.assign(blocks[0], { size: 8900 }))
    expect(read(bytes, scenario)).toEqual(body.subarray(0, 8900))
  })

  it("may have one name twice: both are shown, and the same one wins after an edit", () => {
    const bytes = tampered(map, ({ slots }) => {
      const real = slotOf(slots, 0)
      for (const slot of slots) Object.assign(slot, real, { blockIndex: slot === real ? 1 : 0 })
    })
    expect(
      Io.runSync(load(bytes).findAll(scenario), bytes)
        .map((member) => member.blockIndex)
        .sort()
    ).toEqual([0, 0, 0, 1])
    expect(paths(list(bytes))).toHaveLength(2)
    expect(read(edited(bytes, { add: [{ path: "new" }] }), scenario)).toEqual(read(bytes, scenario))
  })

  it("follow the profile that is asked for", () => {
    const later = withHeader({ formatVersion: 3, headerSize: 208 })
    expect(load(later, { profile: "warcraft3" })).toMatchObject({ version: 1, profile: "warcraft3" })
    expect(failure(Mpq.load({ profile: "generic" }), later)._tag).toBe("ChecksumMismatch")
    expect(load(concat([utf8("HM3W"), new Uint8Array(508), later])).profile).toBe("warcraft3")
  })

  it("do not make a true version 2 be read as version 1", () => {
    const bytes = build([{ path: "a", body }], { version: 2 })
    expect(load(bytes)).toMatchObject({ version: 2, warnings: [] })
    bytes[0x28] = 1
    expect(failure(Mpq.list(), bytes)._tag).toBe("Truncated")
  })

  it("cannot multiply their content through many entries over the same bytes", () => {
    const inputs = Array.from({ length: 40 }, (_, index) => ({
      path: `${index}`,
      body: index === 0 ? new Uint8Array(100_000) : ""
    }))
    const bytes = tampered(build(inputs, { attributes: [] }), ({ blocks }) => blocks.fill(blocks[0], 0, 40))
    const readAll = (limits) =>
      Source.forEach(Mpq.entries(Device.fromBytes(bytes), { limits }), (entry) =>
        Io.catchAll(entry.body.bytes, Io.succeed)
      )
    for (const limits of [
      { maxTotalBytes: 1_000_000 },
      { maxExpansionRatio: 500, expansionGraceBytes: 0 },
      { maxEntries: 5 }
    ]) {
      const expected = { _tag: "LimitExceeded", limit: Object.keys(limits)[0] }
      expect(failure(readAll(limits))).toMatchObject(expected)
      expect(verify(bytes, { limits }).errors).toMatchObject([expected])
    }
  })

  it("cannot make a decoy cost more than a glance", () => {
    const large = build([{ path: "a", body: noise(300_000) }], { fixKey: true, listfile: false })
    const bytes = tampered(large, ({ blocks }) => Object.assign(blocks[0], { offset: 999, size: 250_000_000 }))
    let longest = 0
    const serve = (position, length) => {
      longest = Math.max(longest, length)
      return Io.succeed(bytes.subarray(position, position + length))
    }
    const device = Device.make(Io.succeed({ size: Io.succeed(bytes.length), read: serve }))
    expect(failure(Io.using(load(bytes).readRange(0, 0, 1), device))._tag).toBe("Unsupported")
    expect(longest).toBeLessThan(100_000)
  })

  it("cannot claim memory with a false size", () => {
    const single = build([{ path: "a", body: noise(50).fill(0, 9) }], { singleUnit: true })
    expect(
      failure(
        Mpq.read("a"),
        tampered(single, ({ blocks }) => Object.assign(blocks[0], { size: 900_000_000 }))
      )._tag
    ).toBe("Malformed")
    expect(
      failure(
        Mpq.read(scenario),
        tampered(map, ({ blocks }) => Object.assign(blocks[0], { size: 900_000_000 }))
      )._tag
    ).toBe("Truncated")
  })
})
