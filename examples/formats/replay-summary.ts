// What the numbered fields of a replay mean, as far as a summary needs it.
import { Codec, Device, Errors, Io, Mpq, Text } from "@unspool/core"
import { TrackerEvent, Value } from "./replay.ts"

const eventNames = [
  ...["PlayerStats", "UnitBorn", "UnitDied", "UnitOwnerChange", "UnitTypeChange", "Upgrade", "UnitInit", "UnitDone"],
  ...[
    "UnitPositions",
    "PlayerSetup",
    "StatGame",
    "ScoreResult",
    "UnitRevived",
    "HeroBanned",
    "HeroPicked",
    "HeroSwapped"
  ]
]

/** What an optional value or a choice holds. */
const inner = (value: Value | undefined): Value | undefined =>
  value?._tag === "Optional" || value?._tag === "Choice" ? inner(value.value) : value

const field = (struct: Value | undefined, id: number): Value | undefined =>
  struct?._tag === "Struct" ? inner(struct.fields.find((each) => each.id === id)?.value) : undefined

/** Text as text, numbers as numbers, and a struct as an object whose keys are the numbers of its fields. */
const plain = (wrapped: Value | undefined): unknown => {
  const value = inner(wrapped)
  if (value === undefined) return null
  if (value._tag === "Struct") return Object.fromEntries(value.fields.map((each) => [each.id, plain(each.value)]))
  if (value._tag === "Array") return value.elements.map(plain)
  if ("bytes" in value) return Text.decode(value.bytes)
  return Number.isSafeInteger(Number(value.value)) ? Number(value.value) : String(value.value)
}

/** Quoted, since a name may hold anything. */
const show = (value: Value | undefined): string => JSON.stringify(plain(value))

const decode = <A>(codec: Codec.Codec<A>, bytes: Uint8Array) => Io.using(Codec.read(codec), Device.fromBytes(bytes))

/** The version, map, players, winner and tracker events, as lines of text. */
export const describeReplay = Io.gen(function* () {
  const archive = yield* Mpq.load()
  const lines: Array<string> = []
  if (archive.userData === undefined)
    return yield* Io.fail(new Errors.Malformed({ reason: "this archive has no replay header" }))
  const version = field(yield* decode(Value, archive.userData), 1)
  lines.push(`Version: ${[1, 2, 3, 4].map((id) => show(field(version, id))).join(".")}`)

  // A replay that has been made anonymous has only the backup.
  const detailsFile = (yield* archive.find("replay.details")) ?? "replay.details.backup"
  const details = yield* decode(Value, yield* archive.read(detailsFile))
  lines.push(`Map: ${show(field(details, 1))}`)

  const list = field(details, 0)
  const players = (list?._tag === "Array" ? list.elements : []).map((player, index) => ({
    title: `${index + 1} ${show(field(player, 0))}`,
    // Heroes of the Storm has a hero where StarCraft II has a race.
    plays: show(field(player, plain(field(player, 10)) ? 10 : 2)),
    hasWon: plain(field(player, 8)) === 1
  }))
  for (const { title, plays } of players) lines.push(`Player: ${title} as ${plays}`)
  const winners = players.filter(({ hasWon }) => hasWon).map(({ title }) => title)
  lines.push(`Winner: ${winners.join(", ") || "not recorded"}`)

  // StarCraft II has these from version 2.0.8 on.
  const tracker = yield* archive.find("replay.tracker.events")
  const events = tracker ? yield* decode(Codec.arrayToEnd(TrackerEvent), yield* archive.read(tracker)) : []
  lines.push(`Tracker events: ${events.length}`)
  let loop = 0
  for (const { delay, type, data } of events) {
    loop += Number(plain(delay))
    lines.push(`${loop} ${eventNames[Number(plain(type))] ?? show(type)} ${show(data)}`)
  }
  return lines
})
