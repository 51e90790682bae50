// The members of a ZIP as entries: `Disk.extract(entries(NodeDevice.file("a.zip")), "out")`.
import { Checksum, Codec, Deflate, Device, type Entry, Errors, Io, Limits, Source, Text } from "@unspool/core"
import Zip, { type Member, sizesOf } from "./zip.ts"

type File<E, R> = Device.Session<Io.Reads | Io.Seeks, E, R>
type Failure<E> = E | Errors.DecodeError | Errors.DeviceError
type Chunks<E, R> = Source.Source<Uint8Array, Failure<E>, R>

const localHeaderBytes = 30

/** An extra field that is missing or does not decode says nothing. */
const extraField = <A>({ extra }: Member, id: number, codec: Codec.Codec<A>): A | undefined => {
  const field = [...extra.fields, ...extra.laterFields].find((each) => each.id === id)
  return field && Codec.decodeSync(Codec.choice(codec, Codec.always(undefined)), field.data)
}

const UnicodePath = Codec.struct({ version: Codec.constant(Codec.u8, 1), nameCrc: Codec.u32le, path: Codec.utf8 })
const UnixTime = Codec.struct({ has: Codec.bits({ mtime: 1, others: 7 }, "lsb"), seconds: Codec.i32le })

const isFromUnix = ({ system }: Member): boolean => system === "unix" || system === "darwin"

const pathOf = (member: Member): string => {
  const stored = Codec.encodeSync(Codec.string(member.flags.utf8 ? "utf-8" : "cp437"), member.name)
  const unicode = extraField(member, 0x7075, UnicodePath)
  const path = unicode?.nameCrc === Checksum.crc32(stored) ? unicode.path : undefined
  // Programs for Unix store a name's bytes as they are, and some for Windows leave its backslashes in.
  return isFromUnix(member) ? (path ?? Text.decode(stored)) : (path ?? member.name).replaceAll("\\", "/")
}

const mtimeOf = (member: Member): Entry.Time => {
  const { yearsFrom1980, month, day, hour, minute, secondPairs } = member.modified
  const local = new Date(1980 + yearsFrom1980, month - 1, day, hour, minute, 2 * secondPairs)
  const unix = extraField(member, 0x5455, UnixTime)
  if (!unix?.has.mtime) return { seconds: local.getTime() / 1000, nanoseconds: 0 }
  // Its 32 bits are signed, unless the other date says that they have run over.
  return { seconds: local.getFullYear() >= 2038 ? unix.seconds >>> 0 : unix.seconds, nanoseconds: 0 }
}

const overlap = ({ name, local }: Member): Errors.Malformed =>
  new Errors.Malformed({ member: name, offset: local.offset, reason: "overlaps another member, or the directory" })

/** Where each member must have ended. Members that share their data would let a small archive unpack to any size. */
const boundsOf = (members: ReadonlyArray<Member>): Map<Member, number> => {
  const inOrder = [...members].sort((left, right) => left.local.offset - right.local.offset)
  return new Map(inOrder.map((member, index) => [member, inOrder[index + 1]?.local.offset ?? members[0].start]))
}

const storedChunks = <E, R>(file: File<E, R>, member: Member, bound: number): Chunks<E, R> =>
  Source.make(
    Io.gen(function* () {
      const { data, dataOffset } = yield* file.run(member.local.record.load)
      if (dataOffset + data.size > bound) return yield* Io.fail(overlap(member))
      const { next } = yield* file.run(data.chunks.open)
      return { next: file.run(next) }
    })
  )

const inflated = <E, R>(stored: Chunks<E, R>, options?: Limits.Options): Chunks<E, R> =>
  Source.fromDevice(Deflate.reader(Device.fromSource(stored), options), (unpacked) =>
    Io.succeed({ next: Io.map(unpacked.run(Io.read(262_144)), (chunk) => (chunk.length > 0 ? chunk : undefined)) })
  )

const within = <A, E, R>({ name }: Member, step: Io.Io<A, E, R>): Io.Io<A, E, R> =>
  Io.mapError(step, (error) => Errors.locate(error, { member: name }))

/** Fails as soon as there is too much, and at the end if there is too little or the sum is wrong. */
const checked = <E, R>(chunks: Chunks<E, R>, member: Member): Chunks<E, R> =>
  Source.make(
    Io.map(within(member, chunks.open), ({ next, close }) => {
      const { size } = sizesOf(member)
      let seen = 0
      let crc = 0
      const check = (chunk: Uint8Array | undefined): Io.Io<Uint8Array | undefined, Errors.DecodeError> => {
        seen += chunk?.length ?? 0
        if (chunk) crc = Checksum.crc32(chunk, crc)
        if (chunk ? seen > size : seen < size) {
          return Io.fail(new Errors.Malformed({ reason: `does not unpack to the ${size} bytes that it declares` }))
        }
        if (chunk || crc === member.crc32) return Io.succeed(chunk)
        return Io.fail(new Errors.ChecksumMismatch({ reason: "fails its CRC-32" }))
      }
      return { next: within(member, Io.flatMap(next, check)), close }
    })
  )

const contentOf = <E, R>(stored: Chunks<E, R>, member: Member, options?: Limits.Options): Chunks<E, R> => {
  const refuse = (reason: string) =>
    Source.make<Uint8Array, never, never, Errors.Unsupported>(
      Io.fail(new Errors.Unsupported({ member: member.name, reason }))
    )
  if (member.flags.encrypted) return refuse("is encrypted")
  if (member.method === "stored") return checked(stored, member)
  if (member.method === "deflated") return checked(inflated(stored, options), member)
  return refuse(`is packed with the method ${member.method}, and only stored and deflated members are read`)
}

const entryOf = <E, R>(
  member: Member,
  chunks: Chunks<E, R>,
  limits: Limits.Limits
): Io.Io<Entry.Entry<Failure<E>, R>, Failure<E>, R> => {
  const whole = (maxBufferBytes: number) =>
    within(member, Source.runCollectBytes(chunks, { limits: { maxBufferBytes } }))
  const mode = isFromUnix(member) ? member.unixMode : 0
  const path = pathOf(member)
  const known = { path, mode: mode === 0 ? undefined : mode & 0o7777, mtime: mtimeOf(member) }
  const empty = { ...known, size: 0, body: { bytes: Io.succeed(new Uint8Array()), chunks: Source.fromIterable([]) } }
  if (path.endsWith("/")) return Io.succeed({ ...empty, type: "directory" })
  if ((mode & 0o170000) === 0o120000) {
    return Io.map(whole(limits.maxMetadataBytes), (target) => ({
      ...empty,
      type: "symlink",
      linkPath: Text.decode(target)
    }))
  }
  const body = { chunks, bytes: whole(limits.maxBufferBytes), standalone: true }
  return Io.succeed({ ...known, type: "file", size: sizesOf(member).size, body })
}

/** The entries, in the directory's order. A body is read only if it is asked for, and is checked as it is. */
export const entries = <E, R>(
  device: Device.Device<Io.Reads | Io.Seeks, E, R>,
  options?: Limits.Options
): Source.Source<Entry.Entry<Failure<E>, R>, Failure<E>, R> =>
  Source.fromDevice(device, (file) =>
    Io.gen(function* () {
      const limits = Limits.resolve(options)
      const { members } = (yield* file.run(Codec.read(Zip, options))).end
      const bounds = boundsOf(members)
      for (const [member, bound] of bounds) {
        if (member.local.offset + localHeaderBytes + sizesOf(member).compressedSize > bound)
          return yield* Io.fail(overlap(member))
      }
      return yield* Source.transform(Source.fromIterable(members), (member) =>
        entryOf(member, contentOf(storedChunks(file, member, bounds.get(member) ?? 0), member, options), limits)
      ).open
    })
  )
