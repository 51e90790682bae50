// A Standard MIDI File: a header, then tracks of timed events.
import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"

const u7 = Codec.u8.pipe(Codec.validRange(0, 127))

const kinds = { NoteOff: 0, NoteOn: 1, KeyPressure: 2, Control: 3, Program: 4, Pressure: 5, PitchBend: 6, System: 7 }

/** The messages for one channel. Running status changes where their channel and their first byte come from. */
const channelMessages = (channel: Codec.Codec<number>, first: Codec.Codec<number>) => ({
  NoteOff: Codec.struct({ channel, key: first, velocity: u7 }),
  NoteOn: Codec.struct({ channel, key: first, velocity: u7 }),
  KeyPressure: Codec.struct({ channel, key: first, pressure: u7 }),
  Control: Codec.struct({ channel, controller: first, value: u7 }),
  Program: Codec.struct({ channel, program: first }),
  Pressure: Codec.struct({ channel, pressure: first }),
  PitchBend: Codec.struct({ channel, low: first, high: u7 })
})

/** Later versions of the standard may add fields to any meta event. */
const meta = <Fields extends Record<string, Codec.Any>>(fields: Fields) =>
  Codec.struct({ ...fields, rest: Codec.trailing(Codec.remainingBytes) }).pipe(Codec.lengthPrefixed(Codec.vlq))

const Text = Codec.struct({ text: Codec.lengthPrefixed(Codec.string("latin1"), Codec.vlq) }).pipe(Codec.named("Text"))
const Data = Codec.bytes(Codec.vlq)

const textEvents = { Text, Copyright: Text, TrackName: Text, Instrument: Text, Lyric: Text, Marker: Text, Cue: Text }
const textTypes = { Text: 1, Copyright: 2, TrackName: 3, Instrument: 4, Lyric: 5, Marker: 6, Cue: 7 }
const metaTypes = { ...textTypes, EndOfTrack: 0x2f, Tempo: 0x51, TimeSignature: 0x58, KeySignature: 0x59 }

const Meta = Codec.union(
  Codec.enumeration(Codec.u8, metaTypes, { keepUnknown: true }),
  {
    ...textEvents,
    EndOfTrack: meta({}),
    Tempo: meta({ microsecondsPerQuarterNote: Codec.u24be }),
    TimeSignature: meta({ beats: Codec.u8, unitLog2: Codec.u8, clocksPerClick: Codec.u8, thirtySeconds: Codec.u8 }),
    KeySignature: meta({ sharps: Codec.i8, minor: Codec.u8 })
  },
  Data
).pipe(Codec.named("Meta"))

const System = Codec.union(Codec.enumeration(Bit.uint(4), { SystemExclusive: 0x0, Escape: 0x7, Meta: 0xf }), {
  SystemExclusive: Codec.struct({ data: Data }),
  Escape: Codec.struct({ data: Data }),
  Meta
}).pipe(Codec.named("SystemMessage"))

const Message = Codec.union(Codec.enumeration(Bit.uint(3), kinds), {
  ...channelMessages(Bit.uint(4), u7),
  System
}).pipe(Codec.describe("It starts with the low seven bits of its status byte."), Codec.named("Message"))

type Status = { readonly _tag: keyof ReturnType<typeof channelMessages>; readonly channel: number }

const runningMessage = (last: Codec.Codec<Status | null>) => {
  const status = Codec.refine(last, (each) => each !== null, "an earlier status to repeat")
  const kind = Codec.derived([status], ({ _tag }) => _tag)
  const channel = Codec.derived([status], ({ channel }) => channel)
  return Codec.union(kind, channelMessages(channel, Bit.uint(7))).pipe(Codec.named("RunningMessage"))
}

const event = (last: Codec.Codec<Status | null>) =>
  Codec.struct({
    delta: Codec.vlq.pipe(Codec.validRange(0, 0x0fff_ffff), Codec.describe("Ticks since the event before.")),
    hasStatus: Bit.flag.pipe(
      Codec.describe("If not, the kind and channel are those of the last message that had them.")
    )
  }).pipe(
    Codec.extend((ref) => ({
      message: Codec.match(ref("hasStatus"), [
        [true, Message],
        [false, runningMessage(last)]
      ])
    })),
    Bit.stream()
  )

type Event = Codec.Type<ReturnType<typeof event>>

// By the standard a system message cancels the running status, but files go on using it and players let them.
const Track = Codec.struct({
  events: Codec.unfold<Status | null, Event>(null, event, (last, { message }) =>
    "channel" in message ? message : last
  )
}).pipe(Codec.named("Track"))

const ChunkType = Codec.string("latin1").pipe(
  Codec.sized(4),
  Codec.refine((type) => /^[ -~]+$/.test(type), "printable ASCII")
)

const Chunk = Codec.union(ChunkType, { MTrk: Codec.lengthPrefixed(Track, Codec.u32be) }, Codec.bytes(Codec.u32be)).pipe(
  Codec.named("Chunk")
)

const Division = Bit.stream(
  Codec.union(Codec.enumeration(Bit.uint(1), { Metrical: 0, Timecode: 1 }), {
    Metrical: Codec.struct({ ticksPerQuarterNote: Bit.uint(15) }),
    Timecode: Codec.struct({
      framesPerSecond: Codec.map(Bit.uint(7), { decode: (n) => 128 - n, encode: (frames) => 128 - frames }),
      ticksPerFrame: Codec.u8
    })
  })
).pipe(Codec.named("Division"))

export const Midi = Codec.struct({
  signature: Codec.magic("MThd"),
  headerSize: Codec.computed(Codec.u32be),
  format: Codec.enumeration(Codec.u16be, { singleTrack: 0, simultaneous: 1, sequential: 2 }),
  trackCount: Codec.computed(Codec.u16be),
  division: Division
}).pipe(
  Codec.extend((ref) => ({
    headerRest: Codec.bytes(Codec.map(ref("headerSize"), { decode: (size) => size - 6, encode: (rest) => rest + 6 })),
    chunks: Codec.arrayUntil(Chunk, Codec.notAhead(ChunkType))
  })),
  Codec.extend((ref) => ({
    tracksAreCounted: Codec.equalTo(
      ref("trackCount"),
      Codec.derived([ref("chunks")], (chunks) => chunks.filter(({ _tag }) => _tag === "MTrk").length)
    ),
    rest: Codec.trailing(Codec.remainingBytes).pipe(Codec.describe("Padding, as old file transfers left it."))
  })),
  Codec.named("Midi")
)

export type Midi = Codec.Type<typeof Midi>

export default Midi
