// ZIP and ZIP64, as in PKWARE's APPNOTE, on one disk. It is read from its end, and a member only when it is loaded.
// Encoding lays the members out anew, in the directory's order and with no gaps. zipEntries.ts unpacks them.
import * as Codec from "@unspool/core/Codec"

const { always, choice, computed, derived, extend, named, struct, u16le: u16, u32le: u32, u64leNumber: u64 } = Codec
type Num = Codec.Codec<number>
type Flag = Codec.Codec<boolean>

/** In a field of 32 bits, it says that the value is in a ZIP64 record. */
const full = 0xffff_ffff
const isFull = (value: number): boolean => value === full
const marks = { end: "PK\x05\x06", end64: "PK\x06\x06", locator: "PK\x06\x07" }
const searchBytes = 0x1_0100

const either = <A, B>(flag: Flag, ifSet: Codec.Codec<A>, ifClear: Codec.Codec<B>): Codec.Codec<A | B> =>
  Codec.match(flag, [
    [true, ifSet],
    [false, ifClear]
  ])

/** What decoding learns by looking at other parts. Encoding leaves those parts to write themselves. */
const observed = <A, B>(parts: Codec.Codec<A>, decode: (parts: A) => B): Codec.Codec<B> =>
  choice(
    Codec.map(parts, { decode, encode: (_, reject) => reject("is only read") }),
    Codec.map<null, B>(always(null), { decode: (_, reject) => reject("is not there"), encode: () => null })
  )

const text = (isUtf8: Flag, size: Num) => Codec.sized(either(isUtf8, Codec.utf8, Codec.string("cp437")), size)

const ExtraField = struct({ id: Codec.display(u16, "hex"), data: Codec.bytes(u16) }).pipe(named("ExtraField"))
const extraFields = Codec.arrayUntil(ExtraField, Codec.notAhead(ExtraField))

/** What both headers of a member have. */
const header = {
  versionNeeded: u16,
  flags: Codec.flags(u16, { encrypted: 1, hasDescriptor: 8, utf8: 0x800 }, { keepUnknown: true }),
  method: Codec.enumeration(u16, { stored: 0, deflated: 8, bzip2: 12, lzma: 14, zstd: 93 }, { keepUnknown: true }),
  modified: Codec.bits({ secondPairs: 5, minute: 6, hour: 5, day: 5, month: 4, yearsFrom1980: 7 }, "lsb"),
  crc32: Codec.display(u32, "hex"),
  compressedSize: u32,
  size: u32,
  nameSize: computed(u16),
  extraSize: computed(u16)
}

const descriptor = (size: Num) =>
  struct({ mark: choice(Codec.literal(u32, 0x0807_4b50), always(undefined)), crc32: u32, compressedSize: size, size })

const localRecord = (name: Codec.Codec<string>, isUtf8: Flag, sizes: Codec.Codec<Sizes>) =>
  struct({ mark: Codec.magic("PK\x03\x04"), ...header }).pipe(
    extend((ref) => ({
      name: Codec.equalTo(text(isUtf8, ref("nameSize")), name),
      extra: Codec.sized(struct({ fields: extraFields, padding: Codec.remainingBytes }), ref("extraSize")),
      dataOffset: Codec.position,
      data: Codec.lazyBytes(derived([sizes], ({ compressedSize }) => compressedSize))
    })),
    extend((ref) => {
      const isWide = derived(
        [ref("extra.fields"), sizes],
        (fields, { size, compressedSize }) =>
          fields.some(({ id }) => id === 1) || Math.max(size, compressedSize) >= full
      )
      return { descriptor: Codec.when(either(isWide, descriptor(u64), descriptor(u32)), ref("flags.hasDescriptor")) }
    }),
    named("LocalRecord")
  )

/** Among the directory's extra fields, that with the id 1 has the values whose own fields are full. */
const centralExtra = (size: Num, compressedSize: Num, offset: Num) => {
  const values = struct({
    size: Codec.when(u64, size, isFull),
    compressedSize: Codec.when(u64, compressedSize, isFull),
    local: choice(struct({ isFull: Codec.constant(offset, full), offset: computed(u64) }), always(undefined)),
    rest: Codec.remainingBytes
  })
  const id = Codec.constant(u16, 1)
  return struct({
    fields: Codec.arrayUntil(ExtraField, choice(Codec.lookAhead(id), Codec.notAhead(ExtraField))),
    zip64: choice(struct({ id, values: Codec.lengthPrefixed(values, u16) }), always(undefined)),
    laterFields: extraFields,
    padding: Codec.remainingBytes
  })
}
type Extra = Codec.Type<ReturnType<typeof centralExtra>>
type Sizes = { readonly size: number; readonly compressedSize: number }

/** The true sizes of a member, wherever they are stored. */
export const sizesOf = ({ size, compressedSize, extra: { zip64 } }: Sizes & { readonly extra: Extra }): Sizes => ({
  size: zip64?.values.size ?? size,
  compressedSize: zip64?.values.compressedSize ?? compressedSize
})

const member = (from: Num) =>
  struct({
    start: Codec.position,
    mark: Codec.magic("PK\x01\x02"),
    versionMadeBy: Codec.u8,
    system: Codec.enumeration(Codec.u8, { dos: 0, unix: 3, darwin: 19 }, { keepUnknown: true }),
    ...header,
    commentSize: computed(u16),
    disk: u16,
    internalAttributes: u16,
    dosAttributes: u16,
    unixMode: Codec.display(u16, "octal"),
    offset: computed(u32)
  }).pipe(
    extend((ref) => ({
      name: text(ref("flags.utf8"), ref("nameSize")),
      extra: Codec.sized(centralExtra(ref("size"), ref("compressedSize"), ref("offset")), ref("extraSize")),
      comment: text(ref("flags.utf8"), ref("commentSize"))
    })),
    extend((ref) => {
      const sizes = derived([ref("size"), ref("compressedSize"), ref("extra")], (size, compressedSize, extra) =>
        sizesOf({ size, compressedSize, extra })
      )
      const record = Codec.lazy(localRecord(ref("name"), ref("flags.utf8"), sizes))
      const at = (offset: Codec.Size) => Codec.at(struct({ offset: Codec.position, record }), offset, { from })
      const isFar = derived([ref("extra")], ({ zip64 }) => zip64?.values.local !== undefined)
      return { local: either(isFar, at("extra.zip64.values.local.offset"), at(ref("offset"))) }
    }),
    named("Member")
  )

const counts = (count: Num, size: Num) => ({
  countHere: computed(count),
  count: computed(count),
  size: computed(size),
  offset: computed(size)
})

type EndFields = (field: "start" | "countHere" | "count" | "size" | "offset") => Num

const origin = (ref: EndFields) =>
  observed(
    Codec.tuple(ref("start"), ref("size"), ref("offset")),
    ([start, size, offset]) => start - size - offset
  ).pipe(Codec.describe("What offsets count from. It is not 0 where an archive was appended to another file."))

const directory = (ref: EndFields, from: Num) => ({
  members: Codec.array(member(from), ref("count")).pipe(Codec.sized(ref("size")), Codec.at(ref("offset"), { from })),
  isOnOneDisk: Codec.equalTo(ref("countHere"), ref("count"))
})

const ending = {
  comment: Codec.lengthPrefixed(Codec.string("cp437"), u16),
  // A later end record would make this one a part of a stored member.
  trailer: Codec.refine(Codec.string("latin1"), (rest) => !rest.includes(marks.end), "no later end record")
}

const End = struct({
  start: Codec.position,
  mark: Codec.magic(marks.end),
  disks: Codec.constant(u32, 0),
  ...counts(u16, u32)
}).pipe(
  extend((ref) => ({ origin: origin(ref) })),
  extend((ref) => ({ ...directory(ref, ref("origin")), ...ending })),
  named("End")
)

/** A field of the old end record is full, or repeats that of the new. */
const repeats = (stored: Num, max: number, field: Num) =>
  choice(Codec.literal(stored, max), Codec.equalTo(stored, field))

const End64 = struct({
  start: Codec.position,
  mark: Codec.magic(marks.end64),
  length: computed(u64),
  versionMadeBy: u16,
  versionNeeded: u16,
  disks: Codec.constant(u64, 0),
  ...counts(u64, u64)
}).pipe(
  extend((ref) => ({
    extensions: Codec.bytes(Codec.map(ref("length"), { decode: (n) => n - 44, encode: (n) => n + 44 })),
    origin: origin(ref)
  })),
  extend((ref) => ({
    ...directory(ref, ref("origin")),
    locator: struct({
      mark: Codec.magic(marks.locator),
      disk: Codec.constant(u32, 0),
      offset: Codec.equalTo(
        u64,
        derived([ref("start"), ref("origin")], (start, from) => start - from)
      ),
      diskCount: u32
    }),
    old: struct({
      mark: Codec.magic(marks.end),
      disks: u32,
      countHere: repeats(u16, 0xffff, ref("count")),
      count: repeats(u16, 0xffff, ref("count")),
      size: repeats(u32, full, ref("size")),
      offset: repeats(u32, full, ref("offset"))
    }),
    ...ending
  })),
  named("End64")
)

const locatorAndEnd = struct({
  locator: Codec.padding(20),
  mark: Codec.magic(marks.end),
  fields: Codec.padding(16),
  ...ending
})
const hasLocator = choice(Codec.findLast(locatorAndEnd, marks.locator, searchBytes), always(undefined))

export const Zip = struct({ isZip64: observed(hasLocator, (found) => found !== undefined) }).pipe(
  extend((ref) => ({
    end: either(
      ref("isZip64"),
      Codec.findLast(End64, marks.end64, searchBytes),
      Codec.findLast(End, marks.end, searchBytes)
    )
  })),
  extend((ref) => ({
    stub: Codec.lazyBytes(
      observed(ref("end"), (end) => end.members.reduce((least, { local }) => Math.min(least, local.offset), end.start))
    ).pipe(Codec.at(0), Codec.describe("What comes before the first member, such as a program that unpacks it."))
  })),
  named("Zip")
)

export type Zip = Codec.Type<typeof Zip>
export type Member = Zip["end"]["members"][number]
export default Zip
