import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import Value, { TrackerEvent } from "../../examples/formats/replay.ts"
import { describeReplay } from "../../examples/formats/replay-summary.ts"
import { hex, sameBytes, text, utf8 } from "../support/bytes.ts"
import { hasShared, root, runTool, scratch, shared } from "../support/tools.ts"
import { expectEveryWay } from "./derivations.ts"

const integer = (value) => ({ _tag: "Integer", value: BigInt(value) })
const blob = (content) => ({ _tag: "Blob", bytes: utf8(content) })
const struct = (fields) => ({
  _tag: "Struct",
  fields: Object.entries(fields).map(([id, value]) => ({ id: Number(id), value }))
})

it.each([
  ["09 7e", integer(63)],
  ["09 8001", integer(64)],
  ["09 03", integer(-1)],
  ["09 feffffffffffffffff01", integer(2n ** 63n - 1n)],
  ["02 04 6869", blob("hi")],
  ["00 04 0902 0904", { _tag: "Array", elements: [integer(1), integer(2)] }],
  ["01 12 ff01", { _tag: "BitArray", length: 9, bytes: hex("ff01") }],
  ["03 02 06 07", { _tag: "Choice", id: 1, value: { _tag: "Byte", value: 7 } }],
  ["04 00", { _tag: "Optional" }],
  ["04 01 07 00005332", { _tag: "Optional", value: { _tag: "Fixed32", bytes: utf8("\0\0S2") } }],
  ["08 0102030405060708", { _tag: "Fixed64", bytes: hex("0102030405060708") }],
  ["05 04 00 0200 08 0912", struct({ 0: blob(""), 4: integer(9) })]
])("maps %s to its value and back", (digits, value) => {
  expect(Codec.decodeSync(Value, hex(digits))).toEqual(value)
  expectEveryWay(Value, hex(digits))
})

it.each([
  ["an unknown kind", "0a", "Malformed"],
  ["a negative count", "00 03", "Malformed"],
  ["a blob longer than the input", "02 feffff7f", "Truncated"],
  ["nesting without end", "0401".repeat(1000), "LimitExceeded"]
])("refuses %s", (_, digits, _tag) => {
  expect(() => Codec.decodeSync(Value, hex(digits))).toThrow(expect.objectContaining({ _tag }))
})

it("round-trips generated values", () => checkRoundTrip(Value, { numRuns: 50 }))

it("prints a replay that we wrote, under npm run example", async () => {
  const player = (name, result) => struct({ 0: blob(name), 2: blob("Zerg"), 8: integer(result) })
  const players = { _tag: "Optional", value: { _tag: "Array", elements: [player("Warp", 2), player("Weft", 1)] } }
  const event = {
    delay: { _tag: "Choice", id: 0, value: integer(8) },
    type: integer(5),
    data: struct({ 1: blob("Silk") })
  }
  const files = [
    { path: "replay.details", body: Codec.encodeSync(Value, struct({ 0: players, 1: blob("Loom") })) },
    { path: "replay.tracker.events", body: Codec.encodeSync(Codec.arrayToEnd(TrackerEvent), [event, event]) }
  ]
  const userData = Codec.encodeSync(Value, struct({ 1: struct([1, 5, 0, 9, 12345].map(integer)) }))
  const path = join(scratch(), "own.SC2Replay")
  writeFileSync(path, await Effect.runPromise(Io.toEffect(Io.toBytes(Mpq.write(files, { userData })))))
  const output = runTool(process.execPath, ["scripts/example.mjs", "formats/print-replay", path], { cwd: root })
  expect(text(output).trim().split("\n")).toEqual([
    "Version: 5.0.9.12345",
    'Map: "Loom"',
    'Player: 1 "Warp" as "Zerg"',
    'Player: 2 "Weft" as "Zerg"',
    'Winner: 2 "Weft"',
    "Tracker events: 2",
    '8 Upgrade {"1":"Silk"}',
    '16 Upgrade {"1":"Silk"}'
  ])
})

/** Game events have no tags. Their layout depends on the build, and these are the first few of version 1.0. */
const GameEvent = Codec.struct({
  delay: Codec.match(
    Bit.uint(2),
    [6, 14, 22, 32].map((width, tag) => [tag, Bit.uint(width)])
  ),
  player: Bit.uint(5),
  event: Codec.union(Codec.enumeration(Bit.uint(7), { FinishedLoading: 5, UserOptions: 11 }), {
    FinishedLoading: Codec.struct({}),
    UserOptions: Codec.struct({ options: Codec.array(Bit.flag, 4) })
  })
}).pipe(Bit.stream("lsb-be"))

it("packs a game event lowest bit first, with the high part of a number first", () => {
  const value = { delay: 0x123, player: 16, event: { _tag: "FinishedLoading" } }
  expect(Codec.encodeSync(GameEvent, value)).toEqual(hex("05 23 10 05"))
})

describe.runIf(hasShared())("with the corpus", () => {
  const corpus = shared("corpus/mpq")
  const replays = () => readdirSync(corpus, { recursive: true }).filter((name) => /\.(SC2Replay|StormR\w*)$/.test(name))
  const open = (name) => {
    const device = Device.fromBytes(readFileSync(join(corpus, name)))
    const run = (program) => Io.runSync(Io.using(program, device))
    const archive = run(Mpq.load())
    const read = (member) => run(archive.find(member)) && run(archive.read(member))
    return { header: archive.userData, read, lines: () => run(describeReplay) }
  }

  it("encodes every header, details and tracker events again byte for byte", () => {
    expect(replays().length).toBeGreaterThan(0)
    for (const name of replays()) {
      const { header, read } = open(name)
      for (const [codec, bytes] of [
        [Value, header],
        [Value, read("replay.details") ?? read("replay.details.backup")],
        [Codec.arrayToEnd(TrackerEvent), read("replay.tracker.events") ?? hex("")]
      ]) {
        expect(sameBytes(Codec.encodeSync(codec, Codec.decodeSync(codec, bytes)), bytes), name).toBe(true)
      }
    }
  })

  it("describes every replay, and agrees with the game's own metadata where there is any", () => {
    let compared = 0
    for (const name of replays()) {
      const { read, lines } = open(name)
      const summary = lines().filter((line) => !/^\d/.test(line))
      expect(summary.join("\n"), name).toMatch(
        /^Version: [\d.]+\nMap: ".+"\n(Player: .+\n)+Winner: \d.+\nTracker events: \d+$/
      )
      const metadata = read("replay.gamemetadata.json")
      if (metadata === undefined) continue
      const { GameVersion, Title, Players } = JSON.parse(text(metadata))
      expect(summary.slice(0, 2)).toEqual([`Version: ${GameVersion}`, `Map: "${Title}"`])
      expect(summary.filter((line) => line.startsWith("Player"))).toHaveLength(Players.length)
      expect(Array.from(summary.at(-2).matchAll(/(\d+) ".*?"/g), ([, id]) => Number(id))).toEqual(
        Players.filter(({ Result }) => Result === "Win").map(({ PlayerID }) => PlayerID)
      )
      compared++
    }
    expect(compared).toBeGreaterThan(0)
  })

  it("takes the details of a replay in every way", () =>
    expectEveryWay(Value, open("icza-mpq/short-1v1.SC2Replay").read("replay.details")))

  it("reads and writes the first game events", () => {
    const bytes = open("sc2reader/1.0.1.SC2Replay").read("replay.game.events")
    const Start = Codec.repeatUntil(GameEvent, ({ event }) => event._tag === "FinishedLoading")
    const { value, bytesUsed } = Codec.decodePrefixSync(Start, bytes)
    expect(value.map(({ player, event }) => [player, event._tag]).sort()).toEqual([
      [1, "UserOptions"],
      [16, "FinishedLoading"],
      [2, "UserOptions"]
    ])
    expectEveryWay(Start, bytes.slice(0, bytesUsed))
  })

  it("reads and writes the users at the start of replay.initData", () => {
    const maybe = Codec.optional(Bit.flag)
    const Text = Codec.struct({
      size: Codec.computed(Bit.uint(8)),
      gap: Codec.alignTo(1),
      text: Codec.sized(Codec.utf8, "size")
    })
    const User = Codec.struct({
      name: Text,
      clanTag: maybe(Text),
      clanLogo: maybe(Codec.struct({ gap: Codec.alignTo(1), handle: Codec.bytes(40) })),
      highestLeague: maybe(Bit.uint(8)),
      combinedRaceLevels: maybe(Bit.uint(32)),
      randomSeed: Bit.uint(32),
      race: maybe(Bit.uint(8)),
      team: maybe(Bit.uint(8)),
      options: Codec.array(Bit.flag, 4),
      observe: Bit.uint(2)
    })
    const Users = Bit.stream(Codec.array(User, Bit.uint(5)), "lsb-be")
    const { read, lines } = open("icza-mpq/short-1v1.SC2Replay")
    const bytes = read("replay.initData")
    const users = Codec.decodeSync(Users, bytes)
    expect(users).toHaveLength(16)
    expect(lines()[2]).toContain(`1 "${users[0].name.text}"`)
    expect(lines()[3]).toContain(`2 "[${users[1].clanTag.text}]<sp/>${users[1].name.text}"`)
    // The last byte is shared with the next field.
    const encoded = Codec.encodeSync(Users, users).subarray(0, -1)
    expect(encoded).toEqual(new Uint8Array(bytes.subarray(0, encoded.length)))
  })
})
