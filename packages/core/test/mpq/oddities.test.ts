import * as Mpq from "@unspool/core/Mpq"
import { describe, expect, it } from "vitest"
import { concat, noise, prose, utf8 } from "../../../../test/support/bytes.ts"
import { scratch, stormOracle } from "../../../../test/support/tools.ts"
import {
  askStorm,
  build,
  edited,
  failure,
  list,
  load,
  paths,
  read,
  readEverything,
  sha256,
  tampered
} from "./support.ts"

const oracle = stormOracle() || ""
const body = prose(9000)
const inputs = ["a", "b", "c", "d"].map((path, index) => ({ path, body: body.subarray(index) }))
const plain = build(inputs, { attributes: [] })

const withHashTableLast = (change) => {
  const { blockTableOffset, hashTableOffset } = load(plain).header
  const bytes = tampered(plain, ({ header }) => {
    header.blockTableOffset = hashTableOffset
    header.hashTableOffset = hashTableOffset + plain.length - blockTableOffset
    change(header)
  })
  const [front, hashes] = [bytes.subarray(0, hashTableOffset), bytes.subarray(hashTableOffset, blockTableOffset)]
  return concat([front, bytes.subarray(blockTableOffset), hashes])
}

/** An archive whose `(listfile)` is the member that was stored first. */
const withList = (text) =>
  tampered(build([{ path: "list", body: text }, ...inputs], { attributes: [] }), ({ blocks, slots }) => {
    blocks[5] = blocks[0]
    slots.find((slot) => slot.blockIndex === 0).blockIndex = 0xffff_fffe
  })

const oddities: Record<string, () => Uint8Array> = {
  "a false hash count that runs past the end": () => withHashTableLast((header) => (header.hashCount += 0x1_0000)),
  "a false block count and a false size": () =>
    tampered(plain, ({ header }) => Object.assign(header, { blockCount: 70_000, archiveSize: 0x7000_0000 })),
  "a list that claims over 2 GiB": () => tampered(plain, ({ blocks }) => (blocks[4].size = 0xc000_0000)),
  "a list that starts like UTF-16": () => withList("w\0x\0y\0z\0\r\na\r\nb\r\nc\r\nd\r\n"),
  "rubbish in the sector shift of version 2": () => build(inputs, { version: 2 }).fill(7, 15, 16),
  "no digests in the header of version 4": () => build(inputs, { version: 4 }).fill(0, 0x70, 0xd0)
}

describe.runIf(oracle)("an archive that is not a map is read as StormLib reads it", () => {
  it.each(Object.entries(oddities))("with %s", (_, make) => {
    const bytes = make()
    const theirs = askStorm(oracle, scratch(), "list", bytes).map((row) => `${row.path} ${row.sha256}`)
    const ours = readEverything(bytes).map((row) => `${row.unnamed ? undefined : row.name} ${sha256(row.content)}`)
    expect(theirs.length).toBeGreaterThanOrEqual(inputs.length)
    expect(ours.sort()).toEqual(theirs.sort())
  })
})

it("reads a StarCraft II map behind the preamble of a Warcraft III one", () => {
  const bytes = concat([utf8("HM3W"), new Uint8Array(508), build(inputs, { version: 4, singleUnit: true })])
  expect(load(bytes)).toMatchObject({ version: 4, warnings: [] })
  expect(read(bytes, "a")).toEqual(body)
})

it("takes a run of zeros for a damaged table of sector offsets", () => {
  const zeros = build([{ path: "a", body: new Uint8Array(900), compression: "none" }], { sectorSize: 2 ** 24 })
  const decoy = tampered(zeros, ({ blocks }) => {
    blocks[0].size = 1_500_000_000
    blocks[0].flags.compressed = true
  })
  expect(failure(Mpq.read("a"), decoy)._tag).toBe("Malformed")
})

it("adds to a Diablo archive with the only method that Diablo reads", () => {
  const members = list(edited(build(inputs, { game: "diablo" }), { add: [{ path: "new", body }] }))
  expect(members.map(({ flags }) => [flags.imploded, flags.compressed])).toEqual(Array(7).fill([true, false]))
})

it("keeps the order of more members and names than are sorted in one step", () => {
  const numbers = noise(3000)
  const names = Array.from(numbers, (byte, index) => `${"aB"[byte & 1]}${byte}_${index}`)
  const bytes = build(names.map((path) => ({ path })))
  const sorted = names.toSorted((left, right) => (left.toUpperCase() < right.toUpperCase() ? -1 : 1))
  expect(paths(list(bytes))).toEqual(names)
  expect(read(bytes, "(listfile)")).toEqual(utf8(`${sorted.join("\r\n")}\r\n`))
})

it.runIf(oracle)("encrypts tables that take several steps as StormLib expects", () => {
  const many = Array.from({ length: 17_000 }, (_, index) => ({ path: `${index}` }))
  const bytes = build(many, { attributes: [] })
  expect(askStorm(oracle, scratch(), "list", bytes)).toHaveLength(17_001)
  expect(list(bytes).filter((member) => !member.unnamed)).toHaveLength(17_001)
})
