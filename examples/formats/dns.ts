// A DNS message (RFC 1035). Names are whole in the value, and encoding compresses them.
import * as Codec from "@unspool/core/Codec"
import * as Text from "@unspool/core/Text"

const { u8, u16be, u32be } = Codec

/** A name is its labels, such as `["www", "example"]`, since a label may hold a dot. */
type Name = ReadonlyArray<string>

const Label = Codec.lengthPrefixed(Codec.utf8, Codec.validRange(u8, 1, 63))

const Pointer = Codec.validRange(u16be, 0xc000, 0xffff).pipe(
  Codec.map({ decode: (stored) => stored - 0xc000, encode: (offset) => offset + 0xc000 })
)

/** Any ending of a name may be a pointer to an earlier copy. */
const Ending = Codec.recursive<Name>((rest) =>
  Codec.choice(Codec.literal(u8, 0), Codec.tuple(Label, rest)).pipe(
    Codec.map({
      decode: (link): Name => (link === 0 ? [] : [link[0], ...link[1]]),
      encode: (name): 0 | [string, Name] => (name.length === 0 ? 0 : [name[0], name.slice(1)])
    }),
    Codec.backReference(Pointer)
  )
).pipe(Codec.named("Ending"))

const withinLimit = Codec.refine<Name>(
  (name) => name.reduce((size, label) => size + 1 + Text.encode(label).length, 1) <= 255,
  "a name of at most 255 bytes"
)

export const Name = Ending.pipe(withinLimit, Codec.named("Name"))

const PlainName = Codec.choice(Codec.arrayUntil(Label, Codec.magic([0])), Ending).pipe(
  withinLimit,
  Codec.describe("Written in full, as RFC 3597 asks of types later than RFC 1035. Some servers compress it even so."),
  Codec.named("PlainName")
)

const Characters = Codec.lengthPrefixed(Codec.utf8, u8)

const Type = Codec.enumeration(
  u16be,
  {
    ...{ A: 1, NS: 2, MD: 3, MF: 4, CNAME: 5, SOA: 6, MB: 7, MG: 8, MR: 9, PTR: 12, MINFO: 14, MX: 15, TXT: 16 },
    ...{ RP: 17, AFSDB: 18, RT: 21, AAAA: 28, SRV: 33, NAPTR: 35, DNAME: 39, OPT: 41, ANY: 255 }
  },
  { keepUnknown: true }
).pipe(Codec.named("Type"))

const Class = Codec.enumeration(u16be, { IN: 1, CH: 3, HS: 4, NONE: 254, ANY: 255 }, { keepUnknown: true })

const Target = Codec.struct({ target: Name })
const Host = Codec.struct({ preference: u16be, host: PlainName })

/** A pointer means nothing once its record has moved, so types whose names may be compressed cannot stay bytes. */
const recordData = {
  ...{ NS: Target, MD: Target, MF: Target, CNAME: Target, MB: Target, MG: Target, MR: Target, PTR: Target },
  A: Codec.struct({ address: Codec.array(u8, 4) }),
  AAAA: Codec.struct({ address: Codec.array(Codec.display(u16be, "hex"), 8) }),
  SOA: Codec.struct({
    primary: Name,
    mailbox: Name,
    serial: u32be,
    refresh: u32be,
    retry: u32be,
    expire: u32be,
    minimum: u32be
  }),
  MINFO: Codec.struct({ mailbox: Name, errorMailbox: Name }),
  MX: Codec.struct({ preference: u16be, exchange: Name }),
  TXT: Codec.struct({ strings: Codec.arrayToEnd(Characters) }),
  RP: Codec.struct({ mailbox: PlainName, text: PlainName }),
  AFSDB: Host,
  RT: Host,
  SRV: Codec.struct({ priority: u16be, weight: u16be, port: u16be, target: PlainName }),
  NAPTR: Codec.struct({
    order: u16be,
    preference: u16be,
    flags: Characters,
    services: Characters,
    regexp: Characters,
    replacement: PlainName
  }),
  DNAME: Codec.struct({ target: PlainName })
}

const Question = Codec.struct({ name: Name, type: Type, class: Class }).pipe(Codec.named("Question"))

const ResourceRecord = Codec.extend(Question, (ref) => ({
  ttl: u32be,
  data: Codec.union(ref("type"), recordData, Codec.remainingBytes).pipe(
    Codec.trailing,
    Codec.lengthPrefixed(u16be),
    Codec.describe("Absent if its length is 0, as in an update that deletes records.")
  )
})).pipe(Codec.named("ResourceRecord"))

const count = Codec.computed(u16be)

export const Message = Codec.struct({
  id: u16be,
  flags: Codec.bits({ qr: 1, opcode: 4, aa: 1, tc: 1, rd: 1, ra: 1, z: 1, ad: 1, cd: 1, rcode: 4 }),
  questionCount: count,
  answerCount: count,
  authorityCount: count,
  additionalCount: count,
  questions: Codec.array(Question, "questionCount"),
  answers: Codec.array(ResourceRecord, "answerCount"),
  authorities: Codec.array(ResourceRecord, "authorityCount"),
  additionals: Codec.array(ResourceRecord, "additionalCount")
}).pipe(Codec.asRoot, Codec.named("Message"))

export type Message = Codec.Type<typeof Message>

export default Message
