import type * as Device from "../../../../Device.ts"
import type { DecodeError, DeviceError, NotFound, ReadError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Verification, Warning } from "../../../../Report.ts"
import type { Pull } from "../../../../Source.ts"
import type { Entry, Member, ReadOptions, VerifyOptions } from "../../../../Tar.ts"
import { isDecodeError } from "../../../errors.ts"
import { EndlessPadding, tooMuchPadding } from "../../../trailing.ts"
import { lookUpKey, notAFile, replaces } from "../lookUp.ts"
import { type Route, withBody } from "./body.ts"
import { chunkSize, openCursor, type Reading, type TarCursor } from "./cursor.ts"
import { checkEnding, glanceAtEnding, warn } from "./ending.ts"
import { holder, isBulky, tooLargeToHold } from "./holding.ts"

const direct: Route<never, Io.Reads> = (program) => program

export const fold = <S, E, R>(
  initial: S,
  step: (state: S, entry: Entry<ReadError, Io.Reads>) => Io.Io<S, E, R>,
  options?: ReadOptions
): Io.Io<S, E | DecodeError, R | Io.Reads> =>
  Io.flatMap(openCursor(options), (cursor) => {
    let state = initial
    const proceed = (next: S): typeof loop => {
      state = next
      return loop
    }
    const loop: Io.Io<S, E | DecodeError, R | Io.Reads> = Io.flatMap(cursor.next, (member) =>
      member === undefined ? Io.succeed(state) : Io.flatMap(step(state, withBody(member, cursor, direct)), proceed)
    )
    return loop
  })

const listRest = (cursor: TarCursor): Reading<Array<Member>> => {
  const members: Array<Member> = []
  const hold = holder(cursor.limits)
  const loop: Reading<Array<Member>> = Io.flatMap(cursor.next, (member) => {
    if (member === undefined) return Io.succeed(members)
    members.push(member)
    return hold(member) ?? loop
  })
  return loop
}

export const list = (options?: ReadOptions): Reading<Array<Member>> => Io.flatMap(openCursor(options), listRest)

/** For an archive that has its input to itself, so that nothing should follow it. */
export const listWhole = (options: ReadOptions | undefined): Reading<Array<Member>> =>
  Io.flatMap(openCursor(options), (cursor) =>
    Io.flatMap(listRest(cursor), (members) => Io.map(glanceAtEnding(cursor, options), () => members))
  )

const batchSize = 512

/** Adds the next members to `members`. A batch ends early at one whose metadata is bulky. */
const fillBatch = (cursor: TarCursor, members: Array<Member>): Reading<Array<Member>> => {
  const loop: Reading<Array<Member>> = Io.flatMap(cursor.next, (member) =>
    member !== undefined && members.push(member) < batchSize && !isBulky(member) ? loop : Io.succeed(members)
  )
  return loop
}

export const pullBatches = <E, R>(
  session: Device.Session<Io.Reads, E, R>,
  options: ReadOptions | undefined
): Io.Io<Pull<Array<Member>, E | DecodeError | DeviceError, R>, E | DeviceError, R> =>
  Io.map(session.run(openCursor(options)), (cursor) => {
    const next = Io.suspend(() => {
      const members: Array<Member> = []
      // The members ahead of an error are delivered. The cursor gives the error again for the next batch.
      return Io.catchAll(
        fillBatch(cursor, members),
        (error): Reading<Array<Member>> => (members.length > 0 ? Io.succeed(members) : Io.fail(error))
      )
    })
    return { next: Io.map(session.run(next), (members) => (members.length > 0 ? members : undefined)) }
  })

export const read = (path: string, options?: ReadOptions): Io.Io<Uint8Array, ReadError | NotFound, Io.Reads> => {
  const key = lookUpKey(path)
  return Io.flatMap(openCursor(options), (cursor) => {
    let latest: Uint8Array | Member | undefined
    const keep = (found: Uint8Array | Member): typeof loop => {
      latest = found
      return loop
    }
    const loop: Io.Io<Uint8Array, DecodeError | NotFound, Io.Reads> = Io.flatMap(cursor.next, (member) => {
      if (member === undefined)
        return latest instanceof Uint8Array ? Io.succeed(latest) : Io.fail(notAFile(path, latest))
      if (!replaces(member, key)) return loop
      if (member.type !== "file") return keep(member)
      return tooLargeToHold(member, cursor.limits) ?? Io.flatMap(cursor.readRest(), keep)
    })
    return loop
  })
}

export const pullEntries = <E, R>(
  session: Device.Session<Io.Reads, E, R>,
  options: ReadOptions | undefined
): Io.Io<Pull<Entry<E | ReadError | DeviceError, R>, E | DecodeError | DeviceError, R>, E | DeviceError, R> =>
  Io.map(session.run(openCursor(options)), (cursor) => {
    const route: Route<E | DeviceError, R> = (program) => session.run(program)
    let hasEnded = false
    const deliver = (member: Member | undefined): Reading<Entry<E | ReadError | DeviceError, R> | undefined> => {
      if (member !== undefined || hasEnded) return Io.succeed(member && withBody(member, cursor, route))
      hasEnded = true
      return Io.map(glanceAtEnding(cursor, options), () => undefined)
    }
    return {
      next: session.run(Io.flatMap(cursor.next, deliver)),
      close: Io.sync(() => cursor.leaveEntry())
    }
  })

/** `around` can add the errors of a wrapper to those that are reported. A pipe, which may never end, needs `maxPadding`. */
export const verify = <E, R>(
  options: VerifyOptions | undefined,
  around: (program: Reading<void>) => Io.Io<void, E, R>,
  maxPadding = Infinity
): Io.Io<Verification, Exclude<E, DecodeError>, R> =>
  Io.suspend(() => {
    const warnings: Array<Warning> = []
    const onWarning = (warning: Warning): void => {
      warnings.push(warning)
      options?.onWarning?.(warning)
    }
    const noting = { ...options, onWarning }
    let isPastEnd = false
    let entries = 0
    let bytes = 0
    const readAll = Io.gen(function* () {
      const cursor = yield* openCursor(noting)
      for (let member = yield* cursor.next; member !== undefined; member = yield* cursor.next) {
        const before = bytes
        while (cursor.remaining > 0) {
          yield* cursor.readData(chunkSize)
          bytes = before + cursor.entryPosition
          options?.onProgress?.({ entries, bytes, path: member.path })
        }
        entries++
      }
      isPastEnd = true
      yield* checkEnding(cursor, noting, maxPadding)
      const reached = yield* Io.position
      if (reached - cursor.archivePosition >= maxPadding)
        yield* warn(noting, { offset: reached, reason: tooMuchPadding })
    })
    const excusePadding = (error: E): Io.Io<void, E | DecodeError> =>
      isPastEnd && error instanceof EndlessPadding ? warn(noting, { reason: error.reason }) : Io.fail(error)
    const outcome = Io.catchAll(
      Io.map(Io.catchAll(around(readAll), excusePadding), (): Array<DecodeError> => []),
      (error): Io.Io<Array<DecodeError>, Exclude<E, DecodeError>> =>
        isDecodeError(error) ? Io.succeed([error]) : Io.fail(error as Exclude<E, DecodeError>)
    )
    return Io.map(outcome, (errors) => ({ ok: errors.length === 0, entries, bytes, errors, warnings }))
  })
