/** Finding what might be a header, wherever it lies in its file. */
import * as Codec from "../../../../Codec.ts"
import { type DecodeError, Malformed, Truncated, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import { startsWithText, viewOf } from "../../../bytes.ts"
import { describeStranger } from "../../wrapper/magic.ts"
import { pastTheEnd } from "../errors.ts"
import { decodeAt, peekAt, type Reading } from "../input.ts"
import {
  type Header,
  headerAlignment,
  headerLayouts,
  headerMagic,
  headerSizes,
  UserData,
  userDataMagic
} from "../layout/header.ts"
import { stepBytes } from "../loops.ts"

/** Where StormLib gives up. */
const searchLimit = 0x800_0000

/** What may be the archive's header, or a protector's decoy. */
export interface Candidate {
  readonly offset: number
  /** The fields that every version has. */
  readonly header: Header
  /** Enough for a header of any version, unless the input ends. */
  readonly bytes: Uint8Array
  /** The block that pointed here. */
  readonly userData?: (UserData & { readonly offset: number }) | undefined
  /** Where the search goes on. */
  readonly next: number
}

const candidateAt = (position: number, followUserData: boolean): Reading<Candidate | undefined, never> =>
  Io.gen(function* () {
    const isUserData = followUserData && startsWithText(yield* peekAt(position, headerSizes[4]), userDataMagic)
    const userData = isUserData ? { ...(yield* decodeAt(position, UserData)), offset: position } : undefined
    if (userData && (userData.size > userData.reserved || userData.reserved > userData.headerOffset)) return undefined
    const offset = position + (userData?.headerOffset ?? 0)
    const bytes = yield* peekAt(offset, headerSizes[4])
    // An input can have 262,144 places to try, and an error for each would be slow.
    if (!startsWithText(bytes, headerMagic)) return undefined
    const header = yield* decodeAt(offset, headerLayouts[1])
    const next = position + headerAlignment
    return header.headerSize < headerSizes[1] ? undefined : { offset, header, bytes, userData, next }
  }).pipe(Io.catchAll(() => Io.succeed(undefined)))

/** The first candidate from `start` on. */
export const nextCandidate = (start: number, followUserData: boolean): Reading<Candidate | undefined, never> =>
  Io.gen(function* () {
    const end = Math.min(yield* Io.size, searchLimit)
    // Most headers are near the start, so the window opens gradually.
    for (let from = start, length = 2048; from < end; from += length, length = Math.min(2 * length, stepBytes)) {
      const window = yield* peekAt(from, length)
      for (let at = 0; at < window.length; at += headerAlignment) {
        if (!startsWithText(window, "MPQ", at)) continue
        const candidate = yield* candidateAt(from + at, followUserData)
        if (candidate) return candidate
      }
    }
    return undefined
  })

export const hasMapPreamble = (head: Uint8Array): boolean => startsWithText(head, "HM3W")

const isWindowsLibrary = (head: Uint8Array): boolean => {
  if (head.length < 64 || !startsWithText(head, "MZ")) return false
  const peHeader = viewOf(head).getUint32(0x3c, true)
  return startsWithText(head, "PE\0\0", peHeader) && (head[peHeader + 23] & 0x20) !== 0
}

/** Whether the start of a file shows it to be a Warcraft III map, or one of that game's `.mix` libraries. */
export const isWarcraft3File = (head: Uint8Array): boolean =>
  startsWithText(head, "HM3W\0\0\0\0") || isWindowsLibrary(head)

/** The variant of MPQ that a file seems to be. None of them can be read. */
export const describeVariant = (head: Uint8Array, inputSize: number): string | undefined => {
  if (startsWithText(head, "MPK\x1a")) return "an MPK archive (Longwu Online)"
  if (/^\d+\0+$/.test(String.fromCharCode(...head.subarray(4, 36))) && startsWithText(head, "\x02\0\0\0")) {
    return "a partly downloaded archive (.part)"
  }
  const isSqp =
    startsWithText(head, `${headerMagic} \0\0\0`) &&
    startsWithText(head, "\0\0\x03\0", 28) &&
    viewOf(head).getUint32(8, true) === inputSize &&
    viewOf(head).getUint32(12, true) % 0x1_0000 > 3
  return isSqp ? "an SQP archive (War of the Immortals)" : undefined
}

/** Why a file in which no header was found cannot be read. */
export const explainNoHeader = (head: Uint8Array, inputSize: number): DecodeError => {
  if (inputSize === 0) return new Truncated({ reason: "the input is empty" })
  const variant = describeVariant(head, inputSize)
  if (variant) return new Unsupported({ reason: `the input is ${variant}, which cannot be read` })
  if (startsWithText(head, "MPQ") && inputSize < headerSizes[1]) {
    return pastTheEnd("its header", 0, headerSizes[1], inputSize)
  }
  if (startsWithText(head, userDataMagic)) {
    const { headerOffset } = Codec.decodeSync(UserData, head)
    if (headerOffset + headerSizes[1] > inputSize)
      return pastTheEnd("its header", headerOffset, headerSizes[1], inputSize)
  }
  if (startsWithText(head, "MPQ") || hasMapPreamble(head)) {
    return new Malformed({ reason: "the input starts as an MPQ archive does, but has no valid header" })
  }
  const stranger = startsWithText(head, "ustar", 257) ? "a tar archive" : describeStranger(head)
  return new Malformed({
    reason: stranger
      ? `the input is ${stranger}, not an MPQ archive`
      : "the input is not an MPQ archive, or is an encrypted one (MPQE), which cannot be read"
  })
}
