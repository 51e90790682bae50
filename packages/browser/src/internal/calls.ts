import { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"

export type Call<A> = Io.Io<A, DeviceError>

/** The `code` is the name of the exception, such as `QuotaExceededError`. */
export const deviceError = (name: string, cause: unknown): DeviceError => {
  if (cause instanceof DeviceError) return cause
  if (!(cause instanceof Error)) return new DeviceError({ reason: `${name}: ${String(cause)}`, cause })
  return new DeviceError({ reason: `${name}: ${cause.message}`, code: cause.name, cause })
}

/** A call to the browser, on the thing that errors will call `name`. */
export const call = <A>(name: string, start: () => Promise<A>): Call<A> =>
  Io.lift(Effect.tryPromise({ try: () => start(), catch: (cause) => deviceError(name, cause) }))

export const callSync = <A>(name: string, compute: () => A): Call<A> =>
  Io.try({ try: compute, catch: (cause) => deviceError(name, cause) })

export const ignore = (): void => {}

/** A clean-up, whose own failure would only hide the one that led to it. */
export const quietly = (start: () => Promise<unknown>): Io.Io<void> =>
  Io.lift(Effect.promise(() => start().then(ignore, ignore)))

/** The DOM's types rule out views of shared memory, which the calls themselves refuse with an error. */
export const unshared = (bytes: Uint8Array): Uint8Array<ArrayBuffer> => bytes as Uint8Array<ArrayBuffer>
