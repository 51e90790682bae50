import * as Codec from "@unspool/core/Codec"
import { describe, expect, it } from "vitest"
import Midi from "../../examples/formats/midi.ts"
import { concat, hex, text } from "../support/bytes.ts"
import { hasTools, runTool } from "../support/tools.ts"
import { expectEveryWay } from "./derivations.ts"

/** Each event in midicsv's words, and in ours. */
const events = [
  [0, 'Title_t, "Spool"', { _tag: "TrackName", text: "Spool" }],
  [0, "Tempo, 500000", { _tag: "Tempo", microsecondsPerQuarterNote: 500_000 }],
  [
    0,
    "Time_signature, 6, 3, 24, 8",
    { _tag: "TimeSignature", beats: 6, unitLog2: 3, clocksPerClick: 24, thirtySeconds: 8 }
  ],
  [0, 'Key_signature, -3, "minor"', { _tag: "KeySignature", sharps: -3, minor: 1 }],
  [0, "MIDI_port, 2", { _tag: "Unknown", tag: 0x21, value: hex("02") }],
  [0, "System_exclusive, 3, 126, 9, 247", { _tag: "SystemExclusive", data: hex("7e 09 f7") }],
  [0, "System_exclusive_packet, 1, 250", { _tag: "Escape", data: hex("fa") }],
  [0, "Program_c, 2, 19", { _tag: "Program", channel: 2, program: 19 }],
  [127, "Program_c, 2, 20", { _tag: "Program", channel: 2, program: 20 }],
  [128, "Note_on_c, 2, 60, 90", { _tag: "NoteOn", channel: 2, key: 60, velocity: 90 }],
  [16_384, "Note_on_c, 2, 64, 0", { _tag: "NoteOn", channel: 2, key: 64, velocity: 0 }],
  [0, "Note_on_c, 15, 64, 1", { _tag: "NoteOn", channel: 15, key: 64, velocity: 1 }],
  [1, "Poly_aftertouch_c, 2, 60, 5", { _tag: "KeyPressure", channel: 2, key: 60, pressure: 5 }],
  [1, "Channel_aftertouch_c, 2, 6", { _tag: "Pressure", channel: 2, pressure: 6 }],
  [1, "Control_c, 2, 7, 127", { _tag: "Control", channel: 2, controller: 7, value: 127 }],
  [1, "Pitch_bend_c, 2, 8193", { _tag: "PitchBend", channel: 2, low: 1, high: 64 }],
  [0x0fff_ffff, "Note_off_c, 2, 60, 0", { _tag: "NoteOff", channel: 2, key: 60, velocity: 0 }],
  [0, "End_track", { _tag: "EndOfTrack" }]
]

const score = (trackCount) => {
  const track = (_, index) => {
    let time = 0
    const line = ([delta, words]) => {
      time += delta
      return `${index + 1}, ${time}, ${words}`
    }
    return [`${index + 1}, 0, Start_track`, ...events.map(line)]
  }
  const tracks = Array.from({ length: trackCount }, track).flat()
  return [`0, 0, Header, 1, ${trackCount}, 480`, ...tracks, "0, 0, End_of_file", ""].join("\n")
}

describe.runIf(hasTools("csvmidi", "midicsv"))("with midicsv", () => {
  const made = (...flags) => new Uint8Array(runTool("csvmidi", flags, { input: score(1) }))

  it.each([
    ["with running status", [], 2],
    ["without it", ["-x"], 0]
  ])("decodes every kind of event %s", (_, flags, running) => {
    const bytes = made(...flags)
    const { division, chunks } = Codec.decodeSync(Midi, bytes)
    expect(division).toEqual({ _tag: "Metrical", ticksPerQuarterNote: 480 })
    expect(chunks[0].events.map(({ delta, message }) => [delta, message])).toEqual(
      events.map(([delta, , message]) => [delta, message])
    )
    expect(chunks[0].events.filter(({ hasStatus }) => !hasStatus)).toHaveLength(running)
    expectEveryWay(Midi, bytes)
  })

  it("works out the count and the sizes of tracks", () => {
    const midi = Codec.decodeSync(Midi, made())
    const [track] = midi.chunks
    const spelledOut = { ...track, events: track.events.map((event) => ({ ...event, hasStatus: true })) }
    const input = Codec.encodeSync(Midi, { ...midi, chunks: [track, spelledOut] })
    expect(text(runTool("midicsv", [], { input }))).toBe(score(2))
  })
})

const header = "4d546864 00000006 0000 0001 0060"
const file = (digits, head = header) =>
  concat([hex(`${head} 4d54726b`), Codec.encodeSync(Codec.bytes(Codec.u32be), hex(digits))])
const end = "00 ff2f00"

it.each([
  [
    "an unknown chunk, which is no track",
    file(end, `${header} 58464948 00000001 07`),
    { chunks: [{ tag: "XFIH", value: hex("07") }, { _tag: "MTrk" }] }
  ],
  [
    "a longer header, with a time code",
    file(end, "4d546864 00000007 0000 0001 e728 09"),
    { division: { framesPerSecond: 25, ticksPerFrame: 40 }, headerRest: hex("09") }
  ],
  [
    "a status that runs on past a meta event",
    file("00 913c40 00 ff0100 00 3e40"),
    { chunks: [{ events: [{}, {}, { hasStatus: false, message: { _tag: "NoteOn", channel: 1, key: 0x3e } }] }] }
  ],
  ["a longer meta event", file("00 ff5104 000001 09"), { chunks: [{ events: [{ message: { rest: hex("09") } }] }] }],
  ["padding", concat([file(end), hex("1a1a1a1a1a")]), { rest: hex("1a1a1a1a1a") }]
])("keeps %s", (_, bytes, value) => {
  expect(Codec.decodeSync(Midi, bytes)).toMatchObject(value)
  expectEveryWay(Midi, bytes)
})

it.each([
  ["a track that starts with running status", file("00 3c40"), "an earlier status to repeat"],
  ["a missing track", hex(header), "expected 0, found 1"]
])("refuses %s", (_, bytes, message) => {
  expect(() => Codec.decodeSync(Midi, bytes)).toThrow(message)
})

it.each([{ channel: 2 }, { _tag: "NoteOff" }])("does not leave out a status that has changed to %j", (change) => {
  const midi = Codec.decodeSync(Midi, file("00 913c40 00 3e40"))
  Object.assign(midi.chunks[0].events[1].message, change)
  expect(() => Codec.encodeSync(Midi, midi)).toThrow("chunks[0].events[1].message")
})
