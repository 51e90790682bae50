/** A driver over an open file of a `FileSystem` service, in the terms that Effect 3 and Effect 4 have in common. */
import type { Driver } from "@unspool/core/Device"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import type { EffectFile } from "../../NodeDevice.ts"
import type { Call } from "../fs/calls.ts"
import { codeOf, deviceError, errorWithCode } from "../fs/errors.ts"

/** A layer that is not Node's has only these names for its failures. */
const codesByReason: Record<string, string | undefined> = {
  AlreadyExists: "EEXIST",
  Busy: "EBUSY",
  NotFound: "ENOENT",
  PermissionDenied: "EACCES",
  TimedOut: "ETIMEDOUT"
}

export const platformCall = <A, R>(name: string, effect: Effect.Effect<A, unknown, R>): Io.Io<A, DeviceError, R> =>
  Io.mapError(Io.lift(effect), (error) => {
    // The reason is a string in Effect 3, and a tagged error in Effect 4.
    const reason = (error as { reason?: string | { _tag?: string } } | undefined)?.reason
    const tag = typeof reason === "string" ? reason : reason?._tag
    return deviceError(name, error, codeOf(error) ?? codeOf(reason) ?? codesByReason[tag ?? ""])
  })

const lastTurns = /* @__PURE__ */ new WeakMap<EffectFile, Promise<void>>()

/** A file has one cursor, so a seek and the call after it must not be parted by another run. */
const inTurn = <A>(file: EffectFile, work: Effect.Effect<A, unknown>): Effect.Effect<A, unknown> =>
  Effect.uninterruptible(
    Effect.suspend(() => {
      const previous = lastTurns.get(file)
      let passOn: () => void
      lastTurns.set(
        file,
        new Promise((resolve) => {
          passOn = resolve
        })
      )
      return Effect.ensuring(
        Effect.flatMap(
          Effect.promise(async () => previous),
          () => work
        ),
        Effect.sync(() => passOn())
      )
    })
  )

const maxRead = 16_777_216

export const effectFileDriver = (name: string, file: EffectFile): Call<Driver<DeviceError>> =>
  Io.flatMap(platformCall(name, file.stat), (info): Call<Driver<DeviceError>> => {
    if (info.type === "Directory") return Io.fail(errorWithCode(name, "EISDIR"))
    const seekable = info.type === "File"
    let size = Number(info.size)
    const at = <A>(position: number, call: () => Effect.Effect<A, unknown>): Call<A> =>
      platformCall(name, seekable ? inTurn(file, Effect.flatMap(file.seek(BigInt(position), "start"), call)) : call())
    return Io.succeed({
      read: (position, length) => {
        const buffer = new Uint8Array(Math.max(Math.min(length, maxRead, seekable ? size - position : length), 0))
        if (buffer.length === 0) return Io.succeed(buffer)
        return Io.map(
          at(position, () => file.read(buffer)),
          (count) => (count < buffer.length ? buffer.slice(0, Number(count)) : buffer)
        )
      },
      write: (position, bytes) =>
        Io.map(
          at(position, () => file.writeAll(bytes)),
          () => {
            size = Math.max(size, position + bytes.length)
          }
        ),
      size: seekable ? Io.sync(() => size) : undefined
    })
  })
