/** New headers for the members that an edit changes. */
import * as Device from "../../../../Device.ts"
import { type DecodeError, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Format, Member, ReadOptions } from "../../../../Tar.ts"
import type { Header } from "../../../../TarHeader.ts"
import { blockSize, decodeBlock, dialectOf, type Fields, paddingAfter, sumBytes } from "../layout/block.ts"
import { openCursor } from "../read/cursor.ts"
import type { Records } from "../records.ts"
import { encodeGlobalHeader, encodeHeader, lossesOf } from "../write/headers.ts"

/** The type flags that a new header of the same `type` says all about. */
const plainFlags = /^[0-7S]?$/

/** Runs the header encoder, which throws. */
const encoding = <A>(encode: () => A): Io.Io<A, Unencodable> =>
  Io.try({
    try: encode,
    catch: (thrown) => {
      if (thrown instanceof Unencodable) return thrown
      throw thrown
    }
  })

/** The dialect of `block` if that holds all of each header, and otherwise pax, which tar programs take beside any. */
export const formatFor = (
  block: Uint8Array | undefined,
  headers: () => ReadonlyArray<Header>,
  globals: Records,
  options: ReadOptions
): Io.Io<Format> => {
  // Only pax can say that a name is in UTF-8 while the others are not.
  const dialect = block === undefined || options.encoding !== undefined ? "ustar" : dialectOf(block)
  if (dialect !== "gnu" && dialect !== "v7") return Io.succeed("pax")
  const fits = (header: Header): boolean =>
    lossesOf(header, dialect).length === 0 && encodeHeader(header, dialect, globals).length > 0
  const trial = encoding(() => (headers().every(fits) ? dialect : "pax"))
  return Io.orElse(trial, () => Io.succeed("pax"))
}

/** `stored` are the blocks of the header that this one takes the place of. */
export const writeHeader = (
  header: Member,
  stored: Uint8Array,
  globals: Records,
  options: ReadOptions
): Io.Io<void, DecodeError | Unencodable, Io.Writes> =>
  Io.gen(function* () {
    if (!plainFlags.test(header.typeFlag)) {
      const reason = `its type ${JSON.stringify(header.typeFlag)} becomes that of a plain ${header.type}`
      if (options.strict) return yield* Io.fail(new Unencodable({ member: header.path, reason }))
      options.onWarning?.({ member: header.path, reason })
    }
    const format = yield* formatFor(stored, () => [header], globals, options)
    yield* Io.write(yield* encoding(() => encodeHeader(header, format, globals)))
  })

/** A global header can stand between the extended header of a member and its own, and must not be left out with them. */
export const writeGlobalsIn = (
  stored: Uint8Array,
  options: ReadOptions
): Io.Io<void, DecodeError | Unencodable, Io.Writes> =>
  Io.flatMap(
    Io.using(
      Io.flatMap(openCursor({ limits: options.limits }), (cursor) => cursor.next),
      Device.fromBytes(stored)
    ),
    (member) =>
      member?.globalRecords.size
        ? Io.flatMap(
            encoding(() => encodeGlobalHeader(member.globalRecords)),
            Io.write
          )
        : Io.void
  )

/**
 * Copies what a cursor has passed between two members: global headers and volume labels. The end markers of joined
 * archives are left out, since most readers would stop there.
 */
export const writeWithoutMarkers = (passed: Uint8Array): Io.Io<void, never, Io.Writes> =>
  Io.gen(function* () {
    for (let at = 0; at < passed.length; at += blockSize) {
      const block = passed.subarray(at, at + blockSize)
      const sum = sumBytes(block)
      if (sum === 0) continue
      const size = Math.max((decodeBlock(block, at, sum) as Fields).size, 0)
      const dataLength = size + paddingAfter(size)
      yield* Io.write(passed.subarray(at, at + blockSize + dataLength))
      at += dataLength
    }
  })
