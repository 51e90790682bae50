/**
 * Reading, writing and editing MPQ archives: the maps, replays, patches and data files of Blizzard's games.
 *
 * Versions 1 to 4 are read, with every compression method, protected maps and patch chains. Opening reads only the
 * tables. MPQ needs a device that seeks; `Device.buffered` makes one of a pipe.
 *
 * @module
 */
import type { Effect } from "effect/Effect"
import type { Scope } from "effect/Scope"
import type { Stream } from "effect/Stream"
import type { Device } from "./Device.ts"
import type { Body, Info } from "./Entry.ts"
import type { DecodeError, DeviceError, NotFound } from "./Errors.ts"
import * as Io from "./Io.ts"
import { sourceToStream } from "./internal/effect.ts"
import { pullSections } from "./internal/mpq/inspect.ts"
import * as mounting from "./internal/mpq/mount.ts"
import * as names from "./internal/mpq/names.ts"
import * as opening from "./internal/mpq/opening.ts"
import { factsOf, openReader } from "./internal/mpq/reader.ts"
import * as verifying from "./internal/mpq/verify.ts"
import type * as Limits from "./Limits.ts"
import type { BlockFlags, Header } from "./MpqLayout.ts"
import type * as Report from "./Report.ts"
import * as Source from "./Source.ts"
import type { Encoding } from "./Text.ts"

/** A version of the format. The header stores it less one. */
export type Version = 1 | 2 | 3 | 4

/** Whose reading of an odd archive to follow. The two old games take every archive for version 1. */
export type Profile = "generic" | "starcraft" | "warcraft3" | "starcraft2"

/** A file in an archive. It is plain data. */
export interface Member extends Info {
  readonly type: "file"
  /** As stored, usually with `\` where `path` has `/`. An `unnamed` file has one like `File00000012.xxx`. */
  readonly name: string
  readonly locale: number
  /** 0 for neutral, as it nearly always is. */
  readonly platform: number
  readonly unnamed: boolean
  readonly blockIndex: number
  /** The bytes that it takes in the archive, by its own account. */
  readonly storedSize: number
  readonly flags: BlockFlags
  /** Whether it is `(listfile)`, `(attributes)` or `(signature)`. */
  readonly internal: boolean
  /** Whether it holds a change to a file of another archive. It can then be read only through `patches`. */
  readonly delta: boolean
  /** Whether it stands for the removal of a file of another archive. */
  readonly deleteMarker: boolean
}

/** A member with its body, which can be read at any time while the archive is open. */
export interface Entry<out E = never, out R = never> extends Member {
  readonly body: Body<E, R>
}

/** A name, with either slash and in any ASCII case; a member that was listed or found; or a block index. */
export type MemberRef = string | Member | number

/** How to read. A warning is for something that had to be repaired or left out. */
export interface ReadOptions extends Limits.Options, Report.Options {
  /** Names to try beside those of `(listfile)`: one by one, or as the bytes or text of a list with one on each line. */
  readonly names?: Iterable<string> | Uint8Array | undefined
  /** A Windows language id. Its files are preferred to neutral ones, and those of other languages are not listed. */
  readonly locale?: number | undefined
  /** By default it is found from the content. */
  readonly profile?: Profile | undefined
  /** The encoding of names, which an archive does not record. By default UTF-8, with nothing lost. */
  readonly encoding?: Encoding | undefined
  /** Do not compare sectors with their checksums. */
  readonly skipChecksums?: boolean | undefined
  /** Read a damaged or missing sector as zeros, with a warning, rather than fail. */
  readonly salvage?: boolean | undefined
}

/** Which of the files of one name is wanted. */
export interface FindOptions {
  readonly locale?: number | undefined
  readonly platform?: number | undefined
}

/** Which members to list. */
export interface ListOptions {
  /** As for {@link matcher}. */
  readonly pattern?: string | undefined
  readonly locale?: number | undefined
}

/** A patch archive. Its `prefix` is the directory in it that applies, and by default is found from the content. */
export type Patch<E = never, R = never> =
  | Device<Io.Reads | Io.Seeks, E, R>
  | { readonly device: Device<Io.Reads | Io.Seeks, E, R>; readonly prefix?: string | undefined }

/** How to open an archive on a device. */
export interface OpenOptions<E = never, R = never> extends ReadOptions {
  /** Archives to lay over it, oldest first. Deleted, internal and unnamed files are then not listed. */
  readonly patches?: ReadonlyArray<Patch<E, R>> | undefined
}

/** An RSA key of 512 bits, to check weak signatures with. */
export interface PublicKey {
  readonly modulus: bigint
  /** By default 65537. */
  readonly exponent?: bigint | undefined
}

/** An RSA key of 512 bits, to make weak signatures with. */
export interface PrivateKey {
  readonly modulus: bigint
  readonly privateExponent: bigint
}

/** How to verify. */
export interface VerifyOptions extends ReadOptions {
  /** The name or path of the archive's own file, which the strong signature of a map covers. */
  readonly fileName?: string | undefined
  /** For a weak signature. By default Blizzard's. */
  readonly publicKey?: PublicKey | undefined
}

/** What is known of an archive once its tables are loaded. */
export interface Facts {
  /** As stored, false values included. */
  readonly header: Header
  /** Where the header lies in the file. */
  readonly offset: number
  /** What it is read as. */
  readonly version: Version
  readonly sectorSize: number
  readonly profile: Profile
  /** The content of the user data block. In a replay, that is the replay header. */
  readonly userData: Uint8Array | undefined
  /** The first thousand warnings so far. Listing and reading can add to them. */
  readonly warnings: ReadonlyArray<Report.Warning>
}

/** An archive whose tables are loaded. Its programs must run on the bytes that it was loaded from. */
export interface Loaded extends Facts {
  /** The file of this name that a game would open. The list of names is not loaded for it. */
  find(name: string, options?: FindOptions): Io.Io<Member | undefined, DecodeError, Io.Reads | Io.Seeks>
  /** Every file of this name: other locales, and the duplicates that protectors add. */
  findAll(name: string): Io.Io<ReadonlyArray<Member>, DecodeError, Io.Reads | Io.Seeks>
  /** The members in block order, a name once for each of its locales. */
  list(options?: ListOptions): Io.Io<ReadonlyArray<Member>, DecodeError, Io.Reads | Io.Seeks>
  read(member: MemberRef): Io.Io<Uint8Array, DecodeError | NotFound, Io.Reads | Io.Seeks>
  /** The bytes from `start` up to `end` or the end of the member. Only the sectors that hold them are read. */
  readRange(
    member: MemberRef,
    start: number,
    end: number
  ): Io.Io<Uint8Array, DecodeError | NotFound, Io.Reads | Io.Seeks>
  body(member: MemberRef): Body<DecodeError | NotFound, Io.Reads | Io.Seeks>
}

/** An open archive: {@link Loaded} with Effects, any number of which may run at once. */
export interface Handle<out E = never, out R = never> extends Facts {
  find(name: string, options?: FindOptions): Effect<Member | undefined, DecodeError | E, R>
  findAll(name: string): Effect<ReadonlyArray<Member>, DecodeError | E, R>
  list(options?: ListOptions): Effect<ReadonlyArray<Member>, DecodeError | E, R>
  read(member: MemberRef): Effect<Uint8Array, DecodeError | NotFound | E, R>
  readRange(member: MemberRef, start: number, end: number): Effect<Uint8Array, DecodeError | NotFound | E, R>
  body(member: MemberRef): Body<DecodeError | NotFound | E, R>
  /** The content, a few sectors at a time. */
  stream(member: MemberRef): Stream<Uint8Array, DecodeError | NotFound | E, R>
}

/** Whether there is an MPQ header in the first 128 MiB. No table is loaded, and the position is kept. */
export const probe: Io.Io<boolean, never, Io.Reads | Io.Seeks> = mounting.probe

/** Finds the header and loads the tables. */
export const load = (options?: ReadOptions): Io.Io<Loaded, DecodeError, Io.Reads | Io.Seeks> =>
  Io.flatMap(openReader(options), (reader) =>
    Io.map(
      factsOf(reader.volume),
      (facts): Loaded => ({
        ...facts,
        find: (name, options) => reader.find(name, options),
        findAll: (name) => reader.findAll(name),
        list: (options) => reader.list(options),
        read: (member) => reader.body(member).bytes,
        readRange: (member, start, end) => reader.readRange(member, start, end),
        body: (member) => reader.body(member)
      })
    )
  )

/** All members, internal and unnamed ones included. */
export const list = (
  options?: ReadOptions & ListOptions
): Io.Io<ReadonlyArray<Member>, DecodeError, Io.Reads | Io.Seeks> =>
  Io.flatMap(openReader(options), (reader) => reader.list(options))

/** The content of one member. Either slash and any ASCII case will do. */
export const read = (
  path: string,
  options?: ReadOptions
): Io.Io<Uint8Array, DecodeError | NotFound, Io.Reads | Io.Seeks> =>
  Io.flatMap(openReader(options), (reader) => reader.body(path).bytes)

/** Reads everything, and checks sector checksums, `(attributes)`, the MD5s of version 4 and the signature. */
export const verify: (options?: VerifyOptions) => Io.Io<Report.Verification, never, Io.Reads | Io.Seeks> =
  verifying.verify

/** Opens an archive, and any patches to it, for as long as the scope lasts. */
export const open = <E, R, E2 = never, R2 = never>(
  device: Device<Io.Reads | Io.Seeks, E, R>,
  options?: OpenOptions<E2, R2>
): Effect<Handle<E | E2 | DeviceError, R | R2>, E | E2 | DecodeError | DeviceError, R | R2 | Scope> =>
  opening.open<E | E2, R | R2>(device, options)

/** The entries of the archive on a device. They are valid input for any writer, and for extraction. */
export const entries = <E, R, E2 = never, R2 = never>(
  device: Device<Io.Reads | Io.Seeks, E, R>,
  options?: OpenOptions<E2, R2> & ListOptions
): Source.Source<Entry<E | E2 | DecodeError | DeviceError, R | R2>, E | E2 | DecodeError | DeviceError, R | R2> =>
  opening.entries<E | E2, R | R2>(device, options)

/** {@link entries} as a Stream. */
export const stream = <E, R, E2 = never, R2 = never>(
  device: Device<Io.Reads | Io.Seeks, E, R>,
  options?: OpenOptions<E2, R2> & ListOptions
): Stream<Entry<E | E2 | DecodeError | DeviceError, R | R2>, E | E2 | DecodeError | DeviceError, R | R2> =>
  sourceToStream(entries(device, options))

/** The user data, header and tables, field by field. Long tables come in slices. Damage is a section with a `problem`. */
export const inspect = <E, R>(
  device: Device<Io.Reads | Io.Seeks, E, R>,
  options?: ReadOptions
): Source.Source<Report.Section, E | DeviceError, R> =>
  Source.fromDevice(device, (session) =>
    Io.map(session.run(pullSections(options)), ({ next }) => ({ next: session.run(next) }))
  )

/** A test of names against a pattern. `*` is any run, separators included, and `?` one character. Case and the kind of slash are ignored. */
export const matcher: (pattern: string) => (name: string) => boolean = names.matcher
