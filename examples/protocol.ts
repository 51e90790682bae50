// The messages of an imaginary game, in one definition for three releases of its client.
import * as Codec from "@unspool/core/Codec"

const Name = Codec.cString().pipe(Codec.maxLength(12))

const Position = Codec.struct({
  x: Codec.f32le,
  y: Codec.f32le,
  height: Codec.f32le.pipe(Codec.since("2"), Codec.describe("Came with flying."))
}).pipe(Codec.named("Position"))

const Item = Codec.struct({
  id: Codec.byVersion(["1 2", Codec.u16le], ["3", Codec.u64le]),
  count: Codec.u8.pipe(Codec.validRange(1, 200)),
  usableBy: Codec.flags(Codec.u8, { weaver: 1, dyer: 2, spinner: 4 }, { zeroMeansAll: true })
}).pipe(Codec.describe("A stack of things in a bag."), Codec.named("Item"))

const Channel = Codec.enumeration(
  Codec.u8,
  { say: 0, guild: { value: 1, display: "Guild chat" }, whisper: { value: 2, comments: "Seen by one player." } },
  { keepUnknown: true }
)

const Opcode = Codec.enumeration(Codec.u16le, { Login: 1, Move: 2, Chat: 3, Bag: 4, Emote: 5, Cheat: 0xffff })

const Body = Codec.union(Opcode, {
  Login: Codec.struct({
    name: Name,
    token: Codec.bytes(16).pipe(Codec.onlyIn("2.4.3 3")),
    password: Codec.utf8.pipe(Codec.lengthPrefixed(Codec.u8), Codec.upTo("2.4.2"))
  }),
  Move: Codec.struct({ path: Codec.array(Position, Codec.varint) }),
  Chat: Codec.struct({
    channel: Channel,
    to: Name.pipe(Codec.when("channel", (channel) => channel === "whisper")),
    text: Codec.utf8.pipe(Codec.maxLength(255))
  }),
  Bag: Codec.struct({
    slots: Codec.computed(Codec.u8),
    coins: Codec.u32le,
    items: Codec.array(Item.pipe(Codec.optional(Codec.bool)), "slots").pipe(Codec.describe("An [Item] or a gap."))
  }),
  Emote: Codec.struct({ look: Codec.bits({ loop: 1, animation: 15 }) }).pipe(Codec.since("3")),
  Cheat: Codec.struct({ coins: Codec.u32le }).pipe(Codec.testOnly)
})

export const Message = Body.pipe(
  Codec.lengthPrefixed(Codec.u16be),
  Codec.describe("Each message follows its size."),
  Codec.named("Message"),
  Codec.supports("1.12 2.4.3 3")
)

/** Here an item's `id` is a number, a position has no `height`, and there is no `Emote`. */
export const ClassicMessage = Codec.forVersion(Message, "1.12")

export const LatestMessage = Codec.forVersion(Message, "3.3.5.12340")
